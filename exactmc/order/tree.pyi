from exactmc.order.graph import Graph

class Decomposition:
    width: int
    cost: float
    height: int
    depths: list[int]
    order: list[int]
    def __init__(self, graph: Graph, order: list[int]) -> None: ...
