from exactmc.base.meter import Meter
from exactmc.formula.cnf import Cnf

class Graph:
    num_vertices: int
    num_edges: int
    def __init__(self, meter: Meter, cnf: Cnf) -> None: ...
    def edges(self) -> list[tuple[int, int]]: ...
