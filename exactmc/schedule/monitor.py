"""What a run is doing and has done: its phase, its open lanes and its statistics."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from exactmc.base.limits import Limits
from exactmc.base.native import Meter
from exactmc.schedule.memory import LaneMemory, OpenLane
from exactmc.simplifier.helpers import Helpers

_ALWAYS_REPORTED = ("decisions", "conflicts", "cache_hits", "kernelizations", "kernel_depth", "evictions")


def _debug(text: str) -> None:
    """Nobody can be listening unless logging is imported, and importing it would slow every start."""
    if logging := sys.modules.get("logging"):
        logging.getLogger("exactmc").debug(text)


class Monitor:
    def __init__(self, log: Callable[[str], None] | None = None, phase: str = "reading") -> None:
        self.write = log or _debug
        self.meter = Meter(Limits())
        self.helpers: Helpers | None = None  # while workers take a share of the planning
        self.phase = phase
        self.plan_summary = ""  # of the main form
        self.lane: OpenLane | None = None  # the one that is running
        self.lanes: list[OpenLane] = []
        self.lesser_lanes: list[OpenLane] = []  # those of them that count only a part, for a subproblem or a trial
        self.is_aside = False
        self.retired: Counter[str] = Counter()  # the statistics of all but the open lanes
        self.seconds = 0.0

    @contextmanager
    def running(self, limits: Limits) -> Iterator[None]:
        """Work under these limits."""
        self.meter.limits = limits
        limits.owner = LaneMemory(self.lanes, lambda: self.lane)
        try:
            with limits.in_force():
                yield
        finally:
            self.seconds += limits.elapsed()
            self.meter.limits = Limits()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """For work on a part of the formula, whose phases and progress would only confuse the user."""
        was_aside, self.is_aside = self.is_aside, True
        try:
            yield
        finally:
            self.is_aside = was_aside

    @contextmanager
    def helped_by(self, helpers: Helpers | None) -> Iterator[None]:
        self.helpers = helpers
        try:
            yield
        finally:
            self.helpers = None

    def log(self, text: str) -> None:
        if not self.is_aside:
            self.write(text)

    def enter(self, phase: str, lane: OpenLane | None = None) -> None:
        if not self.is_aside:
            self.phase, self.lane = phase, lane

    def describe(self, summary: str) -> None:
        if not self.is_aside and summary != self.plan_summary:
            self.plan_summary = summary
            self.log(f"simplified: {summary}")

    def enlist(self, lane: OpenLane) -> None:
        self.lanes.append(lane)
        self.lesser_lanes += [lane] * self.is_aside

    def retire(self, lane: OpenLane) -> None:
        self.lanes.remove(lane)
        self.lesser_lanes = [each for each in self.lesser_lanes if each is not lane]
        self.retired = _combined(self.retired, lane.stats())
        self.lane = None if self.lane is lane else self.lane

    def count(self, name: str, number: int = 1) -> None:
        self.retired[name] += number

    def absorb(self, stats: dict[str, Any]) -> None:
        """Add work that was done elsewhere."""
        self.retired.update({name: value for name, value in stats.items() if name != "kernel_depth"})

    def stats(self) -> dict[str, Any]:
        totals = self.retired
        for lane in self.lanes:
            totals = _combined(totals, lane.stats())
        counts = dict.fromkeys(_ALWAYS_REPORTED, 0) | dict(totals)
        return counts | {
            "conflicts": self.meter.conflicts + totals["conflicts"],
            "ticks": self.meter.ticks + totals["ticks"],
            "seconds": round(self.seconds, 6),
        }


def _combined(totals: Counter[str], stats: Mapping[str, int]) -> Counter[str]:
    both = totals.copy()
    both.update(stats)
    both["kernel_depth"] = max(totals["kernel_depth"], stats.get("kernel_depth", 0))
    return both
