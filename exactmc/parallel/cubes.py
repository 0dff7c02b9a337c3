"""The state of a split count. For each part and strategy, disjoint cubes cover the part; any one cover suffices."""

import os
from dataclasses import dataclass, field

from gmpy2 import mpq, mpz

from exactmc.lanes import Result
from exactmc.parallel.job import Job
from exactmc.parallel.worker import Cube
from exactmc.weights import product


@dataclass(eq=False)
class Cover:
    ledger: "Ledger"
    part: int
    strategy: str
    share: int
    waiting: list[Cube] = field(default_factory=list)  # the last was split off deepest
    running: set[Cube] = field(default_factory=set)
    satisfiable: bool = False  # the rest is over the finished cubes
    count: mpz = field(default_factory=mpz)
    done: float = 0  # their share of the part, if all branches were of one size
    ticks: int = 0
    credit: float = 0  # the ticks that it has had, each divided by its share at the time
    progress: dict[Cube, float] = field(default_factory=dict)  # of open cubes

    def add(self, cubes: dict[Cube, Result | None]) -> None:
        for cube, result in cubes.items():
            if result is None:
                self.waiting.append(cube)
            else:
                self.satisfiable |= result[0]
                self.count += result[1]
                self.done += 0.5 ** len(cube)

    def is_finished(self) -> bool:
        return not self.waiting and not self.running


class Ledger:
    def __init__(self, job: Job, cubes: dict[tuple[int, str], dict[Cube, Result | None]]) -> None:
        self.payload = job.encode()
        self.scale, self.satisfiable, self.num_parts = job.scale, job.satisfiable, len(job.parts)
        self.name = os.urandom(8).hex()  # by which workers know the job
        self.covers: list[Cover] = []  # of the parts that are still open
        self.results: dict[int, Result] = {}
        for (part, strategy), own in cubes.items():
            self.covers.append(Cover(self, part, strategy, job.shares[strategy]))
            self.covers[-1].add(own)
        self.settle()

    def settle(self) -> None:
        for cover in self.covers:
            if cover.is_finished():
                self.results[cover.part] = cover.satisfiable, cover.count
        refuted = not all(satisfiable for satisfiable, _ in self.results.values())
        self.covers = [cover for cover in self.covers if not refuted and cover.part not in self.results]
        self.is_finished = refuted or len(self.results) == self.num_parts

    def progress(self) -> float:
        """Of the part that is furthest behind, by the cover that is furthest ahead."""
        parts: dict[int, float] = {}
        for cover in self.covers:
            done = cover.done + sum(share * 0.5 ** len(cube) for cube, share in cover.progress.items())
            parts[cover.part] = max(parts.get(cover.part, 0), done)
        return min(parts.values(), default=0)

    def total(self) -> tuple[bool, mpq]:
        """Once it is finished."""
        if not self.satisfiable or not all(satisfiable for satisfiable, _ in self.results.values()):
            return False, mpq(0)
        return True, mpq(self.scale) * product([self.results[part][1] for part in range(self.num_parts)])


def first_cubes(job: Job) -> dict[tuple[int, str], dict[Cube, Result | None]]:
    return {(part, strategy): {(): None} for part in range(len(job.parts)) for strategy in job.shares}
