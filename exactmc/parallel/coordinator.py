"""Deals slices of work to a pool of workers, until one of the racing counts is finished. See cubes.py for the terms."""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any, NamedTuple

from exactmc.base.options import Options
from exactmc.errors import Error, LimitReached
from exactmc.parallel.checkpoint import Checkpoint
from exactmc.parallel.cubes import Assignment, Cover, Ledger
from exactmc.parallel.job import lane_of, present_style
from exactmc.parallel.messages import Errand, Outcome, Reply, Task
from exactmc.parallel.pools import Pool
from exactmc.schedule.lanes.lane import FOREVER, WholeLane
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
        self.resting: list[Ledger] = []  # these get no slices now, but the workers keep their caches
        self.winner: Ledger | None = None
        self.short_slice = options.tuning.slice_ticks // _SHORT_SLICE + 1
        self.longest_slice = FOREVER
        self.errands: deque[Errand] = deque()  # they are dealt before any slice
        self.errands_under_way: dict[Future[Outcome], tuple[int, Errand]] = {}  # with their slots
        self.under_way: dict[Future[Outcome], _Running] = {}
        self.on_errand: Callable[[Errand, Future[Outcome]], None] = lambda errand, future: None
        self.size = 0
        self.ticks = 0  # of all slices
        self.resize_at = 0.0

    def race(self, shares: Mapping[Ledger, int]) -> None:
        """Set the ledgers that race, and their shares of the workers."""
        self.ledgers = list(shares)
        self.winner = next((ledger for ledger in shares if ledger.is_finished), self.winner)
        for cover in self.covers():
            cover.share = shares[cover.ledger] * cover.ledger.job.shares[cover.strategy]

    def covers(self) -> list[Cover]:
        return [cover for ledger in self.ledgers for cover in ledger.covers]

    def close(self) -> None:
        for future in (*self.under_way, *self.errands_under_way):
            future.cancel()
        self.pool.close(self.name)

    def step(self) -> None:
        self.exchange(_WAIT_SECONDS)
        waiting = sum(len(cover.waiting) for cover in self.covers())
        self.monitor.enter(f"counting cubes: {len(self.under_way)} running, {waiting} waiting")
        self.monitor.meter.limits.check()

    def exchange(self, seconds: float, busy_here: bool = False) -> None:
        """Collect the slices that end within this time, and deal new ones."""
        if time.monotonic() >= self.resize_at or self.pool.is_growing:
            self.size, self.resize_at = self.pool.size(), time.monotonic() + _RESIZE_SECONDS
        if self.pool.is_here:  # its slice ends as it is dealt, so it is dealt only when it is wanted
            self.deal(1)
        done = wait([*self.under_way, *self.errands_under_way], seconds, FIRST_COMPLETED).done
        for future in [future for future in self.under_way if future in done]:
            self.collect(future, self.under_way.pop(future))
        for future in done & self.errands_under_way.keys():
            self.on_errand(self.errands_under_way.pop(future)[1], future)
        if self.winner is None and not self.pool.is_here:
            self.deal(self.size - (busy_here and self.pool.memory_here is not None))

    def deal(self, most: int) -> None:
        busy = {running.slot for running in self.under_way.values()}
        busy |= {slot for slot, _ in self.errands_under_way.values()}
        idle = [slot for slot in range(self.size) if slot not in busy]
        covers = self.covers()
        for cover in covers:
            for slot in [slot for slot in cover.assignments if slot >= self.size and slot not in busy]:
                cover.vacate(slot)
        for _ in range(min(most - len(busy), len(idle))):
            if self.errands:
                slot, errand = idle.pop(), self.errands.popleft()
                self.errands_under_way[self.submit(slot, errand)] = slot, errand
                continue
            offers = [(taker, cover) for cover in covers if (taker := cover.taker(idle)) is not None]
            if not offers:
                return
            slot, cover = min(offers, key=lambda offer: self.priority(*offer))
            idle.remove(slot)
            task = self.task(slot, cover)
            cover.running += 1
            cover.promised += task.pieces
            self.launch(_Running(slot, cover, task))

    def priority(self, slot: int, cover: Cover) -> tuple[float, int]:
        """Lowest for the ledger that is furthest behind its share of all ticks so far, as when lanes take turns.

        A worker that has the cover's cache is worth a slice. Within a ledger, the cover with the fewest ticks is first.
        """
        running = sum(each.running for each in cover.ledger.covers)
        ticks = self.usual_slice(cover)
        ahead = ticks * (running + (1 if slot in cover.assignments else 2))
        return (cover.ledger.raced + ahead) / cover.share, cover.ticks

    def task(self, slot: int, cover: Cover) -> Task:
        assignment, ledger, unit = cover.take(slot), cover.ledger, self.options.tuning.slice_ticks
        due = self.workers_due(cover)
        lacking = due - cover.held - len(cover.waiting) - cover.promised
        pieces = self.pieces(cover, assignment, due, lacking)
        if pieces and not cover.waiting and self.size > 1 and assignment.ticks < unit:
            ticks = self.short_slice
        else:
            ticks = min(max(cover.ticks // (_SLICES_A_WORKER * self.size), self.usual_slice(cover)), _LONG_SLICE * unit)
        shared_entries = cover.shared_entries.since(assignment.received, slot)
        assignment.received = cover.shared_entries.total
        return Task(
            run=self.name,
            memory=self.pool.memory,
            jobs=tuple(
                name for each in (*self.ledgers, *self.resting) for name in (each.name, each.predecessor) if name
            ),
            options=self.options,
            workers=self.size,
            job=ledger.name,
            predecessor=ledger.predecessor,
            payload=None,
            part=cover.part,
            strategy=present_style(cover.strategy),
            cube=assignment.cube,
            ticks=min(ticks, self.longest_slice) << assignment.stalls,
            pieces=pieces,
            is_awaited=lacking > 0,
            is_retry=assignment.ticks > 0,
            shared_entries=shared_entries,
        )

    def usual_slice(self, cover: Cover) -> int:
        """A cover's first slices are short, so that the policy soon knows its pace and a poor lane costs little."""
        unit = self.options.tuning.slice_ticks
        return unit if self.pool.is_here else min(max(cover.ticks // 2, self.short_slice), unit)

    def workers_due(self, cover: Cover) -> int:
        """Workers are shared in proportion to the covers' shares.

        One that cannot be split gets at most one, and the rest of its share goes to the others.
        """
        if not lane_of(cover.strategy).is_divisible:
            return 1
        covers = self.covers()
        whole = sum(each.share for each in covers)
        single = [each.share for each in covers if not lane_of(each.strategy).is_divisible]
        workers = self.size - sum(min(self.size * share / whole, 1) for share in single)
        return math.ceil(workers * cover.share / (whole - sum(single)))

    def pieces(self, cover: Cover, assignment: Assignment, due: int, lacking: int) -> int:
        """How many cubes to split off this one: enough for all the workers that are due to its cover."""
        if not lane_of(cover.strategy).is_divisible:
            return 0
        if due > 1 and (assignment.ticks or not cover.waiting) and lacking + _SPARE_CUBES > 0:
            return min(2 * (lacking + _SPARE_CUBES), _MAX_PIECES)
        # Cubes lose cache hits, so their number must grow more slowly than the work.
        unit = self.options.tuning.slice_ticks
        patience = min(max(cover.ticks // (_PATIENCES_A_WORKER * self.size * unit), _PATIENCE.start), _PATIENCE.stop)
        return 2 * (self.checkpoint is not None and assignment.ticks >= patience * unit)

    def launch(self, running: _Running) -> None:
        self.under_way[self.submit(running.slot, running.task)] = running

    def submit(self, slot: int, task: Task | Errand) -> "Future[Outcome]":
        """Start a slice.

        While this process plans, it deals new slices only when it checks its limits, so the end of a slice brings the
        next check forward.
        """
        future, meter = self.pool.submit(slot, task), self.monitor.meter
        future.add_done_callback(lambda _: meter.check_soon())
        return future

    def collect(self, future: "Future[Outcome]", running: _Running) -> None:
        cover = running.cover
        if cover not in cover.ledger.covers:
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
            self.monitor.count("worker_failures")
            self.launch(running)
            return
        if outcome is None:
            self.monitor.count("formulas_sent")
            self.launch(running._replace(task=running.task._replace(payload=cover.ledger.payload)))
            return
        cover.running -= 1
        cover.promised -= running.task.pieces
        cover.shared_entries.add(running.slot, outcome[0].shared_entries, self.pool.memory)
        self.record(cover, assignment, *outcome)

    def record(self, cover: Cover, assignment: Assignment, reply: Reply, stats: dict[str, Any]) -> None:
        assignment.failures, assignment.progress, assignment.bytes_held = 0, reply.progress, reply.bytes_held
        assignment.stalls += reply.started_over or (
            not issubclass(lane_of(cover.strategy), WholeLane)
            and not stats["decisions"] + stats["conflicts"] + stats.get("bit_searches", 0)
        )
        assignment.ticks += stats["ticks"]
        cover.ticks += stats["ticks"]
        self.ticks += stats["ticks"]
        cover.ledger.ticks += stats["ticks"]
        cover.ledger.raced += stats["ticks"]
        if not reply.cubes:  # the lane has given up. Its cubes stay in the checkpoint, for a run with more memory
            cover.ledger.covers.remove(cover)
        elif reply.cubes != {assignment.cube: None}:
            reply = cover.with_copies(assignment.cube, reply)
            if self.checkpoint is not None:
                self.checkpoint.record(cover, assignment.cube, reply)
            cover.replace(assignment, reply)
            cover.ledger.settle()
            self.winner = cover.ledger if cover.ledger.is_finished else self.winner
        finished = sum(result is not None for result in reply.cubes.values())
        self.monitor.absorb({"cubes": finished, "restarted_cubes": int(reply.started_over)})
        if not self.pool.is_here:
            self.monitor.absorb(stats)
