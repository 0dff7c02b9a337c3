from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import Any

from gmpy2 import mpz

from exactmc.base.native import Circuit, Meter

# weighing.pyx
class Arithmetic(IntEnum):
    COUNTING = 0
    HEAVIEST = 1
    CHEAPEST = 2

class Weighing:
    def __init__(
        self, meter: Meter, circuit: Circuit, weights: Iterable[tuple[Any, Any]], arithmetic: Arithmetic = ...
    ) -> None: ...
    def without(self, meter: Meter, leaves: Iterable[int]) -> Weighing: ...
    def count(self) -> mpz: ...
    def marginals(self, meter: Meter) -> Iterator[mpz]: ...

# shares.pyx
def rounded_shares(meter: Meter, circuit: Circuit, weights: Iterable[tuple[Any, Any]]) -> list[float] | None: ...
