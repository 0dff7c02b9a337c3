"""XORs and bounds, and their clauses. Each helper variable is a function of the user's, so no count changes."""

import itertools
from array import array
from collections.abc import Iterable, Sequence, Sized

from exactmc.base.limits import MAX_CONSTRAINT_LITERALS, MAX_VARIABLES, paced
from exactmc.errors import InputError

Xor = tuple[int, ...]  # an odd number of these literals is true
Bound = tuple[tuple[int, ...], int]  # at most so many of these literals are true

# An XOR is cut into pieces over this many variables, which takes the fewest clauses.
_PIECE_VARS = 4
# By the size of a piece: the signs of its clauses.
_EVEN_SIGNS = [
    [signs for signs in itertools.product((1, -1), repeat=size) if signs.count(-1) % 2 == 0]
    for size in range(_PIECE_VARS + 1)
]
# Up to this many literals, at most one is written pair by pair, which propagates best and needs no helper.
_PAIRWISE = 40


def check_length(literals: Sized) -> None:
    if len(literals) > MAX_CONSTRAINT_LITERALS:
        raise InputError(
            f"{len(literals):,} literals are past the limit of {MAX_CONSTRAINT_LITERALS:,} in a constraint"
        )


def at_least(literals: Sequence[int], least: int) -> Bound:
    return tuple(-literal for literal in literals), len(literals) - least


def check_size(num_vars: int, xors: Iterable[Xor], bounds: Iterable[Bound]) -> None:
    """Before anything is encoded."""
    num_vars += sum(len(xor) // (_PIECE_VARS - 2) for xor in xors)
    num_vars += sum(2 * len(literals) * most.bit_length() + 1 for literals, most in bounds if 0 < most < len(literals))
    if num_vars > MAX_VARIABLES:
        raise InputError(f"with the constraints' helpers, the formula is past the limit of {MAX_VARIABLES:,} variables")


class Encoder:
    def __init__(self, num_vars: int) -> None:
        self.num_vars = num_vars
        self.num_clauses = 0
        self.literals = array("i")

    def add(self, *clause: int) -> None:
        self.literals.extend((*clause, 0))
        self.num_clauses += 1

    def helper(self) -> int:
        self.num_vars += 1
        return self.num_vars

    def add_xor(self, literals: Xor) -> None:
        """A helper stands for the sum of the last few literals, until the rest is one piece."""
        rest = list(literals)
        for _ in paced(range(len(rest), _PIECE_VARS, 2 - _PIECE_VARS)):
            link = self.helper()
            self.add_piece([*rest[1 - _PIECE_VARS :], -link])
            rest[1 - _PIECE_VARS :] = [link]
        self.add_piece(rest)

    def add_piece(self, literals: Sequence[int]) -> None:
        for signs in _EVEN_SIGNS[len(literals)]:
            self.add(*map(int.__mul__, signs, literals))

    def add_bound(self, literals: Sequence[int], most: int) -> None:
        if most < 0:
            self.add()
        elif most < len(literals) and (most in (0, len(literals) - 1) or (most == 1 and len(literals) <= _PAIRWISE)):
            for too_many in paced(itertools.combinations(literals, most + 1)):
                self.add(*(-literal for literal in too_many))
        elif most < len(literals):
            self.add_counter(literals, most)

    def add_counter(self, literals: Sequence[int], most: int) -> None:
        """Each literal is added to a binary register, which starts so high that one too many would overflow it.

        The formula is then only as wide as the bound has bits, where a unary counter's is as wide as the bound.
        """
        true = self.helper()
        self.add(true)
        register = [-true if most >> place & 1 else true for place in range(most.bit_length())]
        for carry in paced(literals):
            for place, bit in enumerate(register):
                total, both = self.helper(), self.helper()
                self.add_piece((-total, bit, carry))
                self.add(-both, bit)
                self.add(-both, carry)
                self.add(both, -bit, -carry)
                register[place], carry = total, both
            self.add(-carry)
