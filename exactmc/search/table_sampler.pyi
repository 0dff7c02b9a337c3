from exactmc.search.dice import Dice
from exactmc.search.tables import Tables
from exactmc.simplifier.batch import Batch

class TableSampler:
    def __init__(self, joined: Tables) -> None: ...
    def fill(self, batch: Batch, dice: Dice) -> None: ...
