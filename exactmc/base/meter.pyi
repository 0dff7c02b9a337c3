from exactmc.base.limits import Limits

class Meter:
    ticks: int
    conflicts: int
    limits: Limits
    def __init__(self, limits: Limits) -> None: ...
