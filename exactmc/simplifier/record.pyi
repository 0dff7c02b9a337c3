from enum import IntEnum

class Fate(IntEnum):
    KEPT = 0
    FIXED = 1
    MERGED = 2
    FREE = 3
    DROPPED = 4
    ELIMINATED = 5

class Record:
    num_vars: int
    num_free: int
    def resolve(self, literal: int) -> tuple[Fate, int]: ...
