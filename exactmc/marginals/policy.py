"""How the ways to the marginals share the time."""

import math
from typing import NamedTuple

from exactmc.base.options import Tuning
from exactmc.schedule.rounds import Schedule

# The one count that gives them all starts after the usual count. It may take this many first budgets
# and this many times the usual count, since it is made twice, the second time for its trace.
_ONE_COUNT_START = 3
_ONE_COUNT_COST = 3
# After its start the one count gets the first figure for each tick of the many counts, up to the second share of what
# those are expected to take in all. Which pair holds depends on whether its end is in sight.
_PROMISING_SHARES = 3, 0.5
_DOUBTFUL_SHARES = 0.25, 0.1
# A pass over the usual count may take this many times that count, and once more for so many variables that it gives.
# It can be far slower than the count, which may have dropped gates.
_PASS_COST = 3
_PASS_VARS = 32
# A count for a block of variables may take the usual count times this and the root of the block's size, so that a
# failure costs little against a count for each. A smaller block than the second figure could not earn that back.
_BLOCK_COST = 1.5
_LEAST_BLOCK = 4
# Diagrams get one part in this many of a first budget for each variable, up to the second figure of first budgets:
# those that have not ended by then are growing exponentially.
_CONE_SHARE = 50
_MOST_CONE_BUDGETS = 20


class Ways(NamedTuple):
    """What is known of the two ways to the marginals, in ticks."""

    one_count: int = 0
    is_promising: bool = False  # the one count is in sight of its end
    many_counts: int = 0
    usual: int = 0  # the first of the many counts; 0 while its backward pass is likely to give all
    expected: float = math.inf  # for all of the many counts


def is_one_counts_turn(ways: Ways, tuning: Tuning) -> bool:
    lead, share = _PROMISING_SHARES if ways.is_promising else _DOUBTFUL_SHARES
    start = _ONE_COUNT_START * tuning.first_budget + _ONE_COUNT_COST * ways.usual
    return ways.usual > 0 and ways.one_count < start + min(lead * ways.many_counts, share * ways.expected)


def is_promising(one_count: Schedule, expected: float) -> bool:
    """Whether it is likely to end before the many counts."""
    bids = one_count.bids(one_count.offers())
    return any(bid.ticks_left < expected or strategy.form.is_easy() for strategy, bid in bids.items())


def pass_ticks(usual_ticks: int, num_vars: int, tuning: Tuning) -> int:
    return (usual_ticks + tuning.first_budget) * (_PASS_COST + num_vars // _PASS_VARS)


def cone_ticks(num_missing: int, tuning: Tuning) -> int:
    """For the diagrams of gates on free variables: a small share of what a count for each would cost at least."""
    return min(num_missing * tuning.first_budget // _CONE_SHARE, _MOST_CONE_BUDGETS * tuning.first_budget)


class Block(NamedTuple):
    """The eliminated variables whose marginals the next count is to give."""

    size: int  # too small a one grows by 1 with each count of a single variable
    pause: int = 1  # how far below 0 the size goes at the next failure of the least block


def block_ticks(block: Block, usual_ticks: int) -> int:
    """What that count may take, or 0 if one variable is to be counted under its assumption."""
    return int(_BLOCK_COST * math.sqrt(block.size) * usual_ticks) + 1 if block.size >= _LEAST_BLOCK else 0


def next_block(block: Block, has_worked: bool) -> Block:
    if block.size < _LEAST_BLOCK:
        return block._replace(size=block.size + 1)
    if has_worked:
        return Block(block.size + block.size // 2)
    if block.size > _LEAST_BLOCK:
        return Block(max(block.size // 3, _LEAST_BLOCK))
    return Block(-block.pause, 2 * block.pause)  # each failure of the least block doubles the wait for the next try
