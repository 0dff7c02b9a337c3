"""Work that pauses often, so that it can take turns with other work."""

from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from typing import TypeVar

from exactmc.base.native import Meter
from exactmc.base.options import Tuning
from exactmc.errors import LimitReached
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


def within_memory(steps: Steps[T], meter: Meter) -> Steps[T | None]:
    """None if the work runs out of memory, which another way might not."""
    with suppress(MemoryError, LimitReached):
        return (yield from steps)
    meter.limits.check()  # a limit that still holds without this work's memory ends the call
    return None


def race(first: Steps[T], second: Steps[T], meter: Meter, lead: float = 1, head_start: int = 0) -> T:
    """The result of whichever ends sooner. The first gets `lead` ticks for each of the second's, and may drop out."""
    credit: float = head_start
    with closing(first), closing(within_memory(first, meter)) as guarded, closing(second):
        while True:
            before, is_first = meter.ticks, credit >= 0
            try:
                next(guarded if is_first else second)
            except StopIteration as end:
                result: T | None = end.value
                return finish(second) if result is None else result
            credit += (meter.ticks - before + 1) * (-1 if is_first else lead)


def finish(steps: Steps[T]) -> T:
    """Without a pause."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: T = end.value
        return result
