"""What to do next, as pure functions of what is known. The rules of a round, and their constants, are here.

Work goes in rounds, each with three times the budget of the last. A round first prepares (simplifies, orders, holds
trials) and then gives each lane an allowance. So an easy formula never pays for a hard one's preparation, and a lane
that was wrongly favoured costs a constant factor. Budgets are in ticks, so the same input gives the same run.
"""

import math
from collections.abc import Hashable

from exactmc.base.options import Tuning
from exactmc.schedule.facts import (
    FULL_EFFORT,
    Kind,
    Known,
    LaneFacts,
    NewRound,
    Order,
    Run,
    Shape,
    Simplify,
    Size,
    Stake,
    Step,
    Trial,
)

# Each budget is this many times the last, so all earlier rounds together cost half of the present one.
_GROWTH = 3

# A round with its preparation costs about this many budgets. Near a time limit the budget shrinks so that it fits.
_ROUND_BUDGETS = 3
# A lane that needs up to this many times the time that is left gets all of it, since estimates are often too high.
_HOPE = 2
# It takes this long to tell how many ticks a second has.
_PACE_SECONDS = 1

# A round that leaves less than this share of the size has clearly paid, and one that leaves more than the second
# has found next to nothing.
_CLEAR_GAIN = 0.95
_SOME_GAIN = 0.995
# The search's cost grows exponentially with the support and with the hidden variables, so a fifth fewer is a gain
# even if the size stays.
_SUPPORT_GAIN = 0.8

# Once a plan's lanes have had this many ticks, about half a minute, only a problem with less than the second share of
# its size is worth the loss of their caches.
_LONG_PLAN = 10_000_000_000
_GREAT_GAIN = 0.8
# The search for symmetry goes on until it has run out of ticks this many times without a gain.
SYMMETRY_ATTEMPTS = 2

# Ordering gets one part in this many of the budget: decompositions improve slowly after the first few.
_ORDER_SHARE = 8
# After a round without a better decomposition, ordering keeps this share of its effort, down to the second figure.
_ORDER_WANING = 0.7
_LEAST_ORDER_EFFORT = 0.3
# What a node of a guided search costs, roughly. It tells when a search is cheaper than looking for a better order.
_TICKS_PER_NODE = 1000
# A decomposition whose cost is lower by this halves the work, which pays for starting a lane again.
WORTH_A_RESTART = 1

# Each strategy's trial gets one part in this many of the first budget that has trials. With six strategies that is a
# third of a round. It then grows as the root of the budget, since a longer trial rarely changes the ranking.
_TRIAL_SHARE = 18

# The searches share a budget in this many parts. One that is unlikely to win gets one part.
_SHARES = 8
# A search that needs fewer budgets than this to finish gets most of the next one,
IN_SIGHT = 16
# provided that the other needs this many times as long: estimates are often off by a factor of two or three.
_CLEAR_LEAD = 4
# A search with at most this many budgets left gets them at once, up to so many times, because the next round may
# change the plan and throw its work away.
_NEAR_ITS_END = 3
_LAST_TURNS = 2
# A search runs in turns of one part in this many of a budget, so that the shares follow its pace within the round.
_SEARCH_TURNS = 4

# On workers, against a lane that has had its allowance: the weight of one that waits for its turn, of the one whose
# turn it is, and of one that is about to end. All keep some, so that no worker is idle when cubes are short.
_WAITING_LEAD = 4
_TURN_LEAD = 16
_ENDING_LEAD = 64
# A preparation waits for at most this many budgets in all. A lane whose end keeps receding would else starve it.
_PAUSE_BUDGETS = 1

# What a join spends on each assignment of a bag, as measured. It bounds what tables can cost.
TICKS_PER_ROW = 50
# Tables that are sure to finish within this many budgets get them at once: that is what the next round would cost.
_SURE_TABLES = 3
# A formula is long if it has this many variables for each assignment of a bag. Its tables are then sure to be small,
# and the length of their numbers may be what costs most.
_LONG = 1000
# A long formula is sure to be counted soon, so its lanes get this many budgets before any more preparation.
_LONG_BUDGETS = 20

# Sets get a whole budget up to this width. Their diagrams are often far smaller than the width suggests, but past it
# they have finished only where one long clause made the width.
_SET_WIDTH = 80
# Sets that have finished stayed well below this size, since sifting keeps them small wherever it can.
_LARGE_SETS = 100 << 20
# Sets that need fewer budgets than this at their pace get them at once.
_SETS_IN_SIGHT = 4
# Sets and covers run in turns of one part in this many of a budget, since their pace often collapses without warning.
# The workers are shared anew as often.
_SHORT_TURNS = 8
# After this round the share of sets that are not in sight of their end grows only as the root of the budget.
_LAST_SET_ROUND = 3
# After this round the ticks of sets that forget the hidden variables first stop growing: none has won later.
_LAST_HIDDEN_ROUND = 6
# Enumeration is tried up to this support. It is favoured if there are this many hidden variables for each in the
# support, since a search then finds few components to split off.
_SMALL_SUPPORT = 80
_MOSTLY_HIDDEN = 1.25
# An enumeration that needs more budgets than this has too many models ever to end.
_HOPELESS = 3000
# One that needs fewer budgets than this, and is clearly ahead of the searches, gets several.
_ENUMERATION_IN_SIGHT = 100
# Covers take up to this many variables. A state then has about a hundred words, and the masks fit a large cache.
_COVER_VARS = 2500
# Covers that race a search for its components begin with this much of their greatest share, and keep the second figure.
FIRST_PART_EFFORT = 1 / 8
_LEAST_PART_EFFORT = 1 / 32
# They take a component with up to this many long clauses, which keeps their masks within ten megabytes.
_PART_CLAUSES = 10_000
# They get more while they need under this many times the ticks that the search has spent on the component,
_PART_IN_SIGHT = 4
# and give it up if they need over this many times those, once they have had the second figure's ticks to tell.
_HOPELESS_PART = 64
_PART_TRIAL = 100_000
# They try it again when the search has spent this many times as much on it.
PART_RETRY = 8
# A probe of a larger formula covers too few of its variables, and costs a sweep of all its clauses.
_PROBING_VARS = 1000
# A probing search that has done this share has refuted many branches, and not merely been lucky in the first few.
_WELL_ALONG = 0.1
# A guard must stand out from the literal of this rank. More guards than that are merely parts of long clauses.
COMMON_RANK = 8
# A component with more than this share of a formula's variables and literals gets about the same plan alone.
_MOST_OF = 0.7
# A form that is not being simplified gets one part in this many of what its lanes would get otherwise.
_SIDE_SHARE = 2
# The formula as it was before elimination is counted too while its decomposition costs at most this share of the
# others'. It has more variables, so it must be narrower by much.
_MUCH_NARROWER = 0.75
# If its decomposition is cheap enough to be followed without a trial, a cost that is lower by this is enough.
_NARROWER_BY = 4
# Sets take a sweep that is up to this many times as wide as the best decomposition. A sweep joins rows only with
# clauses, while a tree also joins each row of one table with each of another.
_SWEEP_WIDTH = 1.15
# It is ordered once ordering has this many ticks for each unit of its size. With fewer, min-fill is cut short.
_ORIGINAL_TICKS = 50
# Sets sweep the formula as it was before elimination if that costs at most this many times the others' decompositions.
_ORIGINAL_SWEEP_COST = 1.5
# A completed form is kept if it has at most this share of the hidden variables. The new clauses hinder elimination,
# so a small gain is a loss.
_COMPLETION_GAIN = 0.5


def next_step(known: Known) -> Step:
    if last_hope := _last_hope(known):
        return Run(last_hope.name, int(known.run_ticks_left) // _SHARES + 1)
    pending = _preparations(known)
    if pending and known.credit >= known.budget:
        return pending[0]
    turns = _turns(known)
    if known.has_workers:
        # The lanes have run during the preparation too, so with many workers there is nothing to wait for.
        allowances = {lane.name: allowance for lane, allowance in turns}
        if sum(lane.spent for lane in known.lanes) < sum(allowances.values()) or _ending_lane(turns):
            return Run(turns[0][0].name, short_turn(known.budget))
    else:
        for lane, allowance in turns:
            if lane.spent < allowance:
                return Run(lane.name, min(allowance - lane.spent, _longest_turn(lane, known)))
    if pending or known.credit < _GROWTH * known.budget:
        return NewRound(known.round, known.budget)
    budget = int(min(_GROWTH * known.budget, max(known.run_ticks_left / _ROUND_BUDGETS, known.tuning.first_budget)))
    return NewRound(known.round + (budget > known.budget), budget)


def _last_hope(known: Known) -> LaneFacts | None:
    """In the last round: the lane that can end within the time limit only if it has all of that time."""
    if known.run_ticks_left > _ROUND_BUDGETS * known.budget:
        return None
    lane = min(known.lanes, key=_sure_ticks_left)
    return lane if known.run_ticks_left / _ROUND_BUDGETS < lane.ticks_left < _HOPE * known.run_ticks_left else None


def ticks_in(seconds: float, spent_ticks: int, spent_seconds: float) -> float:
    return max(seconds, 0) * spent_ticks / spent_seconds if spent_seconds > _PACE_SECONDS else math.inf


def short_turn(budget: int) -> int:
    return budget // _SHORT_TURNS + 1


def _longest_turn(lane: LaneFacts, known: Known) -> int:
    budget = known.budget
    if lane.kind == Kind.SETS:  # every sweep begins fast, and a long first turn would hide that it has slowed since
        return min(short_turn(budget), max((lane.earlier + lane.spent) // 2, known.tuning.first_budget))
    if lane.kind in (Kind.COVERS, Kind.PROBING_SEARCH):
        return short_turn(budget)
    if lane.ticks_left <= _NEAR_ITS_END * budget:
        return _NEAR_ITS_END * budget
    is_paced = lane.kind in (Kind.GUIDED_SEARCH, Kind.FREE_SEARCH) and not is_long(lane.shape)
    return budget // _SEARCH_TURNS + 1 if is_paced else _LONG_BUDGETS * budget


def worker_shares(known: Known) -> dict[Hashable, int]:
    """For lanes that run side by side. The likeliest winners have their turns first, so here too they are ahead.

    Lanes with a small allowance do not wait for their turns, since they soon show whether they deserve more.
    """
    turns = _turns(known)
    ending = _ending_lane(turns)
    due = next((lane for lane, allowance in turns if lane.spent < allowance), None)

    def lead(lane: LaneFacts, allowance: int) -> int:
        if lane is ending:
            return _ENDING_LEAD
        if lane.spent >= allowance:
            return 1
        return _TURN_LEAD if lane is due or allowance <= short_turn(known.budget) else _WAITING_LEAD

    return {lane.name: allowance * lead(lane, allowance) for lane, allowance in turns}


def is_worth_a_pause(known: Known, paused: int) -> bool:
    """Whether a preparation that has waited for this many ticks should wait for a lane that is about to end."""
    lane = _ending_lane(_turns(known))
    return lane is not None and paused + lane.ticks_left <= _PAUSE_BUDGETS * known.budget


def _ending_lane(turns: list[tuple[LaneFacts, int]]) -> LaneFacts | None:
    """The lane that should end within its allowance. Taking turns, it would end before the others had theirs."""
    ending = [lane for lane, allowance in turns if _sure_ticks_left(lane) <= allowance - lane.spent]
    return min(ending, key=_sure_ticks_left, default=None)


def _sure_ticks_left(lane: LaneFacts) -> float:
    """The pace of sets collapses too often to stake everything on it."""
    return math.inf if lane.kind == Kind.SETS else lane.ticks_left


def _preparations(known: Known) -> list[Simplify | Order | Trial]:
    """Those that this round has yet to make. The first round has none: the first plan is its preparation."""
    if known.round == 1:
        return []
    steps: list[Simplify | Order | Trial] = []
    if known.effort_share:
        steps.append(Simplify(int(known.budget * known.effort_share)))
    steps.append(Order(known.budget // _ORDER_SHARE))
    if (rounds := known.round - known.tuning.trial_round) >= 0 and _has_a_choice(known):
        steps.append(Trial(int(known.budget / _TRIAL_SHARE / _GROWTH ** (rounds / 2))))
    return [step for step in steps if type(step) not in known.prepared]


def _has_a_choice(known: Known) -> bool:
    return len(known.lanes) > 1 and not any(is_long(lane.shape) for lane in known.lanes)


def _turns(known: Known) -> list[tuple[LaneFacts, int]]:
    """In the order of their turns: lanes, and the ticks that each has had in this round when its turn ends."""
    if len(known.lanes) == 1:
        return [(known.lanes[0], known.budget)]
    turns = _main_turns(known)
    search_left = min(lane.ticks_left for lane, _ in turns)
    for lane in known.lanes:
        if budgets := _extra_budgets(known, lane, search_left):
            ticks = max(int(budgets * known.budget) // (_SIDE_SHARE if lane.is_side else 1), 1)
            # A lane that gets more than a budget is the favourite.
            turns.insert(0 if budgets > 1 else len(turns), (lane, ticks))
    return turns


def _extra_budgets(known: Known, lane: LaneFacts, search_left: float) -> float:
    """For the lanes beside the main form's searches and tables."""
    shape, budget, least = lane.shape, known.budget, 1 / _SHARES
    if lane.kind == Kind.TABLES and lane.is_side and shape.width <= known.tuning.table_width:
        is_sure = TICKS_PER_ROW * 2**shape.cost <= _SURE_TABLES * budget
        return _SURE_TABLES * _SIDE_SHARE if is_sure else 1
    if lane.kind in (Kind.SETS, Kind.HIDDEN_FIRST):
        return _set_budgets(known, lane, search_left)
    if lane.kind == Kind.ENUMERATION and shape.num_support <= _SMALL_SUPPORT:
        if lane.ticks_left < min(_ENUMERATION_IN_SIGHT * budget, search_left / _CLEAR_LEAD):
            return _LAST_TURNS * _NEAR_ITS_END
        is_hopeless = min(_HOPELESS * budget, _CLEAR_LEAD * search_left) < lane.ticks_left < math.inf
        return 1 if shape.num_hidden >= _MOSTLY_HIDDEN * shape.num_support and not is_hopeless else least / 2
    if lane.kind == Kind.COVERS:
        if lane.ticks_left < min(_ENUMERATION_IN_SIGHT * budget, search_left / _CLEAR_LEAD):
            return _LAST_TURNS * _NEAR_ITS_END * _SIDE_SHARE
        return least if lane.progress and lane.ticks_left > min(_HOPELESS * budget, _CLEAR_LEAD * search_left) else 1
    if lane.kind == Kind.CASES:
        return 2  # a search would decide the guard first too, so this lane loses only what the cases have in common
    if lane.kind == Kind.COMPONENTS:
        return least if lane.repeats_others else 2
    if lane.kind == Kind.PROBING_SEARCH:
        return _probing_budgets(known, lane, search_left)
    return 1 / 2 if lane.kind == Kind.GUIDED_SEARCH and lane.is_side else 0


def _probing_budgets(known: Known, lane: LaneFacts, search_left: float) -> float:
    """Its tree is well balanced, so its pace is to be trusted."""
    if known.round == 1 or lane.shape.num_vars > _PROBING_VARS or is_narrow(lane.shape, known.tuning):
        return 0
    if lane.ticks_left < min(_ENUMERATION_IN_SIGHT * known.budget, search_left / _CLEAR_LEAD):
        return _LAST_TURNS * _NEAR_ITS_END
    searches = [other for other in known.lanes if other.kind in (Kind.GUIDED_SEARCH, Kind.FREE_SEARCH)]
    if lane.progress > max(_WELL_ALONG, *(other.progress for other in searches)):
        return 2  # a cluster of models has stopped its pace for a while, as it will the others'
    if lane.ticks_left < min(_HOPELESS * known.budget, search_left):
        return 1 / 2
    return 2 / _SHARES / math.sqrt(_GROWTH ** (known.round - 2))


def _set_budgets(known: Known, lane: LaneFacts, search_left: float) -> float:
    shape, least = lane.shape, 1 / _SHARES
    is_small = lane.bytes_held <= _LARGE_SETS
    if lane.kind == Kind.HIDDEN_FIRST:
        # It has no pace to go by, so after the first rounds it gives way to a search that has its end in sight.
        gives_way = known.round > _LAST_SET_ROUND and search_left < IN_SIGHT * known.budget
        is_likely = is_small and shape.width <= _SET_WIDTH and not gives_way
        return (1 if is_likely else least) / math.pow(_GROWTH, max(known.round - _LAST_HIDDEN_ROUND, 0))
    if is_long(shape):
        return _LONG_BUDGETS if shape.num_hidden else 0
    if is_small and lane.ticks_left < min(_SETS_IN_SIGHT * known.budget, search_left):
        return _SETS_IN_SIGHT * (_SIDE_SHARE if lane.is_side else 1)
    # Sets that forget shown variables early win fast or never, so their share shrinks.
    share = least / math.sqrt(_GROWTH ** max(known.round - _LAST_SET_ROUND, 0))
    if shape.num_hidden and is_small and shape.width <= _SET_WIDTH:
        return 2 * _SIDE_SHARE * share
    if known.round == 1 or _suits_sets(shape):
        return share if known.round > 1 else 0
    # A sifting cannot be cut short, so one turn may use up the share of many rounds.
    return share / 4 if lane.earlier < share * known.budget else 0


def _suits_sets(shape: Shape) -> bool:
    return shape.width <= _SET_WIDTH or shape.num_hidden > 0


def _main_turns(known: Known) -> list[tuple[LaneFacts, int]]:
    budget, lanes = known.budget, {lane.kind: lane for lane in known.lanes if not lane.is_side}
    guided, free = lanes[Kind.GUIDED_SEARCH], lanes[Kind.FREE_SEARCH]
    tables = lanes.get(Kind.TABLES)
    if tables is not None and tables.shape.width > known.tuning.table_width:
        tables = None
    if is_long(guided.shape):
        return [(lane, _LONG_BUDGETS * budget) for lane in (tables, guided) if lane is not None]
    shares = _search_shares(known, guided, free)
    whole = sum(share for _, share in shares)
    turns = [(lane, max(budget * share // whole, 1)) for lane, share in shares]
    turns.sort(key=lambda turn: not turn[0].won_last)
    ahead, allowance = min(turns, key=lambda turn: turn[0].ticks_left)
    if ahead.ticks_left <= _NEAR_ITS_END * budget:
        turns.append((ahead, allowance + _LAST_TURNS * _NEAR_ITS_END * budget))
    if tables is None:
        return turns
    if TICKS_PER_ROW * 2**tables.shape.cost <= min(_SURE_TABLES * budget, ahead.ticks_left):
        # The search goes first for a moment: propagation often makes it far cheaper than the width suggests.
        return [(guided, max(budget // _SHARES, 1)), (tables, _SURE_TABLES * budget), *turns]
    return [*turns, (tables, budget)] if is_narrow(tables.shape, known.tuning) else turns


def _search_shares(known: Known, guided: LaneFacts, free: LaneFacts) -> list[tuple[LaneFacts, int]]:
    """By which search nears its end; failing that by the trials; failing that by the width."""
    ahead, behind = sorted((guided, free), key=lambda lane: lane.ticks_left)
    if ahead.ticks_left < min(IN_SIGHT * known.budget, behind.ticks_left / _CLEAR_LEAD):
        return [(ahead, _SHARES - 1), (behind, 1)]
    narrow = is_narrow(guided.shape, known.tuning)
    if 0 in (guided.rank, free.rank):
        ahead, behind = (guided, free) if guided.rank == 0 else (free, guided)
        if narrow and behind is guided:  # trials flatter the free search: their small formulas are narrow for any order
            return [(free, 1), (guided, 1)]
        minor = 2 if behind.rank is not None and not narrow else 1
        return [(ahead, _SHARES - minor), (behind, minor)]
    if not narrow:
        return [(guided, 1), (free, 1)]
    if known.is_new_plan and not known.has_workers:  # most narrow formulas end here, and a second search costs memory
        return [(guided, 1)]
    return [(guided, _SHARES - 1), (free, 1)]


def is_narrow(shape: Shape, tuning: Tuning) -> bool:
    """The paper's crossover between min-fill and DLCP."""
    return shape.width <= min(tuning.crossover_width, shape.num_vars / tuning.crossover_share)


def is_dense(num_vars: int, num_binaries: int, tuning: Tuning) -> bool:
    return num_vars <= _COVER_VARS and num_binaries >= tuning.cover_density * num_vars


def is_dense_part(num_vars: int, num_binaries: int, num_clauses: int, tuning: Tuning) -> bool:
    return is_dense(num_vars, num_binaries, tuning) and num_clauses - num_binaries <= _PART_CLAUSES


def is_most_of(size: int, whole: int) -> bool:
    return size > _MOST_OF * whole


def ticks_left_at(spent: int, progress: float) -> float:
    return spent * (1 - progress) / progress if progress else math.inf


def part_effort(usual: float, ticks_left: float, search_ticks: int) -> float:
    """For covers in the middle of a race for a component. Each race that they lose makes their pace less credible."""
    return min(usual / FIRST_PART_EFFORT, 1) if ticks_left < _PART_IN_SIGHT * search_ticks else usual


def next_part_effort(effort: float, has_won: bool) -> float:
    return min(2 * effort, 1) if has_won else max(effort / 2, _LEAST_PART_EFFORT)


def is_hopeless_part(spent: int, ticks_left: float, search_ticks: int) -> bool:
    return spent > _PART_TRIAL and ticks_left > _HOPELESS_PART * search_ticks


def is_guarded(lead: int, num_clauses: int, tuning: Tuning) -> bool:
    """Whether a literal that stands in this many more clauses than a common one is worth a count of each value."""
    return tuning.case_depth > 0 and lead >= max(tuning.least_guarded, tuning.guarded_share * num_clauses)


def is_long(shape: Shape) -> bool:
    return shape.num_vars >> shape.width > _LONG


def needs_no_trial(shape: Shape, tuning: Tuning) -> bool:
    """Whether a search along this decomposition is sure to be fast enough."""
    return shape.cost <= tuning.sure_cost and is_narrow(shape, tuning)


def next_effort_share(share: float, before: Size, after: Size, was_cut_short: bool) -> float:
    """Simplification ends for good once its techniques run to their ends and gain little."""
    if after.total < _CLEAR_GAIN * before.total:
        return FULL_EFFORT
    if not was_cut_short:
        return 0
    return share / 2 if after.total < _SOME_GAIN * before.total else share / 4


def is_much_narrower(cost: float, other_cost: float, tuning: Tuning) -> bool:
    return cost <= max(_MUCH_NARROWER * other_cost, min(tuning.sure_cost, other_cost - _NARROWER_BY))


def is_worth_chains(shape: Shape, other_cost: float, tuning: Tuning) -> bool:
    """Only if tables can take the chained form. A search of it would merely take time from that of the signed form."""
    return shape.width <= tuning.table_width and is_much_narrower(shape.cost, other_cost, tuning)


def is_worth_symmetry(shape: Shape, tuning: Tuning) -> bool:
    """Under a narrow decomposition it would spare only the few bags near the branch."""
    return tuning.symmetry and not is_narrow(shape, tuning)


def can_order_original(size: int, ticks: int, is_dense: bool) -> bool:
    return is_dense or ticks >= _ORIGINAL_TICKS * size


def is_worth_sweeping(cost: float, other_cost: float) -> bool:
    return cost <= _ORIGINAL_SWEEP_COST * other_cost


def has_stalled(ticks_left: float, budget: int, shape: Shape) -> bool:
    """Whether sets should start again along another sweep."""
    return ticks_left > IN_SIGHT * budget and _suits_sets(shape)


def sifts_briefly(shape: Shape, tuning: Tuning) -> bool:
    """Whether sets soon go on as before after a sifting. In a wide or projected form it often begins a stall."""
    return not shape.num_hidden and shape.width <= _SET_WIDTH and is_narrow(shape, tuning)


def prefers_a_sweep(width: int, least_width: int) -> bool:
    return width <= _SWEEP_WIDTH * least_width


def is_worth_completing(hidden_before: int, hidden_after: int) -> bool:
    return hidden_after <= _COMPLETION_GAIN * hidden_before


def is_worth_ordering_anew(new: Size, old: Size) -> bool:
    return new.total < _SOME_GAIN * old.total or _has_less_support(new, old) or new.factor > old.factor


def is_worth_a_new_plan(new: Size, new_cost: float, old: Size, old_cost: float, stake: Stake) -> bool:
    """Whether the new plan gains enough to pay for losing the old plan's caches."""
    is_long_plan = stake.ticks > _LONG_PLAN
    if is_long_plan and stake.ticks_left < stake.ticks:
        return False
    is_smaller = new.total < (_GREAT_GAIN if is_long_plan else _CLEAR_GAIN) * old.total or _has_less_support(new, old)
    return is_smaller or new.factor > old.factor or new_cost <= old_cost - WORTH_A_RESTART


def _has_less_support(new: Size, old: Size) -> bool:
    return new.num_support < _SUPPORT_GAIN * old.num_support or new.num_hidden < _SUPPORT_GAIN * old.num_hidden


def is_worth_a_better_order(cost: float, ticks: int) -> bool:
    """Not if a search along the present one would cost less than the looking."""
    return cost > math.log2(ticks / _TICKS_PER_NODE + 1)


def next_order_effort(effort: float, gain: float) -> float:
    return 1 if gain >= WORTH_A_RESTART else max(effort * _ORDER_WANING, _LEAST_ORDER_EFFORT)
