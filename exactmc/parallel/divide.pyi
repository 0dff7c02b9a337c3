from gmpy2 import mpz

from exactmc.search.loop import Search

def divide(search: Search, pieces: int) -> list[tuple[int, tuple[bool, mpz] | None]]: ...
