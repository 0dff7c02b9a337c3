"""The state of a count that is split among workers.

A *ledger* is one way to make the whole count, as the product of a formula's independent *parts*. A *cover* is a set of
disjoint cubes that together hold all of one part's models, for one strategy. Any one finished cover gives the part's
count. A worker gets a cube for a *slice* of time, and a *slot* is a worker's place in the pool.
"""

import os
import pickle
from collections.abc import Iterable
from dataclasses import dataclass, field

from gmpy2 import mpq, mpz

from exactmc.base.complex import from_text
from exactmc.formula.weights import product
from exactmc.parallel.job import Job
from exactmc.parallel.messages import Copies, Cube, Cubes, Reply
from exactmc.parallel.sharing import SharedEntries
from exactmc.schedule.lanes.lane import Result

Leaves = dict[tuple[int, str], tuple[Cubes, Copies]]  # by part and strategy

# A worker looks among this many waiting cubes for one like its last. The bound keeps dealing cheap.
_NEARBY = 40


@dataclass
class Assignment:
    """What one worker is doing for a cover. Only that worker can resume the search of its cube."""

    cube: Cube = ()
    holds: bool = False  # the cube is open, and not merely its last
    progress: float = 0
    bytes_held: int = 0
    ticks: int = 0  # on this cube
    stalls: int = 0  # slices too short to get the search on
    failures: int = 0
    received: int = 0  # the dumps of shared cache entries that it has been sent


@dataclass(eq=False)
class Cover:
    ledger: "Ledger"
    part: int
    strategy: str
    share: int
    waiting: list[Cube] = field(default_factory=list)  # the last was split off deepest
    assignments: dict[int, Assignment] = field(default_factory=dict)  # by slot
    sizes: dict[Cube, float] = field(default_factory=dict)  # by open cube: a guess at its share of the part
    copies: Copies = field(default_factory=dict)
    held: int = 0  # cubes
    running: int = 0  # of those
    promised: int = 0  # the pieces that they were asked for
    satisfiable: bool = False  # the next three are over the finished cubes
    count: mpz = field(default_factory=mpz)
    done: float = 0  # the sum of their sizes
    ticks: int = 0
    shared_entries: SharedEntries = field(default_factory=SharedEntries)

    def add(self, cubes: Cubes, sizes: Iterable[float]) -> None:
        for (cube, result), size in zip(cubes.items(), sizes, strict=True):
            if result is None:
                self.waiting.append(cube)
                self.sizes[cube] = size
            else:
                self.satisfiable |= result[0]
                self.count += result[1]
                self.done += size

    def taker(self, idle: list[int]) -> int | None:
        """Which of these idle slots should work on this cover, if any.

        The best holds one of its cubes already, and the next best has its cache.
        """
        assigned = [slot for slot in idle if slot in self.assignments]
        holders = [slot for slot in assigned if self.assignments[slot].holds]
        takers = holders + assigned + idle if self.waiting else holders
        return takers[0] if takers else None

    def take(self, slot: int) -> Assignment:
        """Give a slot a cube.

        It keeps the one that it holds, or gets the one most like its last, which suits its cache. A new slot gets the
        oldest cube, which is the largest.
        """
        assignment = self.assignments.get(slot)
        if assignment is None:
            assignment = self.assignments[slot] = Assignment(self.waiting[0], holds=True)
        elif not assignment.holds:
            last = assignment.cube
            nearest = max(self.waiting[:-_NEARBY:-1], key=lambda cube: _shared(cube, last))
            assignment = self.assignments[slot] = Assignment(nearest, holds=True, received=assignment.received)
        else:
            return assignment
        self.waiting.remove(assignment.cube)
        self.held += 1
        return assignment

    def with_copies(self, cube: Cube, reply: Reply) -> Reply:
        """A worker's reply on a cube, for all the times that this cube counts."""
        if (times := self.copies.get(cube, 1)) == 1:
            return reply
        cubes = {each: result and (result[0], times * result[1]) for each, result in reply.cubes.items()}
        copies = {each: times * reply.copies.get(each, 1) for each, result in cubes.items() if result is None}
        return reply._replace(cubes=cubes, copies=copies)

    def replace(self, assignment: Assignment, reply: Reply) -> None:
        """Replace the assignment's cube by cubes that partition it. It keeps the last of them, if that is open."""
        cubes, whole = reply.cubes, self.sizes.pop(assignment.cube)
        self.copies.pop(assignment.cube, None)
        self.copies |= reply.copies
        self.add(cubes, [whole * size for size in reply.sizes])
        assignment.cube, assignment.ticks, assignment.stalls = next(reversed(cubes)), 0, 0
        if cubes[assignment.cube] is None:
            self.waiting.pop()
        else:
            assignment.holds = False
            self.held -= 1

    def vacate(self, slot: int) -> None:
        if (assignment := self.assignments.pop(slot)).holds:
            self.waiting.append(assignment.cube)
            self.held -= 1

    def progress(self) -> float:
        holders = [assignment for assignment in self.assignments.values() if assignment.holds]
        return self.done + sum(assignment.progress * self.sizes[assignment.cube] for assignment in holders)

    def is_finished(self) -> bool:
        return not self.waiting and not self.held


class Ledger:
    def __init__(self, job: Job, leaves: Leaves | None = None, predecessor: str | None = None) -> None:
        self.job = job
        self.number: int | None = None  # in the checkpoint, once it is there
        self.predecessor = predecessor  # the name of a job whose caches the workers may take over
        self.scale, self.satisfiable, self.num_parts = job.scale, job.satisfiable, len(job.parts)
        self.payload = pickle.dumps(job)  # once for all workers, and opaque: Dask would walk through its lists
        self.name = os.urandom(8).hex()  # by which workers know the job
        self.covers: list[Cover] = []  # of the parts that are still open
        self.results: dict[int, Result] = {}
        self.ticks = 0
        self.raced = 0  # the ticks that count against its share of the workers
        for (part, strategy), (own, copies) in (first_cubes(job) if leaves is None else leaves).items():
            self.covers.append(Cover(self, part, strategy, job.shares[strategy], copies=copies))
            self.covers[-1].add(own, _guessed_sizes(own))
        self.settle()

    def settle(self) -> None:
        for cover in self.covers:
            if cover.is_finished():
                self.results[cover.part] = cover.satisfiable, cover.count
        refuted = not all(satisfiable for satisfiable, _ in self.results.values())
        self.covers = [cover for cover in self.covers if not refuted and cover.part not in self.results]
        self.is_finished = refuted or len(self.results) == self.num_parts

    def open_cubes(self) -> Leaves:
        return {(cover.part, cover.strategy): (dict.fromkeys(cover.sizes), cover.copies) for cover in self.covers}

    def can_finish(self) -> bool:
        """False if some part has no cover left, because every strategy has given up on it."""
        return len({cover.part for cover in self.covers}) + len(self.results) == self.num_parts

    def progress(self) -> float:
        """The share that is done of the slowest part, in its fastest cover."""
        parts: dict[int, float] = {}
        for cover in self.covers:
            parts[cover.part] = max(parts.get(cover.part, 0), cover.progress())
        return min(parts.values(), default=0)

    def bytes_held(self) -> int:
        return sum(assignment.bytes_held for cover in self.covers for assignment in cover.assignments.values())

    def total(self) -> tuple[bool, mpq]:
        """Whether there is a model, and the user's count. The ledger must be finished."""
        if not self.satisfiable or not all(satisfiable for satisfiable, _ in self.results.values()):
            return False, mpq(0)
        return True, from_text(self.scale) * product([count for _, count in self.results.values()])


def first_cubes(job: Job) -> Leaves:
    return {(part, strategy): ({(): None}, {}) for part in range(len(job.parts)) for strategy in job.shares}


def _guessed_sizes(cubes: Cubes) -> list[float]:
    """Each cube's share of the work, which a checkpoint does not keep.

    One without a model may be a twin's, which took no work.
    """
    sizes = [0.5 ** len(cube) if result is None or result[0] else 0 for cube, result in cubes.items()]
    whole = sum(sizes) or 1
    return [size / whole for size in sizes]


def _shared(cube: Cube, other: Cube) -> int:
    """The length of their common start."""
    return next((i for i, (a, b) in enumerate(zip(cube, other, strict=False)) if a != b), min(len(cube), len(other)))
