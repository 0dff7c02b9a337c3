from exactmc.base.rng import Dice
from exactmc.sampling.batch import Batch
from exactmc.search.loop import Search

class Sampler:
    def __init__(self, search: Search) -> None: ...
    def fill(self, batch: Batch, dice: Dice) -> None: ...
