"""Shares the ticks among lanes. It sees only their bids, and knows no kind of lane.

A lane's *merit* is the number of budgets that it deserves: its chance, which fades unless the lane is patient, plus a
bonus that grows as its end comes into sight. Shares follow merits, and the lane furthest behind its share runs next.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

# The chances that lanes bid. They are coarse on purpose, since a factor of two in a share hardly matters.
LIKELY = 1 / 2
POSSIBLE = 1 / 4
UNLIKELY = 1 / 16
# How far a lane's estimate of its remaining work is trusted: the lane earns an extra budget once it claims to be within
# this many budgets of its end. A rough estimate comes from a pace that often collapses, a fair one from a search tree,
# and a reliable one from a tree that is well balanced.
ROUGH = 16
FAIR = 32
RELIABLE = 128

# Estimates and trials are often off by a factor of two or three, so it takes this factor to be clearly ahead.
_CLEAR_LEAD = 4
# A lane that is clearly ahead leaves the others this share together, since a pace can mislead for a whole run.
_FLOOR = 1 / 6
# A round gives its lanes at most this many budgets, so that an end that keeps receding cannot starve the rewrites.
_LONGEST_ROUND = 16
# A turn adds one part in this many to what its lane has had, so that the shares follow the pace closely.
TURN_SHARE = 4


class Bid(NamedTuple):
    chance: float
    spent: int = 0  # ticks, on the present question
    ticks_left: float = math.inf  # by its own estimate
    trust: float = ROUGH  # in that estimate
    patience: float = math.inf  # the budget by which such a lane has usually won, if it ever does


def merits_of(bids: Sequence[Bid], budget: int) -> list[float]:
    """The budgets that each lane deserves.

    Only one lane needs to end, so a lane gets no bonus while another is nearer its end by an estimate that is trusted
    as much.
    """

    def merit(bid: Bid) -> float:
        is_behind = any(other.ticks_left < bid.ticks_left and other.trust >= bid.trust for other in bids)
        bonus = 0 if is_behind else min((bid.trust * budget / (bid.ticks_left + 1)) ** 2, _LONGEST_ROUND)
        return bid.chance * max(1 / (1 + budget / bid.patience), UNLIKELY) + bonus

    return list(map(merit, bids))


def shares(bids: Sequence[Bid], budget: int) -> list[float]:
    """Each lane's share of the time. The shares add up to 1, and none is 0."""
    merits = merits_of(bids, budget)
    leader = merits.index(max(merits))
    others = merits[:leader] + merits[leader + 1 :]
    if others and merits[leader] >= _CLEAR_LEAD * max(others):
        merits[leader] = sum(others) * (1 - _FLOOR) / _FLOOR
    total = sum(merits)
    return [each / total for each in merits]


def allowance(bids: Sequence[Bid], budget: int) -> float:
    """The ticks that all lanes together may have had before the next round begins."""
    return budget * min(max(sum(merits_of(bids, budget)), 1), _LONGEST_ROUND)


def next_turn(bids: Sequence[Bid], budget: int, shortest: int) -> tuple[int, int] | None:
    """The index of the lane to run, and its ticks. None once every lane has had its share of the allowance.

    A lane waits until its share, or its chance alone, is worth the shortest turn. So an easy formula opens few lanes.
    """
    total = allowance(bids, budget)
    pairs = zip(bids, shares(bids, budget), strict=True)
    levels = [(bid.spent + shortest) / (share if bid.spent else max(share, bid.chance)) for bid, share in pairs]
    index = levels.index(min(levels))
    return (index, max(bids[index].spent // TURN_SHARE, shortest)) if levels[index] <= total else None
