"""What a run is doing and has done: its phase, its searches and its statistics."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from exactmc.base.limits import Limits
from exactmc.base.native import Meter
from exactmc.errors import LimitReached
from exactmc.search.native import Search

_ALWAYS_REPORTED = ("decisions", "conflicts", "cache_hits", "kernelizations", "kernel_depth", "evictions")


def _debug(text: str) -> None:
    """Nobody can be listening unless logging is imported, and importing it would slow every start."""
    if logging := sys.modules.get("logging"):
        logging.getLogger("exactmc").debug(text)


class Monitor:
    def __init__(self, log: Callable[[str], None] | None = None) -> None:
        self.log = log or _debug
        self.meter = Meter(Limits())
        self.phase = "reading"
        self.search: Search | None = None  # the one that is running
        self.searches: list[Search] = []
        self.retired: Counter[str] = Counter()
        self.seconds = 0.0

    @contextmanager
    def running(self, limits: Limits) -> Iterator[None]:
        """Work under these limits."""
        self.meter.limits = limits
        limits.release_memory = lambda: any([search.release_memory() for search in self.searches])  # noqa: C419
        try:
            yield
        except MemoryError:
            raise LimitReached("out of memory") from None
        finally:
            self.seconds += limits.elapsed()
            self.meter.limits = Limits()

    def enter(self, phase: str, search: Search | None = None) -> None:
        self.phase, self.search = phase, search

    def retire(self, search: Search) -> None:
        self.searches.remove(search)
        self.retired = _combined(self.retired, search)
        self.search = None

    def absorb(self, stats: dict[str, Any]) -> None:
        """Add work that was done elsewhere."""
        self.retired.update({name: value for name, value in stats.items() if name != "kernel_depth"})

    def stats(self) -> dict[str, Any]:
        totals = self.retired
        for search in self.searches:
            totals = _combined(totals, search)
        counts = dict.fromkeys(_ALWAYS_REPORTED, 0) | dict(totals)
        return counts | {
            "conflicts": self.meter.conflicts + totals["conflicts"],
            "ticks": self.meter.ticks + totals["ticks"],
            "seconds": round(self.seconds, 6),
        }


def _combined(totals: Counter[str], search: Search) -> Counter[str]:
    both = totals.copy()
    both.update(search.stats)
    both["kernel_depth"] = max(totals["kernel_depth"], search.stats["kernel_depth"])
    return both
