"""What the operating system says of a process's memory, and of its bounds."""

import math
import os
import resource
import sys
from typing import NamedTuple

_DEFAULT_SHARE = 0.8  # of the memory that is there: the rest is the system's
# This much of what `ulimit` allows is left for what is allocated between two checks, since GMP aborts if that fails.
_ULIMIT_MARGIN = 12 << 20


class Usage(NamedTuple):
    """In bytes."""

    mapped: int  # what `ulimit -v` bounds
    resident: int
    data: int  # what `ulimit -d` bounds


def memory_in_use(pid: int | None = None) -> Usage:
    """Of a process, by default this one. One that has ended uses none."""
    if sys.platform == "linux":  # importing psutil would make every start a sixth slower
        try:
            with open(f"/proc/{pid or 'self'}/statm", "rb") as file:
                mapped, resident, _, _, _, data, _ = map(int, file.read().split())
        except OSError:  # without /proc the peak is all that is known, and it errs on the safe side
            peak = 0 if pid else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
            return Usage(peak, peak, peak)
        page = resource.getpagesize()
        return Usage(mapped * page, resident * page, data * page)
    import psutil

    try:
        size = psutil.Process(pid).memory_info().rss
    except psutil.NoSuchProcess:
        size = 0
    return Usage(size, size, size)  # macOS maps hundreds of gigabytes into every process, and bounds none of them


def ulimit_headroom(usage: Usage) -> float:
    """The bytes that `ulimit -v` and `ulimit -d` leave this process. Each child gets as much again."""
    room = math.inf
    for kind, used in ((resource.RLIMIT_AS, usage.mapped), (resource.RLIMIT_DATA, usage.data)):
        if (bound := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            room = min(room, bound - used - _ULIMIT_MARGIN)
    return room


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
