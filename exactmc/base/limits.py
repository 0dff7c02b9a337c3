"""What a run may spend, and how large an input may be."""

import os
import re
import resource
import sys
import time
from collections.abc import Callable
from functools import cache
from numbers import Real
from typing import Any, SupportsFloat

from exactmc.errors import InputError, LimitReached

# The limits on input keep its indices within 32 bits, and turn a damaged file into an error and not a hang.
MAX_VARIABLES = 50_000_000
MAX_LITERALS = 500_000_000
MAX_CONSTRAINT_LITERALS = 100_000  # a bound over so many takes 3 million helper variables
MAX_BYTES = 8 << 30  # of a file, decompressed
MAX_LINE_BYTES = 1 << 30
MAX_WEIGHT_DIGITS = 10_000  # bounds a weight's exponent too
MAX_MULTIPLIER_DIGITS = 16_000_000
# More than any cluster has, so a larger number is a mistake.
MAX_JOBS = 100_000

_DEFAULT_SHARE = 0.8  # of the memory that is there: the rest is the system's
# From macOS's <sys/proc_info.h>: a proc_taskinfo has 96 bytes, and its second word is the resident size.
_PROC_PIDTASKINFO = 4
_TASK_INFO_WORDS = 12


def parse_size(size: int | str) -> int:
    """Bytes, from a number of bytes or a text such as ``500M`` or ``1.5GiB``."""
    match = re.fullmatch(r"(\d{1,18}(?:\.\d*)?) ?(?:([KMGT])I?)?B?", str(size).strip().upper())
    amount = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")) if match else 0
    if amount <= 0:
        raise InputError(f"{size!r} is not a memory size: write it like 500M or 4G")
    return amount


def memory_in_use(pid: int | None = None) -> tuple[int, int]:
    """The bytes that a process, by default this one, has mapped, and those of them that are resident now."""
    if sys.platform == "darwin":
        return _memory_on_macos(pid or os.getpid())
    try:
        with open(f"/proc/{pid or 'self'}/statm", "rb") as file:
            mapped, resident = file.read().split()[:2]
        return int(mapped) * resource.getpagesize(), int(resident) * resource.getpagesize()
    except OSError:  # without /proc the peak is all that is known, and it errs on the safe side
        peak = 0 if pid else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
        return peak, peak


def _memory_on_macos(pid: int) -> tuple[int, int]:
    """Its ru_maxrss is the peak, which would not fall when a cache is freed.

    The mapped size is left out: macOS maps hundreds of gigabytes into every process, and enforces no limit on them.
    """
    import ctypes

    task_info = (ctypes.c_uint64 * _TASK_INFO_WORDS)()
    _system_library().proc_pidinfo(pid, _PROC_PIDTASKINFO, ctypes.c_uint64(0), task_info, ctypes.sizeof(task_info))
    return task_info[1], task_info[1]


@cache
def _system_library() -> Any:
    import ctypes

    return ctypes.CDLL(None)


def growth_limit(size: int | str | None) -> int | None:
    """A library's limit is on top of what its host has in use."""
    return None if size is None else parse_size(size) + memory_in_use()[1]


def _read(path: str) -> str:
    try:
        with open(path) as file:
            return file.read().strip()
    except OSError:
        return ""


def container_limits(membership: str = "/proc/self/cgroup", mount: str = "/sys/fs/cgroup") -> list[int]:
    """The memory limits of this process's control group and of those above it, in both cgroup versions.

    Past `memory.high` the kernel kills nothing, but without swap it slows the process almost to a halt.
    """
    found = []
    for line in _read(membership).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        root = f"{mount}/memory" if controllers else mount
        names = ["memory.limit_in_bytes"] if controllers else ["memory.max", "memory.high"]
        parts = group.rstrip("/").split("/")
        folders = [root + "/".join(parts[: depth + 1]) for depth in range(len(parts))]
        found += [_read(f"{folder}/{name}") for folder in folders for name in names]
    return [int(text) for text in found if text.isdigit()]


def default_memory() -> int:
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return int(_DEFAULT_SHARE * min([machine, *container_limits()]))


class MemoryOwner:
    """Decides who gives memory back. This one knows nobody who could."""

    def reclaimable(self) -> int:
        """The bytes that caches could spare."""
        return 0

    def release(self, at_any_cost: bool) -> bool:
        """Whether any was freed. Unless `at_any_cost`, only what can be recomputed is."""
        return False

    def rebalance(self) -> bool:
        """Whether any was freed for the running lane, from one that holds more than its share."""
        return False


class Limits:
    """A deadline and a bound on the process's resident size. Long work calls `check` often."""

    def __init__(self, timeout: SupportsFloat | None = None, memory: int | None = None) -> None:
        if timeout is not None and (
            isinstance(timeout, bool) or not isinstance(timeout, Real) or not float(timeout) > 0
        ):
            raise InputError(f"the timeout must be a positive number of seconds, not {timeout!r}")
        self.timeout: float | None = None if timeout is None else float(timeout)
        self.started = time.monotonic()
        self.memory = memory
        self.owner = MemoryOwner()
        self.on_check: Callable[[], None] = lambda: None

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def headroom(self) -> int:
        """The bytes that may still be allocated."""
        if self.memory is None:
            self.memory = default_memory()
        mapped, resident = memory_in_use()
        room = self.memory - resident
        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            room = min(room, int(0.95 * address_space) - mapped)
        return room

    def available(self) -> int:
        """The headroom, with what caches would give up to work that asks."""
        return self.headroom() + self.owner.reclaimable()

    def claim(self, size: int) -> bool:
        """Whether the running lane's cache may grow by this much."""
        while self.headroom() < size:
            if not self.owner.rebalance():
                return False
        return True

    def check_time(self) -> None:
        if self.timeout is not None and self.elapsed() >= self.timeout:
            raise LimitReached(f"the time limit of {self.timeout:g} s was reached")

    def check(self) -> None:
        self.check_time()
        self.require(0)
        self.on_check()

    def require(self, size: int) -> None:
        """Make sure that `size` more bytes fit."""
        while self.headroom() < size:
            if not self.owner.release(at_any_cost=True):
                raise LimitReached("the memory limit was reached")
