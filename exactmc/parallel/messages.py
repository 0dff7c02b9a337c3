"""What the coordinator and its workers send each other."""

from collections.abc import Callable
from typing import Any, NamedTuple

from exactmc.base.options import Options
from exactmc.schedule.lanes.lane import Result
from exactmc.simplifier.native import Problem

Cube = tuple[int, ...]  # literals of a part
Cubes = dict[Cube, Result | None]  # one without a result is open
# For open cubes whose count stands for that of their twins too: how many times it counts. The twins' own counts are 0.
Copies = dict[Cube, int]


class Task(NamedTuple):
    """One slice of work on one cube."""

    run: str  # tells this count from others on the same workers
    memory: int | None
    jobs: tuple[str, ...]  # the run's, which a worker should keep
    options: Options
    workers: int
    job: str
    predecessor: str | None  # a job on the same form, whose caches this one may take over
    payload: bytes | None  # the job, for a worker that asked for it
    part: int
    strategy: str
    cube: Cube
    ticks: int
    pieces: int  # if it is not finished, split off this many open cubes
    is_awaited: bool  # a worker would else have no cube of this cover
    is_retry: bool
    shared_entries: list[bytes]  # cache entries from the cover's other workers


class Errand(NamedTuple):
    """A share of the planning: see simplifier/helpers.py."""

    run: str
    memory: int | None
    problem: bytes
    function: Callable[[Problem], Any]


class Reply(NamedTuple):
    cubes: Cubes  # they partition the task's, unless the lane gave up. The worker is at work on the last
    sizes: list[float]  # a guess at each one's share of the task's work
    copies: Copies  # beside those of the task's cube, which the worker does not know
    progress: float = 0  # of the last
    bytes_held: int = 0
    shared_entries: bytes = b""
    started_over: bool = False  # on a cube that had had a slice


# A Reply or an errand's result, with the statistics of its work. None asks for the job's payload.
Outcome = tuple[Any, dict[str, Any]] | None
