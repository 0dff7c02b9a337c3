from collections.abc import Iterable

class Cnf:
    num_vars: int
    num_clauses: int
    num_literals: int
    def __init__(self, num_vars: int = 0, clauses: Iterable[Iterable[int]] = ()) -> None: ...
    def clauses(self) -> list[list[int]]: ...
