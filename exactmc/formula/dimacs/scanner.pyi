from exactmc.base.meter import Meter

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
