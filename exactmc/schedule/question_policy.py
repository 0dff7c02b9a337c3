"""The policy's rules for questions that several counts can answer: those to a Counter, and marginals."""

import math
from typing import NamedTuple

from exactmc.base.options import Tuning

# The ticks that a Counter's warm schedule may spend before fresh counts have earned it any: about a third of a second.
FIRST_CREDIT = 100_000_000
# For each tick of a fresh count the warm schedule earns this many. Below 1, it cannot double a series' cost.
_WARM_INCOME = 0.75
# The income halves with each question in a row that a fresh count answered first, up to this many times.
_MOST_HALVINGS = 3
# Within one question the warm schedule may lead by this factor, so that saved credit is not lost on one bad question.
_WARM_LEAD = 4

# For marginals, the one count that gives them all may take this many first budgets, and then this many times the ticks
# of the counts that give one each. It stops at the third share of what those are expected to take in all.
_ONE_COUNT_START = 10
_ONE_COUNT_LEAD = 3
_ONE_COUNT_SHARE = 0.5
# A count that keeps a block of variables may take this many times the usual count. A smaller block than the second
# figure could not earn that back.
_BLOCK_COST = 3
_LEAST_BLOCK = 8
# Diagrams get one part in this many of a first budget for each variable, up to the second figure of first budgets:
# those that have not ended by then are growing exponentially.
_CONE_SHARE = 50
_MOST_CONE_BUDGETS = 20


def warm_income(fresh_ticks: int, losses: int) -> int:
    """The credit that a Counter's warm schedule earns when a fresh count took, or was sure to take, these ticks."""
    return int(_WARM_INCOME * fresh_ticks) >> min(losses, _MOST_HALVINGS)


def warm_turn(credit: int, warm_ticks: int, fresh_ticks: int) -> int:
    """The warm schedule's next turn at a question on which each has spent these ticks."""
    return min(credit, FIRST_CREDIT + _WARM_LEAD * fresh_ticks - warm_ticks)


def marginals_turn(one_ticks: int, many_ticks: int, many_expected: float, tuning: Tuning) -> int:
    """The next turn of the one count that gives all marginals. `many_expected` is 0 while it is not known."""
    due = min(_ONE_COUNT_LEAD * many_ticks, _ONE_COUNT_SHARE * (many_expected or math.inf))
    return int(_ONE_COUNT_START * tuning.first_budget + due) - one_ticks


def cone_ticks(num_missing: int, tuning: Tuning) -> int:
    """For the diagrams of gates on free variables: a small share of what a count for each would cost at least."""
    return min(num_missing * tuning.first_budget // _CONE_SHARE, _MOST_CONE_BUDGETS * tuning.first_budget)


class Block(NamedTuple):
    """The eliminated variables whose marginals the next count is to give."""

    size: int  # too small a one grows by 1 with each count of a single variable
    pause: int = 1  # how far below 0 the size goes at the next failure of the least block


def block_ticks(block: Block, usual_ticks: int) -> int:
    """What that count may take, or 0 if one variable is to be counted under its assumption."""
    return _BLOCK_COST * usual_ticks + 1 if block.size >= _LEAST_BLOCK else 0


def next_block(block: Block, has_worked: bool) -> Block:
    if block.size < _LEAST_BLOCK:
        return block._replace(size=block.size + 1)
    if has_worked:
        return Block(block.size + block.size // 2)
    # Each failure of the least block doubles the wait for the next try.
    return Block(block.size // 3) if block.size > _LEAST_BLOCK else Block(-block.pause, 2 * block.pause)
