from array import array

from gmpy2 import mpz

from exactmc.search.native import Search
from exactmc.simplifier.native import Problem

# parts.pyx
def into_parts(problem: Problem, least: int) -> tuple[list[int], list[int], list[array[int]]]: ...

# divide.pyx
def divide(search: Search, pieces: int) -> list[tuple[int, tuple[bool, mpz] | None]]: ...
