from gmpy2 import mpz

from exactmc.search.native import Search

# divide.pyx
def divide(search: Search, pieces: int, least_cost: int) -> list[tuple[int, tuple[bool, mpz] | None, list[int]]]: ...
