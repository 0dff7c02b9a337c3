from exactmc.cnf import Cnf
from exactmc.meter import Meter

class Graph:
    num_vertices: int
    num_edges: int
    def __init__(self, meter: Meter, cnf: Cnf) -> None: ...
    def edges(self) -> list[tuple[int, int]]: ...
