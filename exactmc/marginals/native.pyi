from gmpy2 import mpz

from exactmc.search.native import Search, Tracer
from exactmc.tables.native import Tables

# tape.pyx
class Tape(Tracer):
    stats: dict[str, int]
    def __init__(self, search: Search, max_bytes: int) -> None: ...
    def marginals(self) -> list[mpz]: ...

# joins.pyx
def marginals_of_joins(joined: Tables) -> list[mpz]: ...
