"""The state of a split count. For each part and strategy, disjoint cubes cover the part; any one cover suffices."""

from dataclasses import dataclass, field

from gmpy2 import mpq, mpz

from exactmc.lanes import Result
from exactmc.parallel.job import Job
from exactmc.parallel.worker import Cube
from exactmc.weights import product


@dataclass(eq=False)
class Cover:
    part: int
    strategy: str
    share: int
    waiting: list[Cube] = field(default_factory=list)  # the last was split off deepest
    running: set[Cube] = field(default_factory=set)
    satisfiable: bool = False  # the rest is over the finished cubes
    count: mpz = field(default_factory=mpz)
    ticks: int = 0

    def add(self, cubes: dict[Cube, Result | None]) -> None:
        for cube, result in cubes.items():
            if result is None:
                self.waiting.append(cube)
            else:
                self.satisfiable |= result[0]
                self.count += result[1]

    def is_finished(self) -> bool:
        return not self.waiting and not self.running


class Ledger:
    def __init__(self, job: Job, cubes: dict[tuple[int, str], dict[Cube, Result | None]]) -> None:
        self.job = job
        self.covers: list[Cover] = []  # of the parts that are still open
        self.results: dict[int, Result] = {}
        for (part, strategy), own in cubes.items():
            self.covers.append(Cover(part, strategy, job.shares[strategy]))
            self.covers[-1].add(own)
        self.settle()

    def settle(self) -> None:
        for cover in self.covers:
            if cover.is_finished():
                self.results[cover.part] = cover.satisfiable, cover.count
        refuted = not all(satisfiable for satisfiable, _ in self.results.values())
        self.covers = [cover for cover in self.covers if not refuted and cover.part not in self.results]

    def total(self) -> tuple[bool, mpq]:
        """Once no cover is left."""
        if not self.job.satisfiable or not all(satisfiable for satisfiable, _ in self.results.values()):
            return False, mpq(0)
        return True, mpq(self.job.scale) * product([self.results[part][1] for part in range(len(self.job.parts))])


def first_cubes(job: Job) -> dict[tuple[int, str], dict[Cube, Result | None]]:
    return {(part, strategy): {(): None} for part in range(len(job.parts)) for strategy in job.shares}
