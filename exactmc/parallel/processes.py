"""Local worker processes. Each has a pipe of its own, so one that dies takes no other with it."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any

from exactmc.base.limits import Limits
from exactmc.base.native import exit_when_out_of_memory
from exactmc.base.signals import STOPS, stops_held
from exactmc.base.system import memory_in_use
from exactmc.errors import Error, LimitReached
from exactmc.parallel.messages import Errand, Outcome, Task
from exactmc.parallel.pools import Pool
from exactmc.parallel.worker import work

# With less, a worker could hold its interpreter but no cache.
_MIN_WORKER_BYTES = 30 << 20
# The planning process gets this share of a worker's memory: it holds problems and trials, but no large cache.
_PLANNER_SHARE = 0.4
# How often a worker looks whether its parent is still there.
_WATCH_SECONDS = 0.2
_OUT_OF_MEMORY = 3  # a worker's exit code


class ProcessPool(Pool):
    def __init__(self, limits: Limits, jobs: int) -> None:
        resident = memory_in_use().resident
        headroom = limits.bound() - resident  # `ulimit` is for each process, so it is not shared out
        headroom -= min(resident, headroom // 4)  # for the shared pages that get copied once they are written to
        share = int(headroom / (jobs + _PLANNER_SHARE))
        if share < _MIN_WORKER_BYTES:
            raise LimitReached(f"the memory limit is too low for {jobs} processes")
        self.memory = share + (resident if sys.platform == "linux" else 0)  # forked pages are shared
        self.memory_here = resident + headroom - jobs * share
        self.jobs = jobs
        self.children: dict[int, _Child] = {}

    def size(self) -> int:
        return self.jobs

    def submit(self, slot: int, task: Task | Errand) -> "Future[Outcome]":
        if slot in self.children and self.children[slot].has_died:
            self.children.pop(slot).kill()
        try:
            with stops_held():
                child = self.children[slot] = self.children.get(slot) or _Child()
                return child.messenger.submit(child.call, task)
        except (OSError, RuntimeError) as error:
            raise Error(f"cannot start a worker process: {error}") from error

    def close(self, run: str) -> None:
        while self.children:
            self.children.popitem()[1].kill()


class _Child:
    def __init__(self) -> None:
        # Forking spares the caller's script a main guard. The child runs none of the parent's threads' code.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, os.getpid()), daemon=True)
        # Only the child may keep its end open. Else its death in the middle of a message would leave us waiting.
        with far_end, warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*fork.*", DeprecationWarning)
            self.process.start()
        self.messenger = ThreadPoolExecutor(1)
        self.has_died = False

    def call(self, task: Task | Errand) -> Outcome:
        try:
            self.pipe.send(task)
            reply: Outcome | Exception = self.pipe.recv()
        except (EOFError, OSError):
            self.process.join(_WATCH_SECONDS)
            self.has_died = self.process.exitcode != -signal.SIGXCPU  # else it is not replaced, and fails each task
            if self.process.exitcode in (_OUT_OF_MEMORY, -signal.SIGXCPU):
                spent = "memory" if self.process.exitcode == _OUT_OF_MEMORY else "processor time"
                raise LimitReached(f"a worker has run out of {spent}") from None
            raise BrokenExecutor("a worker process has died") from None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def kill(self) -> None:
        self.process.kill()
        self.process.join()
        self.messenger.shutdown(cancel_futures=True)
        self.pipe.close()


def _serve(pipe: Connection, parent: int) -> None:
    """The parent handles Ctrl-C, and says all that there is to say. A worker whose parent was killed ends too."""
    signal.set_wakeup_fd(-1)
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):  # the parent's
            signal.signal(number, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPS)
    exit_when_out_of_memory(_OUT_OF_MEMORY, b"", b"")

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    try:
        threading.Thread(target=watch, daemon=True).start()
        while True:
            task = pipe.recv()
            try:
                reply: Outcome | Exception = work(task)
            except Exception as error:
                reply = error
            pipe.send(reply)
    except (MemoryError, RuntimeError):  # the latter if there is no room for the thread's stack
        os._exit(_OUT_OF_MEMORY)
    except (EOFError, OSError):
        return
