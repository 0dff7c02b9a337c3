from exactmc.search.dice import Dice
from exactmc.search.loop import Search
from exactmc.simplifier.batch import Batch

class Sampler:
    def __init__(self, search: Search) -> None: ...
    def fill(self, batch: Batch, dice: Dice) -> None: ...
