from collections.abc import Iterable

from gmpy2 import mpz

from exactmc.base.native import Meter
from exactmc.search.native import Search, Tracer
from exactmc.simplifier.native import Record
from exactmc.tables.native import Tables

# tape.pyx
class Tape(Tracer):
    stats: dict[str, int]
    def __init__(self, search: Search, max_bytes: int) -> None: ...
    def marginals(self) -> list[mpz]: ...

# joins.pyx
def marginals_of_joins(joined: Tables) -> list[mpz]: ...

# cones.pyx
def free_cones(
    meter: Meter, record: Record, wanted: Iterable[int], budget: int, max_bytes: int
) -> tuple[list[tuple[int, int, int]], dict[int, int]]: ...
