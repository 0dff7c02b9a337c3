from exactmc.base.rng import Dice
from exactmc.sampling.batch import Batch
from exactmc.tables.join import Tables

class TableSampler:
    def __init__(self, joined: Tables) -> None: ...
    def fill(self, batch: Batch, dice: Dice) -> None: ...
