"""Properties of the allocator, with made-up lanes in every mix, and of budgets."""

import itertools
import math
import random

import pytest

from exactmc import session
from exactmc.base.native import Budget
from exactmc.schedule import allocator
from exactmc.schedule.allocator import LIKELY, POSSIBLE, UNLIKELY, Bid
from exactmc.schedule.lanes import LANES
from exactmc.schedule.pace import History

FIRST_BUDGET, MINUTE = 10**7, 2 * 10**10  # ticks
MIXES = [mix for size in range(1, 6) for mix in itertools.combinations(range(len(LANES)), size)]


def made_up(kind, chance):
    return Bid(chance, trust=kind.trust, patience=kind.patience * FIRST_BUDGET)


def run(bids, progress, until):
    """The ticks of each lane once one has ended or all have had this many. `progress` is by lane and ticks."""
    budget, histories, bids = FIRST_BUDGET, [History() for _ in bids], list(bids)
    while sum(bid.spent for bid in bids) < until:
        if (turn := allocator.next_turn(bids, budget, FIRST_BUDGET // 8)) is None:
            budget *= 3
            continue
        index, spent = turn[0], bids[turn[0]].spent + turn[1]
        done = progress(index, spent)
        histories[index].note(spent, min(done, 1))
        bids[index] = bids[index]._replace(spent=spent, ticks_left=histories[index].ticks_left())
        if done >= 1:
            break
    return [bid.spent for bid in bids]


def rivals(mix):
    rng = random.Random(str(mix))
    return [made_up(LANES[index], rng.choice((LIKELY, POSSIBLE, UNLIKELY))) for index in mix]


@pytest.mark.parametrize("kind", LANES)
def test_a_lane_at_a_steady_pace_has_three_quarters_after_a_minute_and_no_lane_starves(kind):
    for mix in MIXES:
        leader, *others = run([made_up(kind, POSSIBLE), *rivals(mix)], lambda i, t: t / (2 * MINUTE) * (i == 0), MINUTE)
        assert leader >= 0.75 * (leader + sum(others)), mix
        assert max(others) >= 0.01 * leader and min(others) > 0, mix


def test_the_winner_of_the_trials_has_three_quarters_beside_lanes_that_show_nothing():
    searches = [made_up(LANES[0], LIKELY), made_up(LANES[0], UNLIKELY)]
    for mix in [mix for mix in MIXES if 0 not in mix]:
        leader, *others = run([*searches, *rivals(mix)], lambda *_: 0, 2 * MINUTE)
        assert leader >= 0.75 * (leader + sum(others)) and max(others) >= 0.01 * leader, mix


@pytest.mark.parametrize("needs", [10**8, 10**10, 10**12])
@pytest.mark.parametrize("kind", LANES)
def test_a_misleading_pace_costs_a_constant_factor(kind, needs):
    """One lane's end recedes for ever, while the other shows nothing until it has ended."""
    spent = run(
        [made_up(kind, LIKELY), made_up(kind, POSSIBLE)],
        lambda i, t: t >= needs if i else 1 - 1e6 / (t + 1e6),
        100 * needs,
    )
    assert needs <= spent[1] and sum(spent) < 20 * needs


def test_no_lanes_ticks_stop_growing():
    bids = [made_up(kind, UNLIKELY if place else LIKELY) for place, kind in enumerate(LANES)]
    short, long = (run(bids, lambda *_: 0, ticks) for ticks in (10 * MINUTE, 1000 * MINUTE))
    assert all(later > 30 * earlier for earlier, later in zip(short, long, strict=True))


def test_shares_add_up_and_a_better_bid_loses_nothing():
    rng = random.Random(0)
    for _ in range(2000):
        lefts = [rng.choice((math.inf, 0, 10 ** rng.uniform(5, 12))) for _ in range(rng.randint(1, 8))]
        bids = [made_up(rng.choice(LANES), rng.uniform(0.01, 2))._replace(ticks_left=left) for left in lefts]
        shares = allocator.shares(bids, 10**8)
        assert sum(shares) == pytest.approx(1) and min(shares) > 0
        nearer = [bids[0]._replace(ticks_left=bids[0].ticks_left / 2), *bids[1:]]
        assert allocator.merits_of(nearer, 10**8)[0] >= allocator.merits_of(bids, 10**8)[0]


def test_an_easy_formula_opens_no_unlikely_lane():
    assert run([Bid(LIKELY), Bid(UNLIKELY)], lambda *_: 0, FIRST_BUDGET // 2)[1] == 0


@pytest.mark.parametrize(("gain", "least", "most"), [(0, 0.009, 0.011), (3, 0.99, 1)])
def test_a_budget_bounds_what_is_wasted_and_not_what_pays(gain, least, most):
    budget, turns = Budget(0.01), 0
    for now in range(0, 10**7, 1000):
        if budget.allows(now):
            budget.spend(1000, gain * 1000)
            turns += 1
    assert least <= turns / 10**4 <= most


def test_the_warm_schedule_never_outspends_its_credit():
    assert session.warm_turn(5, 0, 10**9) == 5 and session.warm_turn(math.inf, session.FIRST_CREDIT, 0) == 0
    assert 1000 > session.warm_income(1000, 0) > session.warm_income(1000, 1) > session.warm_income(1000, 99) > 0
