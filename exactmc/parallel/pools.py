"""Where slices run: in this process, in local processes or threads, on a Dask cluster, or on the caller's Executor."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from exactmc.base.limits import Limits, memory_in_use
from exactmc.base.signals import STOPS, stops_held
from exactmc.errors import Error, LimitReached
from exactmc.parallel.worker import Outcome, Task, forget, work

# Enough for a scheduler that is just starting, and short enough for a mistyped address.
_CONNECT_SECONDS = 15
# With less, a worker could hold its interpreter but no cache.
_MIN_WORKER_BYTES = 30 << 20
# The planning process gets this share of a worker's memory: it holds problems and trials, but no large cache.
_PLANNER_SHARE = 0.4


class Pool:
    """Slots that each run one slice at a time. This one is the calling thread."""

    memory: int | None = None  # for each worker
    memory_here: int | None = None  # for this process, if it shares the limit and the cores with the workers

    def __init__(self, limits: Limits) -> None:
        limits.headroom()  # settles the default
        self.memory = limits.memory
        self.check = limits.check

    def size(self) -> int:
        return 1

    def submit(self, slot: int, task: Task) -> "Future[Outcome]":
        future: Future[Outcome] = Future()
        future.set_result(work(task, self.check))
        return future

    def close(self, run: str) -> None:
        forget(run)


class ProcessPool(Pool):
    """An executor for each process: one that dies takes no other with it, and a cube can go back to its cache."""

    def __init__(self, limits: Limits, jobs: int) -> None:
        headroom, resident = limits.headroom(), memory_in_use()[1]
        headroom -= min(resident, headroom // 4)  # for the shared pages that get copied once they are written to
        share = int(headroom / (jobs + _PLANNER_SHARE))
        if share < _MIN_WORKER_BYTES:
            raise LimitReached(f"the memory limit is too low for {jobs} processes")
        self.memory = share + (resident if sys.platform == "linux" else 0)  # forked pages are shared
        self.memory_here = resident + headroom - jobs * share
        self.jobs = jobs
        self.executors: dict[int, ProcessPoolExecutor] = {}

    def size(self) -> int:
        return self.jobs

    def submit(self, slot: int, task: Task) -> "Future[Outcome]":
        if slot in self.executors:
            with suppress(BrokenExecutor):
                return self.executors[slot].submit(work, task)
            _kill(self.executors.pop(slot))
        # Forking spares the caller's script a main guard. The child runs none of the parent's threads' code.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        try:
            with stops_held(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*fork.*", DeprecationWarning)
                self.executors[slot] = ProcessPoolExecutor(1, context, _become_worker, (os.getpid(),))
                future = self.executors[slot].submit(work, task)
        except (OSError, RuntimeError) as error:
            raise Error(f"cannot start a worker process: {error}") from error
        _close_workers_ends(self.executors[slot])
        return future

    def close(self, run: str) -> None:
        while self.executors:
            _kill(self.executors.popitem()[1])


def _close_workers_ends(executor: Any) -> None:
    """Of the pipes. Else a worker that dies in the middle of a long message leaves the executor waiting for ever."""
    executor._result_queue._writer.close()
    executor._call_queue._reader.close()


def _kill(executor: ProcessPoolExecutor) -> None:
    for process in list((executor._processes or {}).values()):
        process.kill()
    executor.shutdown(cancel_futures=True)


def _become_worker(parent: int) -> None:
    """The parent handles Ctrl-C. A worker whose parent was killed ends too."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPS)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class ThreadPool(Pool):
    """For a process that may start no others. A search runs without the GIL, so threads use the cores as well."""

    def __init__(self, limits: Limits, jobs: int) -> None:
        super().__init__(limits)  # each thread measures the whole process against the whole limit
        self.memory_here = self.memory
        self.threads = [ThreadPoolExecutor(1) for _ in range(jobs)]
        self.is_closed = False

    def size(self) -> int:
        return len(self.threads)

    def submit(self, slot: int, task: Task) -> "Future[Outcome]":
        return self.threads[slot].submit(work, task, self.stop_if_closed)

    def stop_if_closed(self) -> None:
        if self.is_closed:
            raise Error("the count has ended")

    def close(self, run: str) -> None:
        self.is_closed = True
        for thread in self.threads:
            thread.shutdown(cancel_futures=True)
        forget(run)


class ExecutorPool(Pool):
    def __init__(self, executor: Executor, jobs: int | None) -> None:
        self.executor = executor
        self.jobs = jobs

    def size(self) -> int:
        return self.jobs or getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1

    def executor_for(self, slot: int) -> Executor:
        """No worker can be chosen. But a slot is dealt again when its slice ends, so mostly its own is the idle one."""
        return self.executor

    def submit(self, slot: int, task: Task) -> "Future[Outcome]":
        try:
            return self.executor_for(slot).submit(work, task)
        except Exception as error:
            raise Error(f"the executor takes no more work: {error}") from error

    def close(self, run: str) -> None:
        with suppress(Exception):
            for _ in range(self.size()):
                self.executor.submit(forget, run)


class DaskPool(ExecutorPool):
    """A Dask client's executor. Each slot has a worker of its own, unless the executor says where tasks may run."""

    def __init__(self, executor: Any, jobs: int | None) -> None:
        super().__init__(executor, jobs)
        self.client, self.options = executor._client, executor._kwargs
        self.homes: list[tuple[str, int]] = []  # by slot: a worker's address, and one of its threads

    def size(self) -> int:
        """As workers come and go, those that stay keep their slots where they can."""
        threads = {(address, thread) for address, count in self.client.nthreads().items() for thread in range(count)}
        kept = [home if home in threads else None for home in self.homes[: len(threads)]]
        others = sorted(threads.difference(kept))
        self.homes = [home or others.pop() for home in kept] + others
        return self.jobs or max(len(self.homes), 1)

    def executor_for(self, slot: int) -> Executor:
        if slot >= len(self.homes) or self.options.keys() & {"workers", "resources"}:
            return self.executor
        options = self.options | {"workers": self.homes[slot][0], "allow_other_workers": True}
        executor: Executor = self.client.get_executor(**options)
        return executor

    def close(self, run: str) -> None:
        with suppress(Exception):
            self.client.run(forget, run)


class SchedulerPool(DaskPool):
    """With a client of its own."""

    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            import distributed
        except ImportError:
            raise Error("--scheduler needs Dask: install exactmc with its extra 'cluster'") from None
        try:
            client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise Error(f"cannot reach the Dask scheduler at {address}: {error}") from None
        super().__init__(client.get_executor(pure=False), jobs)

    def close(self, run: str) -> None:
        super().close(run)
        with suppress(Exception):
            self.client.close(timeout=1)
