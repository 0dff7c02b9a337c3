from collections.abc import Iterable

from exactmc.base.native import Meter

# cnf.pyx
class Cnf:
    num_vars: int
    num_clauses: int
    num_literals: int
    num_binaries: int
    def __init__(self, num_vars: int = 0, clauses: Iterable[Iterable[int]] = ()) -> None: ...
    def clauses(self) -> list[list[int]]: ...

# literals.pyx
def checked_literal(value: object, num_vars: int | None) -> int: ...
def pack(clauses: Iterable[Iterable[int]], num_vars: int | None) -> tuple[bytes, int, int]: ...
def unpack(literals: memoryview) -> list[list[int]]: ...

# dimacs/scanner.pyx
class Scanner:
    bound: int
    line: int
    num_clauses: int
    num_literals: int
    largest: int
    largest_line: int
    last_line: int
    in_clause: bool
    ends_in_empty_clause: bool
    def __init__(self, meter: Meter, bound: int) -> None: ...
    def end_clause(self) -> None: ...
    def drop_empty_clause(self) -> None: ...
    def packed(self) -> bytes: ...
    def scan(self, block: bytes, start: int) -> int: ...
