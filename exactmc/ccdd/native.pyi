from collections.abc import Callable

from exactmc.search.native import Tracer

# writer.pyx
class NodeWriter(Tracer):
    num_nodes: int
    last: int
    def __init__(self, write: Callable[[bytes], None], users: list[int]) -> None: ...
    def add(self, kind: bytes, numbers: list[int]) -> int: ...
    def flush(self) -> None: ...
