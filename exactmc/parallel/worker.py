"""What runs on a worker: a slice of work on a cube, or an errand. Formulas and caches stay between slices."""

import os
import pickle
import socket
import sys
import threading
import time
from collections.abc import Callable

from exactmc.base.limits import Limits
from exactmc.parallel.job import Job
from exactmc.parallel.messages import Errand, Outcome, Reply, Task
from exactmc.parallel.splitting import PartLane, open_part
from exactmc.schedule.monitor import Monitor
from exactmc.simplifier.native import load_problem

_DASK_MEMORY_SHARE = 0.55  # Dask starts to spill and to pause a worker soon after this
# A probe holds its worker for this long, so that the next one goes to another.
_PROBE_SECONDS = 0.01

_workers: dict[int, tuple[str, "Worker"]] = {}  # by thread, with the run that each serves


def work(task: Task | Errand, on_check: Callable[[], None] = lambda: None) -> Outcome:
    run, worker = _workers.pop(threading.get_ident(), ("", None))  # a slice that fails leaves nothing half done behind
    if worker is None or run != task.run:
        worker = Worker(Monitor())
    limits = Limits(None, task.memory or _dask_memory())
    limits.on_check = on_check
    with worker.monitor.running(limits):
        outcome = worker.carry_out(task)
    _workers[threading.get_ident()] = task.run, worker
    return outcome


def forget(run: str) -> None:
    for thread, (served, _) in list(_workers.items()):
        if served == run:
            _workers.pop(thread, None)


def identify() -> tuple[str, int, int]:
    time.sleep(_PROBE_SECONDS)
    return socket.gethostname(), os.getpid(), threading.get_ident()


def _dask_memory() -> int | None:
    try:
        return int(_DASK_MEMORY_SHARE * sys.modules["distributed"].get_worker().memory_manager.memory_limit) or None
    except (KeyError, ValueError, TypeError):  # no Dask, no Dask worker, or no limit
        return None


class Worker:
    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.jobs: dict[str, Job] = {}
        self.lanes: dict[str, dict[tuple[int, str], PartLane]] = {}  # by job, and then by part and strategy

    def carry_out(self, task: Task | Errand) -> Outcome:
        if isinstance(task, Task) and task.job not in self.jobs:
            if task.payload is None:
                return None
            self.jobs[task.job] = pickle.loads(task.payload)
        before = self.monitor.stats()
        if isinstance(task, Task):
            reply = self.slice(task)
        else:
            reply = task.function(load_problem(self.monitor.meter, task.problem))
        return reply, {name: value - before.get(name, 0) for name, value in self.monitor.stats().items()}

    def keep_only(self, jobs: tuple[str, ...]) -> None:
        self.jobs = {name: job for name, job in self.jobs.items() if name in jobs}
        for name in [name for name in self.lanes if name not in jobs]:
            for lane in self.lanes.pop(name).values():
                lane.close()

    def slice(self, task: Task) -> Reply:
        lanes, parts = self.lanes.setdefault(task.job, {}), self.jobs[task.job].parts
        if not lanes and task.predecessor:
            for (index, _), lane in self.lanes.pop(task.predecessor, {}).items():
                if lane.follow(parts[index], task.strategy):
                    lanes[index, task.strategy] = lane
                else:
                    lane.close()
        self.keep_only(task.jobs)
        key = task.part, task.strategy
        if key not in lanes:
            lanes[key] = open_part(parts[task.part], task.strategy, task.options, self.monitor)
        return lanes[key].slice(task)
