from collections.abc import Mapping

from gmpy2 import mpz

from exactmc.base.options import Tuning
from exactmc.simplifier.native import Problem

# backtrack.pyx
class Backtracker:
    bytes: int
    given_up: bool
    stats: dict[str, int]
    def __init__(
        self, problem: Problem, weights: Mapping[int, tuple[mpz, mpz]], max_bytes: int, tuning: Tuning
    ) -> None: ...
    def run(self, budget: int) -> tuple[bool, mpz] | None: ...
    def start(self, literals: tuple[int, ...]) -> None: ...
    def divide(self, pieces: int) -> list[tuple[int, tuple[bool, mpz] | None, float]]: ...
    def progress(self) -> float: ...
    def release_memory(self) -> bool: ...
