from collections.abc import Iterable
from typing import Literal

from exactmc.base.native import Meter
from exactmc.formula.native import Cnf

# solver.pyx
class Solver:
    inconsistent: bool
    reductions: int
    def __init__(self, meter: Meter, cnf: Cnf | None = None, reduction_interval: int = ...) -> None: ...
    def implied_by(self, lit: int) -> int: ...

# oracle.pyx
def find_model(
    solver: Solver, assumptions: Iterable[int] = (), conflicts: int = ...
) -> list[int] | Literal[False] | None: ...
