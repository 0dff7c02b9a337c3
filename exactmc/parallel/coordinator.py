"""Deals slices of work to a pool until, in some ledger, every part has one finished cover."""

import os
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import NamedTuple

from exactmc.errors import Error, LimitReached
from exactmc.monitor import Monitor
from exactmc.options import Options
from exactmc.parallel.checkpoint import Checkpoint
from exactmc.parallel.cubes import Cover, Ledger
from exactmc.parallel.job import TABLES
from exactmc.parallel.pools import Pool
from exactmc.parallel.worker import Cube, Reply, Task

_MAX_FAILURES = 3  # of one cube
_MAX_PIECES = 12
_NEARBY = 40  # the waiting cubes among which a worker looks for one like its last
_SHORT_SLICE = 8  # while workers stand idle, a slice is one part in this many
_SLICES_A_WORKER = 8  # a slice is at least the work so far, divided by this many for each worker
_PATIENCE = 3  # the slices that a cube gets before it is split for the checkpoint's sake
_WAIT_SECONDS = 0.05
_RESIZE_SECONDS = 2


class _Flight(NamedTuple):
    slot: int
    cover: Cover
    task: Task


class Coordinator:
    """A cube is in one place at a time: waiting, running or in its cover's sum. So it is counted once."""

    def __init__(self, pool: Pool, options: Options, monitor: Monitor, checkpoint: Checkpoint | None) -> None:
        self.pool = pool
        self.options = options
        self.monitor = monitor
        self.checkpoint = checkpoint
        self.name = os.urandom(8).hex()
        self.ledgers: list[Ledger] = []  # they race: each is the whole count
        self.winner: Ledger | None = None
        self.flights: dict[Future[Reply | None], _Flight] = {}
        self.size = 0
        self.resize_at = 0.0
        self.ticks = 0  # of all workers
        self.last_cubes: dict[tuple[int, Cover], Cube] = {}  # by slot: where its cache is warm
        self.homes: dict[Cover, int] = {}  # the slot that holds a cover's tables
        self.slices: Counter[tuple[Cover, Cube]] = Counter()
        self.stalls: Counter[tuple[Cover, Cube]] = Counter()  # slices too short for one step of a search
        self.failures: Counter[tuple[Cover, Cube]] = Counter()

    def race(self, ledgers: list[Ledger]) -> None:
        """The slices of any other ledger run out unheeded. All covers start level, whatever they have had."""
        self.ledgers = ledgers
        self.winner = next((ledger for ledger in ledgers if ledger.is_finished), None)
        for cover in self.covers():
            cover.credit = 0
        self.last_cubes = {key: cube for key, cube in self.last_cubes.items() if key[1].ledger in ledgers}
        self.homes = {cover: slot for cover, slot in self.homes.items() if cover.ledger in ledgers}
        for counter in (self.slices, self.stalls, self.failures):
            for key in [key for key in counter if key[0].ledger not in ledgers]:
                del counter[key]

    def covers(self) -> list[Cover]:
        return [cover for ledger in self.ledgers for cover in ledger.covers]

    def close(self) -> None:
        for future in self.flights:
            future.cancel()
        self.pool.close(self.name)

    def step(self) -> None:
        self.exchange(_WAIT_SECONDS)
        waiting = sum(len(cover.waiting) for cover in self.covers())
        self.monitor.enter(f"counting cubes: {len(self.flights)} running, {waiting} waiting")
        self.monitor.meter.limits.check()

    def exchange(self, seconds: float, busy_here: bool = False) -> None:
        """Collect the slices that end within this time, and deal new ones."""
        if time.monotonic() >= self.resize_at:
            self.size, self.resize_at = self.pool.size(), time.monotonic() + _RESIZE_SECONDS
        done = wait(self.flights, seconds, FIRST_COMPLETED).done
        for future in [future for future in self.flights if future in done]:
            self.collect(future, self.flights.pop(future))
        for ledger in self.ledgers:
            ledger.settle()
            if ledger.is_finished:
                self.winner = ledger
                return
        self.deal(self.size - (busy_here and self.pool.memory_here is not None))

    def deal(self, most: int) -> None:
        busy = {flight.slot for flight in self.flights.values()}
        for slot in range(self.size):
            if slot in busy or len(self.flights) >= most:
                continue
            covers = [cover for cover in self.covers() if cover.waiting and self.may_run(slot, cover)]
            if not covers:
                continue
            cover = min(covers, key=lambda cover: self.priority(slot, cover))
            # Its own cube or else the nearest, or for a newcomer the oldest, which is the largest.
            last = self.last_cubes.get((slot, cover))
            newest = cover.waiting[:-_NEARBY:-1]
            cube = cover.waiting[0] if last is None else max(newest, key=lambda cube: _shared(cube, last))
            cover.waiting.remove(cube)
            cover.running.add(cube)
            self.last_cubes[slot, cover] = cube
            if cover.strategy == TABLES:
                self.homes[cover] = slot
            self.launch(_Flight(slot, cover, self.task(cover, cube)))

    def may_run(self, slot: int, cover: Cover) -> bool:
        """Tables stay where they are, while that slot is there."""
        home = self.homes.get(cover, slot)
        return home == slot or home >= self.size

    def priority(self, slot: int, cover: Cover) -> float:
        """The cover that is furthest behind its share, with a bonus for one that the slot has in its cache."""
        ticks = self.options.tuning.slice_ticks
        warm = (slot, cover) in self.last_cubes
        return (cover.credit + ticks * (len(cover.running) + 1) / cover.share) * (0.5 if warm else 1)

    def task(self, cover: Cover, cube: Cube) -> Task:
        """A cube is split when its cover has fewer cubes than workers due to it."""
        due = round(self.size * cover.share / sum(other.share for other in self.covers()))
        lacking = due - len(cover.waiting) - len(cover.running)
        if self.size > sum(len(other.waiting) + len(other.running) for other in self.covers()):
            lacking = max(lacking, 1)
        ticks = self.options.tuning.slice_ticks << self.stalls[cover, cube]
        pieces = min(2 * lacking, _MAX_PIECES) if lacking > 0 else 0
        if pieces and not self.slices[cover, cube]:
            ticks //= _SHORT_SLICE
        # Cubes lose the products of components, so their number must grow more slowly than the work.
        ticks = max(ticks, min(cover.ticks // (_SLICES_A_WORKER * self.size), self.pool.longest_slice))
        if self.checkpoint is not None and self.slices[cover, cube] >= _PATIENCE:
            pieces = max(pieces, 2)
        jobs = tuple(ledger.name for ledger in self.ledgers)
        where = cover.ledger.name, None, cover.part, cover.strategy, cube
        return Task(
            self.name, jobs, self.options, self.pool.memory, *where, ticks, pieces, self.slices[cover, cube] > 0
        )

    def launch(self, flight: _Flight) -> None:
        self.flights[self.pool.submit(flight.slot, flight.task)] = flight

    def collect(self, future: "Future[Reply | None]", flight: _Flight) -> None:
        cover, cube = flight.cover, flight.task.cube
        if cover not in self.covers():
            return
        try:
            reply = future.result()
        except LimitReached:
            raise
        except (Exception, CancelledError) as error:
            self.failures[cover, cube] += 1
            if self.failures[cover, cube] > _MAX_FAILURES:
                raise Error(f"workers keep failing on one cube: {type(error).__name__}: {error}") from error
            self.monitor.log(f"a worker failed ({type(error).__name__}); its cube is counted again")
            self.monitor.retired["worker_failures"] += 1
            self.launch(flight)
            return
        if reply is None:
            self.monitor.retired["formulas_sent"] += 1
            self.launch(flight._replace(task=flight.task._replace(payload=cover.ledger.payload)))
            return
        self.record(cover, cube, reply)

    def record(self, cover: Cover, cube: Cube, reply: Reply) -> None:
        self.failures.pop((cover, cube), None)
        self.slices[cover, cube] += 1
        if cover.strategy != TABLES and not reply.stats["decisions"] + reply.stats["conflicts"]:
            self.stalls[cover, cube] += 1
        cover.progress[cube] = reply.progress
        if reply.cubes != {cube: None}:
            del self.slices[cover, cube], self.stalls[cover, cube], cover.progress[cube]
            if self.checkpoint is not None:
                self.checkpoint.replace(cover.part, cover.strategy, cube, reply.cubes)
        cover.running.remove(cube)
        cover.add(reply.cubes)
        cover.ticks += reply.stats["ticks"]
        cover.credit += reply.stats["ticks"] / cover.share
        self.ticks += reply.stats["ticks"]
        if not reply.cubes:
            cover.ledger.covers.remove(cover)
        self.monitor.absorb(reply.stats | {"cubes": sum(result is not None for result in reply.cubes.values())})


def _shared(cube: Cube, other: Cube) -> int:
    """The length of their common start."""
    return next((i for i, (a, b) in enumerate(zip(cube, other, strict=False)) if a != b), min(len(cube), len(other)))
