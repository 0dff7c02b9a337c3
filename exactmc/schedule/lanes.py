"""The interface of a way to count one form, and the search as such a lane. Lanes can pause, and so take turns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

from gmpy2 import mpz

from exactmc.base.options import Options
from exactmc.schedule.dense_parts import DenseParts
from exactmc.schedule.forms import ACTIVE, ADVISED, DLCP, GUIDED, PROBING, Strategy
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.policy import is_narrow
from exactmc.search.native import Search

Result = tuple[bool, mpz]  # whether there is a model, and the count

FOREVER = 1 << 62  # ticks

# By style: what a level of the decomposition costs and what the most conflict activity earns, where the best DLCP
# value earns 1. Each blend won on some kind of formula in the corpus.
_BLENDS: dict[str, tuple[float, float]] = {
    GUIDED: (3, 0.1),
    ADVISED: (0.1, 1),
    DLCP: (0, 0.3),
    ACTIVE: (0, 1.5),
    PROBING: (0, 0),
}
# A decomposition with one in this many variables in a bag says little, so its levels cost only the second figure.
_WIDE = 4
_WIDE_DEPTH_WEIGHT = 0.3
# A lane's pace is taken over the time since it had this share of its ticks. Progress comes in jumps, so a shorter
# stretch would be too noisy, and the start of a search says little about the rest.
_PACE_FROM = 2 / 3
# An estimate is steady if it has stayed within the second factor since the lane had the first share of its ticks.
_STEADY_FROM = 1 / 3
_STEADY_SPREAD = 1.5
# Where probes pay, they imply this many literals within the first hundred decisions.
_FRUITFUL_PROBES = 300


class Note(NamedTuple):
    ticks: int
    progress: float
    total: float  # the ticks that the whole count then seemed to take


class History:
    """A lane's progress at one question, after each of its recent turns."""

    def __init__(self, pace_from: float = _PACE_FROM) -> None:
        self.pace_from = pace_from
        self.notes: list[Note] = []

    @property
    def ticks(self) -> int:
        return self.notes[-1].ticks if self.notes else 0

    def clear(self) -> None:
        self.notes.clear()

    def note(self, ticks: int, progress: float) -> None:
        notes, total = self.notes, math.inf
        start = next((note for note in reversed(notes) if note.ticks <= self.pace_from * ticks), notes and notes[0])
        if start and progress > start.progress:
            total = ticks + (ticks - start.ticks) * (1 - progress) / (progress - start.progress)
        notes.append(Note(ticks, progress, total))
        while len(notes) > 2 and notes[1].ticks <= _STEADY_FROM * ticks:
            del notes[0]

    def ticks_left(self) -> float:
        """At the recent pace. It takes two turns to tell."""
        return self.notes[-1].total - self.ticks if self.notes else math.inf

    def is_steady(self) -> bool:
        """Whether the estimates have agreed for most of the lane's work."""
        totals = [note.total for note in self.notes]
        is_long = len(totals) > 2 and self.notes[0].ticks <= _STEADY_FROM * self.ticks
        return is_long and max(totals) < _STEADY_SPREAD * min(totals)


class Lane(ABC):
    """One way to count one form. The monitor knows it from its making until `close`."""

    has_a_cache = False  # so it can work with less memory than it holds

    def __init__(self, strategy: Strategy, monitor: Monitor) -> None:
        self.strategy = strategy
        self.monitor = monitor
        self.has_given_up = False  # for good, on this strategy
        self.is_lost = False  # an interrupt destroyed its work, and a new lane must take its place
        self.round_start = 0  # its ticks when the round began
        self.history = History()
        monitor.lanes.append(self)

    @abstractmethod
    def run(self, literals: tuple[int, ...], ticks: int) -> Result | None:
        """Count under these literals of the form. None if that takes more than about this many ticks."""

    @property
    @abstractmethod
    def ticks(self) -> int:
        """All that it has spent."""

    @abstractmethod
    def progress(self) -> float:
        """A guess at the share of the count that is done."""

    def repeats_others(self) -> bool:
        """Whether what is left of its work is nearly what the main lanes do."""
        return False

    def bytes_held(self) -> int:
        return 0

    def release_memory(self, at_any_cost: bool) -> bool:
        """Whether it freed some. Unless `at_any_cost`, it frees only what it can work without."""
        return False

    def stats(self) -> Mapping[str, int]:
        return {}

    def follow(self, strategy: Strategy) -> bool:
        """Change to another strategy of its kind on its form, if it can keep what it has learnt."""
        return False

    def close(self) -> None:
        self.monitor.retire(self)

    def note_progress(self) -> None:
        self.history.note(self.ticks, self.progress())

    def ticks_left(self) -> float:
        return self.history.ticks_left()


class SearchLane(Lane):
    has_a_cache = True

    def __init__(self, strategy: Strategy, options: Options, monitor: Monitor) -> None:
        self.search = Search(strategy.form.problem, strategy.form.weights, options.tuning)
        self.dense_parts = DenseParts(self.search, strategy.form.problem, options.tuning)
        self.options = options
        super().__init__(strategy, monitor)
        self.follow(strategy)

    def follow(self, strategy: Strategy) -> bool:
        """The cache and the learnt clauses stay, and the search starts again from its root."""
        self.paused_on: tuple[int, ...] | None = None
        self.history.clear()
        depth_weight, activity_weight = _BLENDS[strategy.style]
        kernelize = self.options.kernelize
        if strategy.style == GUIDED and strategy.tree is not None:
            shape = strategy.form.shape(strategy.tree)
            if _WIDE * shape.width > shape.num_vars:
                depth_weight = _WIDE_DEPTH_WEIGHT
            if kernelize == "auto" and is_narrow(shape, self.options.tuning):
                kernelize = "never"  # as measured, kernels do not pay under a narrow decomposition
        if strategy.style == PROBING and kernelize == "auto":
            kernelize = "never"  # it wins where there is no structure for a kernel to find
        self.search.steer(strategy.tree, depth_weight, activity_weight, kernelize, strategy.style == PROBING)
        self.strategy = strategy
        return True

    def run(self, literals: tuple[int, ...], ticks: int) -> Result | None:
        self.monitor.enter("searching", self)
        resumes, self.paused_on = self.paused_on == literals, None  # an interrupted search cannot be resumed
        if not resumes:
            self.history.clear()
            self.dense_parts.drop_race()
            self.search.start(literals)
        result = self.take_turns(ticks)
        if result is None:
            self.paused_on = literals
            self.note_progress()
        else:
            self.history.clear()
        return result

    def take_turns(self, ticks: int) -> Result | None:
        """The search, and covers on its dense components."""
        end = self.ticks + ticks
        while True:
            before = self.search.ticks
            if result := self.search.run(end - self.ticks, self.options.tuning.part_turn):
                self.dense_parts.drop_race()
                return result
            self.dense_parts.take_turn(self.search.ticks - before)
            if self.ticks >= end:
                return None

    @property
    def ticks(self) -> int:
        return self.search.ticks + self.dense_parts.ticks

    def progress(self) -> float:
        return self.search.progress()

    def bytes_held(self) -> int:
        return self.search.cache.bytes + self.dense_parts.bytes_held

    def release_memory(self, at_any_cost: bool) -> bool:
        return self.search.release_memory() or self.dense_parts.drop_race()

    def stats(self) -> Mapping[str, int]:
        return {**self.search.stats, **self.dense_parts.stats}

    def __str__(self) -> str:
        return f"searched, {self.strategy}: {self.progress():.2%} done"


class ProbingLane(SearchLane):
    def progress(self) -> float:
        """Where probes find nothing it merely repeats another search, so it claims no share for its pace."""
        return super().progress() if self.search.stats["probed_literals"] >= _FRUITFUL_PROBES else 0
