from collections.abc import Iterable

from exactmc.base.native import Meter
from exactmc.simplifier.native import Record

# cones.pyx
def free_cones(
    meter: Meter, record: Record, wanted: Iterable[int], budget: int, max_bytes: int
) -> tuple[list[tuple[int, int, int]], dict[int, int]]: ...
