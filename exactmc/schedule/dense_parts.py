"""Races a search with covers for its dense components: those that are only a part of a formula, or need decisions."""

import math
from collections import Counter
from functools import partial

from gmpy2 import mpz

from exactmc.base.native import Meter
from exactmc.base.options import Tuning
from exactmc.covers.native import Backtracker
from exactmc.errors import LimitReached
from exactmc.schedule import policy
from exactmc.search.native import OpenPart, Search, dense_part
from exactmc.simplifier.native import Problem

# The memo of a race takes at most one part in this many of the memory that is free.
_MEMO_SHARE = 8


class DenseParts:
    """One race at a time. Whichever ends first gives the component's count."""

    def __init__(self, search: Search, problem: Problem, tuning: Tuning) -> None:
        self.search, self.tuning = search, tuning
        self.meter: Meter = problem.meter
        self.race: tuple[OpenPart, Backtracker] | None = None
        self.race_ticks = 0  # what covers have spent on it
        self.effort = policy.FIRST_PART_EFFORT
        self.credit = 0.0  # the ticks that covers may spend
        self.ticks = 0
        self.stats: Counter[str] = Counter()

    @property
    def bytes_held(self) -> int:
        return self.race[1].bytes if self.race else 0

    def drop_race(self) -> bool:
        race, self.race = self.race, None
        return race is not None

    def take_turn(self, search_ticks: int) -> None:
        """After a turn of the search that took this long."""
        if self.race and not self.race[0].is_open:
            self.end_race(has_won=False)
        effort = policy.part_effort(self.effort, self.ticks_left(), self.race[0].age) if self.race else self.effort
        self.credit = min(self.credit, 0) + effort * self.tuning.part_share * search_ticks
        if self.credit <= 0:
            return
        result = self.run_covers()
        if self.race is None:
            return
        part, covers = self.race
        if result:
            part.settle(*result)
            self.end_race(has_won=True)
        elif covers.given_up or policy.is_hopeless_part(self.race_ticks, self.ticks_left(), part.age):
            part.put_off(policy.PART_RETRY * part.age)
            self.end_race(has_won=False)

    def run_covers(self) -> tuple[bool, mpz] | None:
        """Running out of memory may be ignored here alone, because nothing here changes the search's sums."""
        before, result = self.meter.ticks, None
        try:
            race, self.race = self.race or self.new_race(), None  # covers that were interrupted cannot go on
            result = race[1].run(int(self.credit)) if race else None
            self.race = race
        except (MemoryError, LimitReached):
            race = None
            self.meter.limits.check()  # a limit that still holds without the race ends the count
            self.credit = -math.inf
        finally:
            spent = self.meter.ticks - before
            self.credit -= spent
            self.ticks += spent
            self.race_ticks += spent
        return result

    def new_race(self) -> tuple[OpenPart, Backtracker] | None:
        is_dense = partial(policy.is_dense_part, tuning=self.tuning)
        if (part := dense_part(self.search, is_dense, self.tuning.part_patience)) is None:
            return None
        max_bytes = min(max(self.meter.limits.available(), 0) // _MEMO_SHARE, self.tuning.table_bytes)
        covers = Backtracker(part.problem, part.weights, max_bytes, self.tuning)
        covers.start(())
        self.race_ticks = 0
        return part, covers

    def ticks_left(self) -> float:
        assert self.race
        return policy.ticks_left_at(self.race_ticks, self.race[1].progress())

    def end_race(self, has_won: bool) -> None:
        self.race, self.effort = None, policy.next_part_effort(self.effort, has_won)
        self.stats.update(cover_races=1, covered_parts=int(has_won))
