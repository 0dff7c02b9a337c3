from exactmc.base.limits import Limits

# meter.pyx
class Meter:
    ticks: int
    conflicts: int
    limits: Limits
    def __init__(self, limits: Limits) -> None: ...
    def check_soon(self) -> None: ...

# bignum.pyx
def exit_when_out_of_memory(code: int, output: bytes, error: bytes) -> None: ...

# rng.pyx
class Rng:
    def __init__(self, seed: int) -> None: ...
