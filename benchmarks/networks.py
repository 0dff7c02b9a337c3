"""Probabilities of Bayesian networks against their count: ``python benchmarks/networks.py``.

The networks are random, with two to four values a node, up to three parents among the last few nodes, and probabilities
of four digits. Some leaves are observed. Both usual encodings have an indicator for each value. One has a variable for
each entry of a table, as Darwiche's has, and the other a chain of chance variables for each row, as Sang's has.
"""

import itertools
import random
import time
from fractions import Fraction

import exactmc

SIZES = (70, 150, 300, 450)
# Parents are among this many nodes before their child, which gives the widths of the well-known networks.
REACH = 7
DIGITS = 10_000


def network(size: int, has_entries: bool) -> exactmc.Formula:
    rng, numbers = random.Random(size), itertools.count(1)
    clauses: list[list[int]] = []
    weights: dict[int, Fraction] = {}
    nodes: list[list[int]] = []
    for _ in range(size):
        values = [next(numbers) for _ in range(rng.choice((2, 2, 3, 4)))]
        clauses += [values, *([-a, -b] for a, b in itertools.combinations(values, 2))]
        for row in itertools.product(*rng.sample(nodes[-REACH:], min(rng.randint(1, 3), len(nodes)))):
            cuts = [0, *sorted(rng.sample(range(1, DIGITS), len(values) - 1)), DIGITS]
            others = [-parent for parent in row]
            for value, (low, high) in zip(values, itertools.pairwise(cuts), strict=True):
                if has_entries:
                    weights |= {(entry := next(numbers)): Fraction(high - low, DIGITS), -entry: Fraction(1)}
                    clauses += [[*others, -value, entry], *([-entry, each] for each in (*row, value))]
                elif high < DIGITS:
                    weights[chance := next(numbers)] = Fraction(high - low, DIGITS - low)
                    clauses.append([*others, -chance, value])
                    others.append(chance)
                else:
                    clauses.append([*others, value])
        nodes.append(values)
    clauses += [[rng.choice(values)] for values in rng.sample(nodes, size // 10)]
    return exactmc.Formula(clauses, weights=weights)


def seconds(question: str, formula: exactmc.Formula) -> float:
    start = time.perf_counter()
    getattr(exactmc.Counter(formula, timeout=60), question)()
    return time.perf_counter() - start


if __name__ == "__main__":
    seconds("probabilities", network(3, True))  # for the imports
    for size, has_entries in itertools.product(SIZES, (True, False)):
        formula = network(size, has_entries)
        count, shares, best = (seconds(question, formula) for question in ("count", "probabilities", "best"))
        times = f"count {count:.2f} s, probabilities {shares / count:.1f} counts, best {best / count:.1f}"
        print(
            f"{size} nodes, {'entries' if has_entries else 'chances'}, {formula.num_vars} variables: {times}",
            flush=True,
        )
