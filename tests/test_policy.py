"""The schedule's policy, driven with made-up lanes."""

import math
from collections import Counter

import pytest

from exactmc.base.options import Tuning
from exactmc.schedule import policy, question_policy
from exactmc.schedule.facts import Kind, Known, LaneFacts, NewRound, Order, Run, Shape, Simplify, Size, Stake, Trial

BUDGET = 8_000_000
WIDE, NARROW, TINY, LONG = Shape(200, 90, 92), Shape(2000, 30, 33), Shape(2000, 12, 16), Shape(100_000, 2, 20)
PREPARED = frozenset({Simplify, Order, Trial})


def lanes(shape, **changes):
    """One of each kind. `guided={"rank": 0}` changes a fact."""
    kinds = {"guided": Kind.GUIDED_SEARCH, "free": Kind.FREE_SEARCH, "tables": Kind.TABLES}
    return [LaneFacts(name, kind, shape, **changes.get(name, {})) for name, kind in kinds.items()]


def one_round(known):
    """The steps up to and with the next round's start, if no lane finishes."""
    steps = []
    while not steps or not isinstance(steps[-1], NewRound):
        steps.append(step := policy.next_step(known))
        assert len(steps) < 100
        if isinstance(step, Run):
            spend = [lane._replace(spent=lane.spent + step.ticks * (lane.name == step.lane)) for lane in known.lanes]
            known = known._replace(lanes=spend)
        else:
            known = known._replace(prepared=known.prepared | {type(step)})
    return steps


def eighths(known):
    totals = Counter()
    for step in one_round(known):
        if isinstance(step, Run):
            totals[step.lane] += step.ticks * 8 / known.budget
    return totals


def test_the_first_round_only_counts_and_the_next_is_three_times_as_long():
    turns = [Run(lane, ticks) for lane in ("guided", "free") for ticks in (BUDGET // 4 + 1, BUDGET // 4 - 1)]
    assert one_round(Known(lanes(WIDE), BUDGET)) == [*turns, NewRound(2, 3 * BUDGET)]


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({"round": 2}, [Simplify, Order]),
        ({"round": 4}, [Simplify, Order, Trial]),
        ({"round": 4, "effort_share": 0}, [Order, Trial]),
        ({"round": 4, "lanes": lanes(WIDE)[:1]}, [Simplify, Order]),
        ({"round": 4, "lanes": lanes(LONG)}, [Simplify, Order]),
    ],
)
def test_a_round_prepares_before_it_counts(facts, expected):
    steps = one_round(Known(lanes(WIDE), BUDGET)._replace(**facts))
    assert [type(step) for step in steps[: len(expected) + 1]] == [*expected, Run]


@pytest.mark.parametrize("round_", [1, 2])
def test_without_credit_nothing_is_prepared_and_the_budget_stays(round_):
    steps = one_round(Known(lanes(WIDE), BUDGET, round_, credit=BUDGET - 1))
    assert [type(step) for step in steps[:-1]] == [Run] * 4 and steps[-1] == NewRound(round_, BUDGET)


@pytest.mark.parametrize(
    ("made_up", "expected"),
    [
        (lanes(WIDE), {"guided": 4, "free": 4}),
        (lanes(NARROW), {"guided": 7, "free": 1, "tables": 8}),
        (lanes(TINY), {"guided": 7, "free": 1, "tables": 24}),
        (lanes(LONG), {"tables": 160, "guided": 160}),
        (lanes(WIDE, free={"rank": 0}), {"guided": 1, "free": 7}),
        (lanes(WIDE, free={"rank": 0}, guided={"rank": 1}), {"guided": 2, "free": 6}),
        (lanes(NARROW, free={"rank": 0}), {"guided": 4, "free": 4, "tables": 8}),
        (lanes(WIDE, guided={"rank": 0}, free={"ticks_left": 10 * BUDGET}), {"guided": 1, "free": 7}),
        (lanes(WIDE)[1:2], {"free": 8}),
    ],
)
def test_how_lanes_share_a_round(made_up, expected):
    known = Known(made_up, BUDGET, 5, PREPARED)
    assert eighths(known) == expected
    shares = policy.worker_shares(known._replace(lanes=[lane._replace(spent=99 * BUDGET) for lane in made_up]))
    assert {name: ticks * 8 / BUDGET for name, ticks in shares.items()} == expected


def test_tables_that_are_sure_to_finish_go_early_unless_a_search_is_nearer_its_end():
    assert [step[0] for step in one_round(Known(lanes(TINY), BUDGET))[:2]] == ["guided", "tables"]
    nearer = lanes(TINY, guided={"ticks_left": 1000})
    assert [step[0] for step in one_round(Known(nearer, BUDGET))][-2] == "tables"


def test_a_new_narrow_plan_opens_one_search_and_the_last_winner_goes_first():
    assert "free" not in eighths(Known(lanes(NARROW), BUDGET, is_new_plan=True))
    assert policy.next_step(Known(lanes(WIDE, free={"won_last": True}), BUDGET)).lane == "free"


def test_workers_are_waited_for_until_their_work_together_fills_the_round():
    known = Known(lanes(WIDE), BUDGET, 4, PREPARED, has_workers=True)
    assert isinstance(policy.next_step(known), Run)
    busy = known._replace(lanes=lanes(WIDE, free={"spent": 2 * BUDGET}))
    assert policy.next_step(busy) == NewRound(5, 3 * BUDGET)


def test_on_workers_the_lane_whose_turn_it_is_leads_until_it_has_had_its_allowance():
    first, later = (policy.worker_shares(Known(lanes(WIDE, guided={"spent": spent}), BUDGET)) for spent in (0, BUDGET))
    assert first["guided"] == 4 * first["free"] and later["free"] == 16 * later["guided"]


def test_a_lane_that_is_about_to_end_gets_several_budgets_or_nearly_all_workers():
    assert eighths(Known(lanes(WIDE, free={"ticks_left": BUDGET}), BUDGET, 5, PREPARED)) == {
        "guided": 1,
        "free": 7 + 48,
    }
    known = Known(lanes(WIDE, free={"spent": 2 * BUDGET, "ticks_left": BUDGET}), BUDGET, 4, PREPARED, has_workers=True)
    shares = policy.worker_shares(known)
    assert shares["free"] > 0.99 * sum(shares.values())
    assert policy.is_worth_a_pause(known, 0) and not policy.is_worth_a_pause(known, BUDGET)
    assert isinstance(policy.next_step(known), Run)


@pytest.mark.parametrize("needs", [10**7, 10**9, 10**11])
@pytest.mark.parametrize("finisher", ["guided", "free"])
def test_a_lane_that_lost_the_trials_costs_only_a_constant_factor(finisher, needs):
    loser = {"guided": "free", "free": "guided"}[finisher]
    known, totals = Known(lanes(WIDE, **{loser: {"rank": 0}}), BUDGET), Counter()
    while totals[finisher] < needs:
        *steps, new_round = one_round(known)
        for step in steps:
            totals[step.lane if isinstance(step, Run) else "preparing"] += step.ticks
        known = known._replace(round=new_round.round, budget=new_round.budget)
    assert totals.total() < 40 * needs


def test_simplification_wanes_and_ends():
    def after(total, was_cut_short):
        return policy.next_effort_share(0.2, Size(1000, 50, 0), Size(total, 50, 0), was_cut_short)

    assert [after(900, False), after(980, True), after(1000, True), after(1000, False)] == [1 / 3, 0.1, 0.05, 0]


def test_a_new_plan_must_pay_for_the_lost_caches():
    old = Size(1000, 100, 100)
    verdicts = [(Size(990, 100, 100), 30), (Size(900, 100, 100), 30), (Size(1000, 70, 100), 30), (old, 29)]
    assert [policy.is_worth_a_new_plan(size, cost, old, 30, Stake()) for size, cost in verdicts] == [
        False,
        True,
        True,
        True,
    ]


def test_the_warm_schedule_never_outspends_its_credit():
    assert question_policy.warm_turn(5, 0, 10**9) == 5
    assert question_policy.warm_turn(math.inf, question_policy.FIRST_CREDIT, 0) == 0
    assert (
        1000
        > question_policy.warm_income(1000, 0)
        > question_policy.warm_income(1000, 1)
        > question_policy.warm_income(1000, 99)
        > 0
    )


def test_a_plan_that_has_run_for_long_is_kept_against_a_small_gain():
    def is_replaced(total, ticks_left):
        return policy.is_worth_a_new_plan(Size(total, 9, 0), 30, Size(1000, 9, 0), 30, Stake(10**11, ticks_left))

    assert [is_replaced(900, math.inf), is_replaced(700, math.inf), is_replaced(700, 10**10)] == [False, True, False]


def test_near_the_time_limit_a_round_shrinks_and_the_only_hope_gets_all():
    known = Known(lanes(WIDE), 10**9, 6, PREPARED, run_ticks_left=6 * 10**8)
    assert one_round(known)[-1] == NewRound(6, 2 * 10**8)
    hopeful = known._replace(lanes=lanes(WIDE, free={"ticks_left": 5 * 10**8}), prepared=frozenset())
    assert policy.next_step(hopeful).lane == "free"
    assert isinstance(policy.next_step(hopeful._replace(budget=10**8)), Simplify)


PROJECTED = Shape(300, 40, 42, num_support=30, num_hidden=200)


@pytest.mark.parametrize(
    ("kind", "facts", "expected"),
    [
        (Kind.HIDDEN_FIRST, {}, 8),
        (Kind.HIDDEN_FIRST, {"bytes_held": 1 << 30}, 1),
        (Kind.SETS, {}, 4),
        (Kind.SETS, {"shape": WIDE._replace(width=60)}, 1),
        (Kind.SETS, {"shape": WIDE}, 1 / 4),
        (Kind.PROBING_SEARCH, {"shape": WIDE}, 2 / 3**0.5),
        (Kind.PROBING_SEARCH, {"shape": WIDE, "ticks_left": 10 * BUDGET}, 48),
        (Kind.PROBING_SEARCH, {"shape": WIDE, "progress": 0.3}, 16),
        (Kind.PROBING_SEARCH, {"shape": NARROW}, 0),
        (Kind.SETS, {"ticks_left": 2 * BUDGET}, 32),
        (Kind.ENUMERATION, {}, 8),
        (Kind.ENUMERATION, {"ticks_left": 10 * BUDGET}, 48),
        (Kind.ENUMERATION, {"shape": PROJECTED._replace(num_support=200)}, 0),
        (Kind.SETS, {"shape": WIDE, "earlier": BUDGET}, 0),
        (Kind.CASES, {}, 16),
        (Kind.COMPONENTS, {"is_side": True}, 8),
        (Kind.COMPONENTS, {"repeats_others": True}, 1),
        (Kind.COVERS, {}, 8),
        (Kind.COVERS, {"progress": 0.04, "ticks_left": 10**5 * BUDGET}, 1),
        (Kind.COVERS, {"progress": 0.04}, 1),
        (Kind.GUIDED_SEARCH, {"is_side": True}, 2),
    ],
)
def test_the_share_of_a_lane_beside_the_searches(kind, facts, expected):
    other = LaneFacts("other", kind, PROJECTED)._replace(**facts)
    assert eighths(Known([*lanes(WIDE), other], BUDGET, 3, PREPARED))["other"] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("number", "budgets_left", "expected"), [(3, 8, 8), (4, 8, 1), (4, 100, 8)])
def test_hidden_first_gives_way_to_a_search_with_its_end_in_sight(number, budgets_left, expected):
    searches = lanes(WIDE, free={"ticks_left": budgets_left * BUDGET})
    known = Known([*searches, LaneFacts("other", Kind.HIDDEN_FIRST, PROJECTED)], BUDGET, number, PREPARED)
    assert eighths(known)["other"] == pytest.approx(expected, abs=1e-3)


def test_only_sets_that_suit_their_form_try_another_sweep():
    assert policy.has_stalled(100 * BUDGET, BUDGET, PROJECTED) and not policy.has_stalled(BUDGET, BUDGET, PROJECTED)
    assert not policy.has_stalled(100 * BUDGET, BUDGET, WIDE)


def test_a_form_within_reach_of_tables_need_not_be_as_much_narrower():
    assert policy.is_much_narrower(27, 32, Tuning()) and not policy.is_much_narrower(27, 30, Tuning())
    assert policy.is_much_narrower(60, 80, Tuning()) and not policy.is_much_narrower(60, 70, Tuning())


def test_chains_are_kept_only_where_tables_can_take_them():
    assert policy.is_worth_chains(Shape(900, 20, 25), 60, Tuning())
    assert not policy.is_worth_chains(Shape(900, 40, 43), 60, Tuning())


def test_the_turns_of_new_sets_grow_with_what_they_have_had():
    known = Known([*lanes(WIDE), LaneFacts("sets", Kind.SETS, NARROW, ticks_left=1)], 1000 * BUDGET, 5, PREPARED)
    turns = [step.ticks for step in one_round(known) if isinstance(step, Run) and step.lane == "sets"]
    assert turns[0] == Tuning().first_budget and max(turns) == policy.short_turn(known.budget)


def test_sets_that_forget_the_hidden_variables_first_stop_growing():
    def ticks(round_):
        known = Known([*lanes(WIDE), LaneFacts("sets", Kind.HIDDEN_FIRST, PROJECTED)], BUDGET * 3**round_, round_)
        return eighths(known)["sets"] * known.budget / 8

    assert 3 * ticks(5) == pytest.approx(ticks(6)) and ticks(9) == pytest.approx(ticks(6))
