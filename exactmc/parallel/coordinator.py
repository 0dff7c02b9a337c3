"""Deals slices of work to a pool until, in some ledger, every part has one finished cover."""

import math
import os
import time
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any, NamedTuple

from exactmc.base.options import Options
from exactmc.errors import Error, LimitReached
from exactmc.parallel.checkpoint import Checkpoint
from exactmc.parallel.cubes import Assignment, Cover, Ledger
from exactmc.parallel.pools import Pool
from exactmc.parallel.worker import Outcome, Reply, Task
from exactmc.schedule.forms import SEARCHES
from exactmc.schedule.monitor import Monitor

# A cube that fails more often than this is itself the cause, so trying again would never end.
_MAX_FAILURES = 3
# A search gives at most this many cubes away at once. Each is about half the last, so more would be tiny.
_MAX_PIECES = 12
# So many cubes are kept waiting, since a worker is asked for pieces only between slices.
_SPARE_CUBES = 2
# While no cube waits, a slice is one part in this many of the usual, so that idle workers soon get one.
_SHORT_SLICE = 16
# A slice is at most this many of the usual, as one that runs on an executor cannot be stopped.
_LONG_SLICE = 6
# Between the two, a slice is each worker's work so far divided by this, which bounds the idle time at the end.
_SLICES_A_WORKER = 32
# The least and the most slices that a cube gets before it is split, so that the checkpoint has something to keep.
_PATIENCE = range(3, 1000)
# Between the two, that is each worker's work so far divided by this: a kill loses no more than that share.
_PATIENCES_A_WORKER = 3
# The longest wait between two checks of the limits.
_WAIT_SECONDS = 0.05
# How often the pool is asked for its size, which is a round trip to a cluster's scheduler.
_RESIZE_SECONDS = 2


class _Running(NamedTuple):
    slot: int
    cover: Cover
    task: Task


class Coordinator:
    """A cube is in one place at a time: waiting, with one worker, or in its cover's sum. So it is counted once."""

    def __init__(self, pool: Pool, options: Options, monitor: Monitor, checkpoint: Checkpoint | None) -> None:
        self.pool = pool
        self.options = options
        self.monitor = monitor
        self.checkpoint = checkpoint
        self.name = os.urandom(8).hex()
        self.ledgers: list[Ledger] = []  # they race: each is the whole count
        self.winner: Ledger | None = None
        self.under_way: dict[Future[Outcome], _Running] = {}
        self.size = 0
        self.resize_at = 0.0
        self.ticks = 0  # of all workers

    def race(self, ledgers: list[Ledger]) -> None:
        """The slices of any other ledger run out unheeded. All covers start level, whatever they have had."""
        self.ledgers = ledgers
        self.winner = next((ledger for ledger in ledgers if ledger.is_finished), None)
        for cover in self.covers():
            cover.credit = 0

    def covers(self) -> list[Cover]:
        return [cover for ledger in self.ledgers for cover in ledger.covers]

    def close(self) -> None:
        for future in self.under_way:
            future.cancel()
        self.pool.close(self.name)

    def step(self) -> None:
        self.exchange(_WAIT_SECONDS)
        waiting = sum(len(cover.waiting) for cover in self.covers())
        self.monitor.enter(f"counting cubes: {len(self.under_way)} running, {waiting} waiting")
        self.monitor.meter.limits.check()

    def exchange(self, seconds: float, busy_here: bool = False) -> None:
        """Collect the slices that end within this time, and deal new ones."""
        if time.monotonic() >= self.resize_at:
            self.size, self.resize_at = self.pool.size(), time.monotonic() + _RESIZE_SECONDS
        done = wait(self.under_way, seconds, FIRST_COMPLETED).done
        for future in [future for future in self.under_way if future in done]:
            self.collect(future, self.under_way.pop(future))
        for ledger in self.ledgers:
            ledger.settle()
            if ledger.is_finished:
                self.winner = ledger
                return
        self.deal(self.size - (busy_here and self.pool.memory_here is not None))

    def deal(self, most: int) -> None:
        busy = {running.slot for running in self.under_way.values()}
        idle = [slot for slot in range(self.size) if slot not in busy]
        covers = self.covers()
        for cover in covers:
            for slot in [slot for slot in cover.assignments if slot >= self.size and slot not in busy]:
                cover.vacate(slot)
        while len(self.under_way) < most:
            offers = [(taker, cover) for cover in covers if (taker := cover.taker(idle)) is not None]
            if not offers:
                return
            slot, cover = min(offers, key=lambda offer: self.priority(*offer))
            idle.remove(slot)
            task = self.task(slot, cover)
            cover.running += 1
            cover.promised += task.pieces
            self.launch(_Running(slot, cover, task))

    def priority(self, slot: int, cover: Cover) -> float:
        """The cover that is furthest behind its share, with a bonus for one that the slot has in its cache."""
        ticks = self.options.tuning.slice_ticks
        return cover.credit + ticks * (cover.running + (1 if slot in cover.assignments else 2)) / cover.share

    def task(self, slot: int, cover: Cover) -> Task:
        assignment, unit = cover.take(slot), self.options.tuning.slice_ticks
        pieces = self.pieces(cover, assignment)
        if pieces and not cover.waiting and self.size > 1:
            ticks = unit // _SHORT_SLICE + 1
        else:
            ticks = min(max(cover.ticks // (_SLICES_A_WORKER * self.size), unit), _LONG_SLICE * unit)
        shared_entries, assignment.received = (
            cover.shared_entries.since(assignment.received, slot),
            cover.shared_entries.total,
        )
        jobs = tuple(ledger.name for ledger in self.ledgers)
        run = self.name, jobs, self.options, self.pool.memory, self.size
        where = cover.ledger.name, None, cover.part, cover.strategy, assignment.cube
        return Task(*run, *where, ticks << assignment.stalls, pieces, assignment.ticks > 0, shared_entries)

    def pieces(self, cover: Cover, assignment: Assignment) -> int:
        """A cube is split when its cover has too few for the workers that are due to it."""
        if cover.strategy not in SEARCHES:
            return 0
        rivals = self.covers()
        workers = self.size - sum(other.strategy not in SEARCHES for other in rivals)  # each can use only one
        searches = sum(other.share for other in rivals if other.strategy in SEARCHES)
        due = math.ceil(workers * cover.share / searches)
        if due > 1 and (assignment.ticks or not cover.waiting):
            lacking = due + _SPARE_CUBES - cover.held - len(cover.waiting) - cover.promised
            if lacking > 0:
                return min(2 * lacking, _MAX_PIECES)
        # Cubes lose cache hits, so their number must grow more slowly than the work.
        unit = self.options.tuning.slice_ticks
        patience = min(max(cover.ticks // (_PATIENCES_A_WORKER * self.size * unit), _PATIENCE.start), _PATIENCE.stop)
        return 2 * (self.checkpoint is not None and assignment.ticks >= patience * unit)

    def launch(self, running: _Running) -> None:
        self.under_way[self.pool.submit(running.slot, running.task)] = running

    def collect(self, future: "Future[Outcome]", running: _Running) -> None:
        cover = running.cover
        if cover not in self.covers():
            return
        assignment = cover.assignments[running.slot]
        try:
            outcome = future.result()
        except LimitReached:
            raise
        except (Exception, CancelledError) as error:
            assignment.failures += 1
            if assignment.failures > _MAX_FAILURES:
                raise Error(f"workers keep failing on one cube: {type(error).__name__}: {error}") from error
            self.monitor.log(f"a worker failed ({type(error).__name__}); its cube is counted again")
            self.monitor.retired["worker_failures"] += 1
            self.launch(running)
            return
        if outcome is None:
            self.monitor.retired["formulas_sent"] += 1
            self.launch(running._replace(task=running.task._replace(payload=cover.ledger.payload)))
            return
        cover.running -= 1
        cover.promised -= running.task.pieces
        cover.shared_entries.add(running.slot, outcome[0].shared_entries, self.pool.memory)
        self.record(cover, assignment, *outcome)

    def record(self, cover: Cover, assignment: Assignment, reply: Reply, stats: dict[str, Any]) -> None:
        assignment.failures, assignment.progress = 0, reply.progress
        assignment.stalls += reply.started_over or (
            cover.strategy in SEARCHES and not stats["decisions"] + stats["conflicts"]
        )
        assignment.ticks += stats["ticks"]
        cover.ticks += stats["ticks"]
        cover.ledger.ticks += stats["ticks"]
        cover.credit += stats["ticks"] / cover.share
        self.ticks += stats["ticks"]
        if reply.cubes != {assignment.cube: None}:
            if self.checkpoint is not None:
                self.checkpoint.replace(cover.part, cover.strategy, assignment.cube, reply.cubes)
            if reply.cubes:
                cover.replace(assignment, reply.cubes)
            else:
                cover.ledger.covers.remove(cover)
        finished = sum(result is not None for result in reply.cubes.values())
        self.monitor.absorb(stats | {"cubes": finished, "restarted_cubes": int(reply.started_over)})
