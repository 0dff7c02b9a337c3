"""What the policy is told, and the steps that it answers with."""

import math
from collections.abc import Hashable, Sequence
from enum import Enum
from typing import NamedTuple

from exactmc.base.options import Tuning

# A technique of the simplifier gets this share of the budget while simplifying pays. About ten of them run.
FULL_EFFORT = 1 / 3


class Kind(Enum):
    GUIDED_SEARCH = "a search along a decomposition"
    FREE_SEARCH = "a search without one"
    PROBING_SEARCH = "a search that probes many variables before each decision"
    TABLES = "joins along a decomposition"
    SETS = "joins of sets along a decomposition"
    HIDDEN_FIRST = "joins of sets that forget the hidden variables first"
    ENUMERATION = "the assignments of the support, one by one"
    COVERS = "backtracking on bit sets"
    CASES = "a whole schedule for each value of a guard"
    COMPONENTS = "a whole schedule for each component"


class Shape(NamedTuple):
    """A form and its best decomposition."""

    num_vars: int
    width: int
    cost: float  # log2 of the number of assignments of all bags
    num_support: int = 0
    num_hidden: int = 0


class Size(NamedTuple):
    """Of a problem."""

    total: int  # see simplifier/passes.py
    num_support: int
    num_hidden: int
    factor: int = 1  # by which symmetry has divided the count


class Stake(NamedTuple):
    """What would be lost with a plan."""

    ticks: int = 0  # that its lanes have had
    ticks_left: float = math.inf  # for the best of them


class LaneFacts(NamedTuple):
    name: Hashable  # how a step refers to the lane
    kind: Kind
    shape: Shape
    spent: int = 0  # ticks, in this round
    ticks_left: float = math.inf  # at its recent pace
    rank: int | None = None  # in the last trials, unless it was beaten or there were none
    won_last: bool = False  # it answered the previous question
    bytes_held: int = 0
    earlier: int = 0  # ticks, in the rounds before this one
    progress: float = 0  # the share that it has done, by its own guess
    is_side: bool = False  # its form is not the one that is being simplified
    repeats_others: bool = False  # what is left of its work is nearly what the main lanes do


class Known(NamedTuple):
    lanes: Sequence[LaneFacts]  # those that can take the question, at most one of each kind for a form
    budget: int
    round: int = 1
    prepared: frozenset[type] = frozenset()  # the kinds of step that this round has taken
    effort_share: float = FULL_EFFORT  # of the budget, for each technique of the simplifier; 0 once it has ended
    credit: float = math.inf  # the ticks that preparation may take
    is_new_plan: bool = False  # it was made in this round
    has_workers: bool = False  # the lanes run elsewhere, also while this process prepares
    tuning: Tuning = Tuning()
    run_ticks_left: float = math.inf  # until the time limit


class Run(NamedTuple):
    lane: Hashable
    ticks: int


class Simplify(NamedTuple):
    ticks: int  # for each technique


class Order(NamedTuple):
    ticks: int


class Trial(NamedTuple):
    ticks: int  # for each strategy, with those that it has had


class NewRound(NamedTuple):
    round: int  # the present one again, if the next one's preparation cannot be afforded
    budget: int


Step = Run | Simplify | Order | Trial | NewRound
