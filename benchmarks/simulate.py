"""A simulation of a count on many workers: ``python benchmarks/simulate.py FILE 8 64 512``.

The count is split as for that many workers, but one process runs and times all slices. They are then
laid out on the workers, each after the slice that made its cube. The one process has one cache where a
cluster has many, and no network, so the figures are upper bounds.
"""

import heapq
import sys
import time
from concurrent.futures import Executor, Future
from typing import Any

import exactmc
from exactmc.parallel.worker import Reply, Task


class Simulation(Executor):
    def __init__(self, workers: int) -> None:
        self.free_at = [0.0] * workers
        self.ready_at: dict[Any, float] = {}  # by part, strategy and cube
        self.first_task: float | None = None

    def submit(self, function: Any, task: Any) -> "Future[Any]":
        self.first_task = self.first_task or time.perf_counter()
        future: Future[Any] = Future()
        future.set_result(reply := function(task))
        if isinstance(task, Task) and isinstance(reply, Reply):
            start = max(heapq.heappop(self.free_at), self.ready_at.get((task.part, task.strategy, task.cube), 0))
            heapq.heappush(self.free_at, start + reply.seconds)
            self.ready_at |= {(task.part, task.strategy, cube): start + reply.seconds for cube in reply.cubes}
        return future


if __name__ == "__main__":
    formula = exactmc.read(sys.argv[1])
    started = time.perf_counter()
    count = exactmc.count(formula)
    alone = time.perf_counter() - started
    print(f"one core: {alone:.1f} s", flush=True)
    for workers in map(int, sys.argv[2:]):
        simulation, started = Simulation(workers), time.perf_counter()
        assert exactmc.count(formula, jobs=workers, executor=simulation) == count
        serial = (simulation.first_task or time.perf_counter()) - started
        seconds = serial + max(simulation.free_at)
        print(
            f"{workers} workers, simulated: {seconds:.1f} s, {serial:.1f} of them alone; speed-up {alone / seconds:.1f}"
        )
