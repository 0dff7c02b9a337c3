from collections.abc import Iterable
from typing import Literal

from exactmc.sat.solver import Solver

def find_model(
    solver: Solver, assumptions: Iterable[int] = (), conflicts: int = ...
) -> list[int] | Literal[False] | None: ...
