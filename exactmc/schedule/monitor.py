"""What a run is doing and has done: its phase, its open lanes and its statistics."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from exactmc.base.limits import Limits
from exactmc.base.native import Meter
from exactmc.schedule.memory import LaneMemory
from exactmc.simplifier.helpers import Helpers

if TYPE_CHECKING:
    from exactmc.schedule.lanes import Lane

_ALWAYS_REPORTED = ("decisions", "conflicts", "cache_hits", "kernelizations", "kernel_depth", "evictions")


def _debug(text: str) -> None:
    """Nobody can be listening unless logging is imported, and importing it would slow every start."""
    if logging := sys.modules.get("logging"):
        logging.getLogger("exactmc").debug(text)


class Monitor:
    def __init__(self, log: Callable[[str], None] | None = None, phase: str = "reading") -> None:
        self.log = log or _debug
        self.meter = Meter(Limits())
        self.helpers: Helpers | None = None  # while workers take a share of the planning
        self.phase = phase
        self.plan_summary = ""  # of the last plan that was adopted
        self.lane: Lane | None = None  # the one that is running
        self.lanes: list[Lane] = []
        self.retired: Counter[str] = Counter()  # the statistics of all but the open lanes
        self.seconds = 0.0

    @contextmanager
    def running(self, limits: Limits) -> Iterator[None]:
        """Work under these limits."""
        self.meter.limits = limits
        limits.owner = LaneMemory(self)
        try:
            with limits.in_force():
                yield
        finally:
            self.seconds += limits.elapsed()
            self.meter.limits = Limits()

    def enter(self, phase: str, lane: "Lane | None" = None) -> None:
        self.phase, self.lane = phase, lane

    def retire(self, lane: "Lane") -> None:
        self.lanes.remove(lane)
        self.retired = _combined(self.retired, lane.stats())
        self.lane = None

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
