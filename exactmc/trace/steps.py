"""Work that pauses often, so that it can take turns with other work."""

from collections.abc import Generator, Iterator
from typing import TypeVar

from exactmc.base.options import Tuning
from exactmc.schedule.rounds import Answer, Schedule

T = TypeVar("T")
Steps = Generator[None, None, T]

# A turn is one part in this many of a first budget, since many counts take less than a whole one. Later it is that part
# of all earlier turns.
_TURN_SHARE = 8


def turns(tuning: Tuning) -> Iterator[int]:
    """The ticks of one piece of work's turns. They grow, since a search begins a branch anew if it paused in it."""
    spent = 0
    while True:
        yield (ticks := max(tuning.first_budget, spent) // _TURN_SHARE + 1)
        spent += ticks


def count(schedule: Schedule) -> Steps[Answer]:
    lengths = turns(schedule.options.tuning)
    while (answer := schedule.answer or schedule.attempt((), next(lengths))) is None:
        yield
    return answer


def finish(steps: Steps[T]) -> T:
    """Without a pause."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: T = end.value
        return result
