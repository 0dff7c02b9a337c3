"""Count one plain-text DIMACS file with a peer from PyPI: ``peers.py NAME FILE``.

Prints the count alone. Nothing here imports exactmc, so that a peer pays only for itself.
"""

import sys
from collections.abc import Callable
from fractions import Fraction


def ganak(path: str) -> object:
    import pyganak

    num_vars = 0
    clauses: list[list[int]] = []
    show: list[int] | None = None
    weights: dict[int, float] = {}
    with open(path) as file:
        for line in file:
            words = line.split()
            if not words:
                continue
            if words[0] == "p":
                num_vars = int(words[2])
            elif words[0] != "c":
                clauses.append(list(map(int, words[:-1])))
            elif words[1:3] == ["p", "show"]:
                show = (show or []) + list(map(int, words[3:-1]))
            elif words[1:3] == ["p", "weight"]:
                weights[int(words[3])] = float(Fraction(words[4]))
    counter = pyganak.WeightedCounter() if weights else pyganak.Counter()
    counter.new_vars(num_vars)
    counter.add_clauses(clauses)
    if show is not None:
        counter.set_sampling_set(show)
    for literal, weight in weights.items():
        counter.set_lit_weight(literal, weight)
    return counter.count()


def tididi(path: str) -> object:
    import tididi_cnf

    return tididi_cnf.count_file(path).count


def d4(path: str) -> object:
    import py_d4

    return py_d4.Solver(path).count().getResult()


PEERS: dict[str, Callable[[str], object]] = {"ganak": ganak, "tididi": tididi, "d4": d4}

if __name__ == "__main__":
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    print(f"\n{PEERS[sys.argv[1]](sys.argv[2])}")
