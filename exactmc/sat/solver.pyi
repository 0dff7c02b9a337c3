from exactmc.base.meter import Meter
from exactmc.formula.cnf import Cnf

class Solver:
    inconsistent: bool
    reductions: int
    def __init__(self, meter: Meter, cnf: Cnf | None = None, reduction_interval: int = ...) -> None: ...
    def implied_by(self, lit: int) -> int: ...
