from collections.abc import Collection, Iterable
from enum import IntEnum

from exactmc.base.native import Meter
from exactmc.formula.native import Cnf

# partition.pyx
def prime_equivalences(num_vars: int, pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]: ...

# record.pyx
class Fate(IntEnum):
    KEPT = 0
    FIXED = 1
    MERGED = 2
    FREE = 3
    DROPPED = 4
    ELIMINATED = 5

class Record:
    num_vars: int
    num_free: int
    factor: int
    def resolve(self, literal: int) -> tuple[Fate, int]: ...

# problem.pyx
class Problem:
    meter: Meter
    cnf: Cnf
    record: Record
    unsatisfiable: bool
    is_completed: bool
    can_grow: bool
    num_support: int
    num_hidden: int
    def __init__(
        self,
        meter: Meter,
        literals: memoryview,
        show: Collection[int] | None = None,
        frozen: Iterable[int] = (),
        num_vars: int = 0,
    ) -> None: ...
    def variables(self, defined: bool = False) -> list[int]: ...
    def mark_defined(self, variables: Iterable[int]) -> None: ...
    def user_variables(self) -> list[int]: ...
    def random_model(self, budget: int) -> list[int] | None: ...
    def copy(self) -> Problem: ...

# subsume.pyx
def subsume(problem: Problem, budget: int) -> None: ...

# gauss.pyx
def solve_xors(problem: Problem, budget: int) -> None: ...

# pivot.pyx
def pivot_xors(problem: Problem, budget: int) -> None: ...

# probe.pyx
def probe(problem: Problem, budget: int) -> None: ...

# cycles.pyx
def merge_cycles(problem: Problem, budget: int) -> None: ...

# eliminate.pyx
def drop_unused_gates(problem: Problem, budget: int) -> None: ...
def eliminate(problem: Problem, budget: int, growth: int = 0) -> None: ...

# vivify.pyx
def vivify(problem: Problem, budget: int) -> None: ...

# backbone.pyx
def backbone(problem: Problem, budget: int) -> None: ...

# support.pyx
def find_support(problem: Problem, budget: int) -> None: ...

# redundant.pyx
def remove_literals(problem: Problem, budget: int) -> None: ...
def remove_clauses(problem: Problem, budget: int) -> None: ...

# split.pyx
def split_long_clauses(problem: Problem, longest: int) -> Problem: ...

# subtract.pyx
def subtract_long_clauses(problem: Problem, shortest: int) -> Problem: ...

# complete.pyx
def complete_definitions(problem: Problem) -> None: ...

# groups.pyx
def compress_groups(problem: Problem, least: int, budget: int) -> None: ...

# symmetry.pyx
def break_symmetry(problem: Problem, budget: int) -> bool: ...
