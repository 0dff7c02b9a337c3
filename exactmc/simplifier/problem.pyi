from collections.abc import Collection, Iterable

from exactmc.base.meter import Meter
from exactmc.formula.cnf import Cnf
from exactmc.simplifier.record import Record

class Problem:
    meter: Meter
    cnf: Cnf
    record: Record
    unsatisfiable: bool
    num_support: int
    num_hidden: int
    def __init__(
        self, meter: Meter, literals: memoryview, show: Collection[int] | None = None, frozen: Iterable[int] = ()
    ) -> None: ...
    def variables(self, defined: bool = False) -> list[int]: ...
    def mark_defined(self, variables: Iterable[int]) -> None: ...
    def user_variables(self) -> list[int]: ...
    def random_model(self, budget: int) -> list[int] | None: ...
    def copy(self) -> Problem: ...
