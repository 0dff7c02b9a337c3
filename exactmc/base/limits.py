"""What a run may spend, and how large an input may be."""

import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Protocol, SupportsFloat, TypeVar

from exactmc.base.system import default_memory, memory_in_use, ulimit_headroom
from exactmc.errors import Cancelled, InputError, LimitReached

T = TypeVar("T")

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

# The limits are checked at least this often, in seconds: a stop feels immediate, and the checks cost next to nothing.
LONGEST_PAUSE = 0.02
# The first check waits this long, since it reads files and would take longer than a small question to a diagram.
_FIRST_PAUSE = 0.001
# Near the memory limit they are checked before this many bytes a second, about what the system can supply,
_FASTEST_GROWTH = 4e9
# could use up the headroom and this much more.
_OVERSHOOT = 4 << 20
# A product, a quotient or the digits of a long number take up to this many times its size, with GMP's scratch space.
_NUMBER_COPIES = 16
# A smaller allocation cannot pass a memory limit by much, so it need not ask.
SMALL_BYTES = 1 << 20
# When a set or a dictionary grows, it takes up to this many bytes for each of its items at one go.
_REHASH_BYTES = 80


class Event(Protocol):
    """Such as a ``threading.Event``."""

    def is_set(self) -> bool: ...


def parse_size(size: int | str) -> int:
    """Bytes, from a number of bytes or a text such as ``500M`` or ``1.5GiB``."""
    match = re.fullmatch(r"(\d{1,18}(?:\.\d*)?) ?(?:([KMGT])I?)?B?", str(size).strip().upper())
    amount = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")) if match else 0
    if amount <= 0:
        raise InputError(f"{size!r} is not a memory size: write it like 500M or 4G")
    return amount


def growth_limit(size: int | str | None) -> int | None:
    """A library's limit is on top of what its host has in use."""
    return None if size is None else parse_size(size) + memory_in_use().resident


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
    """A deadline, a bound on the process's resident size, and an event that cancels. Long work calls `check` often."""

    def __init__(
        self, timeout: SupportsFloat | None = None, memory: int | None = None, cancel: Event | None = None
    ) -> None:
        if timeout is not None and (
            isinstance(timeout, bool) or not isinstance(timeout, Real) or not float(timeout) > 0
        ):
            raise InputError(f"the timeout must be a positive number of seconds, not {timeout!r}")
        if cancel is not None and not callable(getattr(cancel, "is_set", None)):
            raise InputError(f"cancel must be a threading.Event, not {cancel!r:.60}")
        self.timeout: float | None = None if timeout is None else float(timeout)
        self.started = time.monotonic()
        self.memory = memory
        self.cancel = cancel
        self.is_cancelled = False  # for good, even if the event is cleared while the work unwinds
        self.scratch = 0  # bytes that are kept free for arithmetic on long numbers
        self.pause = LONGEST_PAUSE  # seconds from the last check to the next
        self.next_check = self.started + _FIRST_PAUSE  # by the monotonic clock
        self.owner = MemoryOwner()
        self.on_check: Callable[[], None] = lambda: None

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """`paced` and `require` obey these limits in here, and a failed allocation counts as reaching them."""
        token = _in_force.set(self)
        try:
            yield
        except MemoryError:
            raise LimitReached("out of memory") from None
        finally:
            _in_force.reset(token)

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def bound(self) -> int:
        """On the resident size of this process and its workers together."""
        if self.memory is None:
            self.memory = default_memory()
        return self.memory

    def headroom(self) -> int:
        """The bytes that may still be allocated."""
        usage = memory_in_use()
        return int(min(self.bound() - usage.resident, ulimit_headroom(usage))) - self.scratch

    def available(self) -> int:
        """The headroom, with what caches would give up to work that asks."""
        return self.headroom() + self.owner.reclaimable()

    def claim(self, size: int) -> bool:
        """Whether the running lane's cache may grow by this much."""
        while self.headroom() < size:
            if not self.owner.rebalance():
                return False
        return True

    def check_cancel(self) -> None:
        if self.is_cancelled or (self.cancel is not None and self.cancel.is_set()):
            self.is_cancelled = True
            raise Cancelled("the call was cancelled")

    def check_time(self) -> None:
        self.check_cancel()
        if self.timeout is not None and self.elapsed() >= self.timeout:
            raise LimitReached(f"the time limit of {self.timeout:g} s was reached")

    def check(self) -> None:
        self.check_time()
        self.pause = min((self.require(0) + _OVERSHOOT) / _FASTEST_GROWTH, LONGEST_PAUSE)
        self.next_check = time.monotonic() + self.pause
        self.on_check()

    def require(self, size: int) -> int:
        """Make sure that `size` more bytes fit. Returns the headroom."""
        while (room := self.headroom()) < size:
            if not self.owner.release(at_any_cost=True):
                raise LimitReached("the memory limit was reached")
        return room


_in_force: ContextVar[Limits | None] = ContextVar("limits", default=None)


@contextmanager
def limits_in_force() -> Iterator[Limits]:
    """For a call that takes no limits: those of the call around it, or else the machine's."""
    with (limits := _in_force.get() or Limits()).in_force():
        yield limits


def require(size: int) -> None:
    """Ask the limits in force before an allocation."""
    if size >= SMALL_BYTES and (limits := _in_force.get()):
        limits.require(size)


def expect_numbers(bits: int) -> None:
    """Keep room for arithmetic on numbers this long, since GMP can neither be interrupted nor survive a failure."""
    size, limits = _NUMBER_COPIES * bits // 8, _in_force.get()
    if limits is not None and size >= max(SMALL_BYTES, limits.scratch):
        limits.require(size - limits.scratch)
        limits.scratch = size


def paced(items: Iterable[T], hashed: bool = False) -> Iterator[T]:
    """For a loop in Python over a part of the input: its items, with checks of the limits in force between them.

    `hashed` says that the loop puts them into a set or a dictionary.
    """
    if (limits := _in_force.get()) is None:
        yield from items
        return
    clock = time.monotonic
    for count, item in enumerate(items):
        if count and clock() >= limits.next_check:
            limits.check()
            require(_REHASH_BYTES * count * hashed)
        yield item
