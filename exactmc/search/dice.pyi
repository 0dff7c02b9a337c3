from collections.abc import Mapping

from gmpy2 import mpz

from exactmc.simplifier.batch import Batch

class Dice:
    def __init__(self, seed: int) -> None: ...
    def fill(self, batch: Batch, weights: Mapping[int, tuple[mpz, mpz]]) -> None: ...
