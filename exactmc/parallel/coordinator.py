"""Deals slices of work to a pool until, in some ledger, every part has one finished cover."""

import math
import os
import time
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any, NamedTuple

from exactmc.base.options import Options
from exactmc.errors import Error, LimitReached
from exactmc.parallel.checkpoint import Checkpoint
from exactmc.parallel.cubes import Cover, Ledger, Seat
from exactmc.parallel.pools import Pool
from exactmc.parallel.worker import Outcome, Reply, Task
from exactmc.schedule.forms import TABLES
from exactmc.schedule.monitor import Monitor

_MAX_FAILURES = 3  # of one cube
_MAX_PIECES = 12
_SPARE_CUBES = 2  # kept waiting, since a worker is asked for pieces only between slices
_SHORT_SLICE = 16  # while no cube waits, a slice is one part in this many
_LONG_SLICE = 6  # at most this many, as one that runs on an executor cannot be stopped
_SLICES_A_WORKER = 32  # between the two, a slice is the work so far, divided by this many for each worker
_PATIENCE = range(3, 1000)  # the slices that a cube gets before it is split for the checkpoint's sake
_PATIENCES_A_WORKER = 3
_WAIT_SECONDS = 0.05
_RESIZE_SECONDS = 2


class _Flight(NamedTuple):
    slot: int
    cover: Cover
    task: Task


class Coordinator:
    """A cube is in one place at a time: waiting, at one seat, or in its cover's sum. So it is counted once."""

    def __init__(self, pool: Pool, options: Options, monitor: Monitor, checkpoint: Checkpoint | None) -> None:
        self.pool = pool
        self.options = options
        self.monitor = monitor
        self.checkpoint = checkpoint
        self.name = os.urandom(8).hex()
        self.ledgers: list[Ledger] = []  # they race: each is the whole count
        self.winner: Ledger | None = None
        self.flights: dict[Future[Outcome], _Flight] = {}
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
        idle = [slot for slot in range(self.size) if slot not in busy]
        covers = self.covers()
        for cover in covers:
            for slot in [slot for slot in cover.seats if slot >= self.size and slot not in busy]:
                cover.vacate(slot)
        while len(self.flights) < most:
            offers = [(taker, cover) for cover in covers if (taker := cover.taker(idle)) is not None]
            if not offers:
                return
            slot, cover = min(offers, key=lambda offer: self.priority(*offer))
            idle.remove(slot)
            task = self.task(slot, cover)
            cover.running += 1
            cover.promised += task.pieces
            self.launch(_Flight(slot, cover, task))

    def priority(self, slot: int, cover: Cover) -> float:
        """The cover that is furthest behind its share, with a bonus for one that the slot has in its cache."""
        ticks = self.options.tuning.slice_ticks
        return cover.credit + ticks * (cover.running + (1 if slot in cover.seats else 2)) / cover.share

    def task(self, slot: int, cover: Cover) -> Task:
        seat, unit = cover.take(slot), self.options.tuning.slice_ticks
        pieces = self.pieces(cover, seat)
        if pieces and not cover.waiting and self.size > 1:
            ticks = unit // _SHORT_SLICE + 1
        else:
            ticks = min(max(cover.ticks // (_SLICES_A_WORKER * self.size), unit), _LONG_SLICE * unit)
        news, seat.heard = cover.news.since(seat.heard, slot), cover.news.total
        jobs = tuple(ledger.name for ledger in self.ledgers)
        run = self.name, jobs, self.options, self.pool.memory, self.size
        where = cover.ledger.name, None, cover.part, cover.strategy, seat.cube
        return Task(*run, *where, ticks << seat.stalls, pieces, seat.ticks > 0, news)

    def pieces(self, cover: Cover, seat: Seat) -> int:
        """A cube is split when its cover has too few for the workers that are due to it."""
        if cover.strategy == TABLES:
            return 0
        rivals = self.covers()
        workers = self.size - sum(other.strategy == TABLES for other in rivals)  # tables can use only one
        searches = sum(other.share for other in rivals if other.strategy != TABLES)
        due = math.ceil(workers * cover.share / searches)
        if due > 1 and (seat.ticks or not cover.waiting):
            lacking = due + _SPARE_CUBES - cover.held - len(cover.waiting) - cover.promised
            if lacking > 0:
                return min(2 * lacking, _MAX_PIECES)
        # Cubes lose cache hits, so their number must grow more slowly than the work.
        unit = self.options.tuning.slice_ticks
        patience = min(max(cover.ticks // (_PATIENCES_A_WORKER * self.size * unit), _PATIENCE.start), _PATIENCE.stop)
        return 2 * (self.checkpoint is not None and seat.ticks >= patience * unit)

    def launch(self, flight: _Flight) -> None:
        self.flights[self.pool.submit(flight.slot, flight.task)] = flight

    def collect(self, future: "Future[Outcome]", flight: _Flight) -> None:
        cover = flight.cover
        if cover not in self.covers():
            return
        seat = cover.seats[flight.slot]
        try:
            outcome = future.result()
        except LimitReached:
            raise
        except (Exception, CancelledError) as error:
            seat.failures += 1
            if seat.failures > _MAX_FAILURES:
                raise Error(f"workers keep failing on one cube: {type(error).__name__}: {error}") from error
            self.monitor.log(f"a worker failed ({type(error).__name__}); its cube is counted again")
            self.monitor.retired["worker_failures"] += 1
            self.launch(flight)
            return
        if outcome is None:
            self.monitor.retired["formulas_sent"] += 1
            self.launch(flight._replace(task=flight.task._replace(payload=cover.ledger.payload)))
            return
        cover.running -= 1
        cover.promised -= flight.task.pieces
        cover.news.add(flight.slot, outcome[0].news, self.pool.memory)
        self.record(cover, seat, *outcome)

    def record(self, cover: Cover, seat: Seat, reply: Reply, stats: dict[str, Any]) -> None:
        seat.failures, seat.progress = 0, reply.progress
        seat.stalls += reply.started_over or (cover.strategy != TABLES and not stats["decisions"] + stats["conflicts"])
        seat.ticks += stats["ticks"]
        cover.ticks += stats["ticks"]
        cover.ledger.ticks += stats["ticks"]
        cover.credit += stats["ticks"] / cover.share
        self.ticks += stats["ticks"]
        if reply.cubes != {seat.cube: None}:
            if self.checkpoint is not None:
                self.checkpoint.replace(cover.part, cover.strategy, seat.cube, reply.cubes)
            if reply.cubes:
                cover.replace(seat, reply.cubes)
            else:
                cover.ledger.covers.remove(cover)
        finished = sum(result is not None for result in reply.cubes.values())
        self.monitor.absorb(stats | {"cubes": finished, "restarted_cubes": int(reply.started_over)})
