"""What runs on a worker: one slice of work on one cube. The formula, caches and learnt clauses stay between slices."""

import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from gmpy2 import mpz

from exactmc.base.complex import from_text
from exactmc.base.limits import Limits
from exactmc.base.options import Options
from exactmc.order.native import Decomposition, Graph
from exactmc.parallel.job import Job
from exactmc.parallel.native import divide
from exactmc.parallel.sharing import least_ticks, most_bytes
from exactmc.schedule.forms import ADVISED, GUIDED, SETS, TABLES, Form, Strategy
from exactmc.schedule.lanes import Lane, Result, SearchLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.runner import open_lane
from exactmc.search.native import Cache
from exactmc.simplifier.native import Problem

Cube = tuple[int, ...]  # literals of a part

_DASK_MEMORY_SHARE = 0.55  # Dask starts to spill and to pause a worker soon after this


class Task(NamedTuple):
    run: str  # tells this count from others on the same workers
    jobs: tuple[str, ...]  # the run's, which a worker should keep
    options: Options
    memory: int | None
    workers: int
    job: str
    payload: bytes | None  # the job, for a worker that asked for it
    part: int
    strategy: str
    cube: Cube
    ticks: int
    pieces: int  # if it is not finished, split off this many open cubes
    is_retry: bool
    shared_entries: list[bytes]  # cache entries from the cover's other workers


class Reply(NamedTuple):
    """The cubes partition the task's; none means that the strategy gave up. A cube without a result is open."""

    cubes: dict[Cube, Result | None]  # the worker is at work on the last
    progress: float = 0  # of the last
    shared_entries: bytes = b""
    started_over: bool = False  # on a cube that had had a slice


Outcome = tuple[Reply, dict[str, Any]] | None  # with the slice's statistics

_workers: dict[int, "_Worker"] = {}  # by thread


def work(task: Task, on_check: Callable[[], None] = lambda: None) -> Outcome:
    """None asks for the payload."""
    worker = _workers.pop(threading.get_ident(), None)  # a slice that fails leaves nothing half done behind
    if worker is None or worker.run != task.run:
        worker = _Worker(task.run, task.options)
    worker.keep_only(task.jobs)
    if task.job not in worker.jobs:
        if task.payload is None:
            _workers[threading.get_ident()] = worker
            return None
        worker.jobs[task.job] = pickle.loads(task.payload)
    before = worker.monitor.stats()
    limits = Limits(None, task.memory or _dask_memory())
    limits.on_check = on_check
    with worker.monitor.running(limits):
        reply = worker.slice(task)
    _workers[threading.get_ident()] = worker
    return reply, {name: value - before.get(name, 0) for name, value in worker.monitor.stats().items()}


def forget(run: str) -> None:
    for thread, worker in list(_workers.items()):
        if worker.run == run:
            _workers.pop(thread, None)


def _dask_memory() -> int | None:
    try:
        return int(_DASK_MEMORY_SHARE * sys.modules["distributed"].get_worker().memory_manager.memory_limit) or None
    except (KeyError, ValueError, TypeError):  # no Dask, no Dask worker, or no limit
        return None


class _Worker:
    def __init__(self, run: str, options: Options) -> None:
        self.run = run
        self.jobs: dict[str, Job] = {}
        self.options = options
        self.monitor = Monitor()
        self.lanes: dict[tuple[str, int, str], Lane] = {}

    def keep_only(self, jobs: tuple[str, ...]) -> None:
        self.jobs = {name: job for name, job in self.jobs.items() if name in jobs}
        for key in [key for key in self.lanes if key[0] not in jobs]:
            self.lanes.pop(key).close()

    def lane(self, job: str, index: int, style: str) -> Lane:
        part, meter = self.jobs[job].parts[index], self.monitor.meter
        problem = Problem(meter, memoryview(part.literals), part.counted)
        problem.mark_defined(part.defined)
        weights = {variable: (from_text(a, mpz), from_text(b, mpz)) for variable, a, b in part.weights}
        has_tree = style in (GUIDED, ADVISED, TABLES, SETS)
        tree = Decomposition(Graph(meter, problem.cnf), part.order) if has_tree else None
        return open_lane(Strategy(Form(problem, weights), style, tree), self.options, self.monitor)

    def slice(self, task: Task) -> Reply:
        key = task.job, task.part, task.strategy
        lane = self.lanes[key] = self.lanes.get(key) or self.lane(*key)
        if not isinstance(lane, SearchLane):  # only a search can be divided
            result = lane.run(task.cube, task.ticks)
            return Reply({} if lane.has_given_up else {task.cube: result})
        search = lane.search
        for dump in task.shared_entries:
            search.cache.load(dump)
        shared_entries = search.shared_entries = Cache(self.monitor.meter, most_bytes(task.memory))
        search.sharing_ticks = least_ticks(task.workers)
        starts_over = task.is_retry and lane.paused_on != task.cube  # then it is split, or it might never end
        cube, cubes = task.cube, {}
        if not (result := lane.run(cube, task.ticks)):
            for literal, other in divide(search, task.pieces or int(starts_over)):
                cubes[(*cube, -literal)] = other
                cube = lane.paused_on = (*cube, literal)
        self.monitor.retired["shared_counts"] += shared_entries.entries
        return Reply(cubes | {cube: result}, search.progress(), shared_entries.dump(), starts_over)
