"""Writes the example formulas beside this file."""

import itertools
from pathlib import Path

Clauses = list[list[int]]


def write(name: str, comments: list[str], num_vars: int, clauses: Clauses) -> None:
    lines = [*(f"c {comment}" for comment in comments), f"p cnf {num_vars} {len(clauses)}"]
    lines += [" ".join(map(str, [*clause, 0])) for clause in clauses]
    Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")


def queens(n: int) -> None:
    squares = list(itertools.product(range(n), repeat=2))
    clauses = [[row * n + column + 1 for column in range(n)] for row in range(n)]
    for (a, b), (c, d) in itertools.combinations(squares, 2):
        if a == c or b == d or abs(a - c) == abs(b - d):
            clauses.append([-(a * n + b + 1), -(c * n + d + 1)])
    write(f"queens-{n}.cnf", [f"The ways to place {n} queens so that none attacks another."], n * n, clauses)


def bicycle() -> None:
    choices = [["road", "city", "cargo"], ["rim_brakes", "disc_brakes"], ["single_speed", "hub_gears", "derailleur"]]
    extras = ["motor", "large_battery", "belt_drive", "lights", "rack", "child_seat"]
    needs = [("cargo", "disc_brakes"), ("motor", "disc_brakes"), ("motor", "lights")]
    needs += [("large_battery", "motor"), ("child_seat", "rack")]
    excludes = [("belt_drive", "derailleur"), ("road", "child_seat"), ("cargo", "single_speed")]
    number = {name: i for i, name in enumerate([*itertools.chain(*choices), *extras], 1)}
    excludes += [pair for group in choices for pair in itertools.combinations(group, 2)]
    clauses = [[number[name] for name in group] for group in choices]
    clauses += [[-number[a], number[b]] for a, b in needs] + [[-number[a], -number[b]] for a, b in excludes]
    names = [f"{i} {name}" for name, i in number.items()]
    write("bicycle.cnf", ["The bicycles that a shop can build.", *names], len(number), clauses)


def parity() -> None:
    clauses = [[-1, -2, 3], [-1, 2, -3], [1, -2, -3], [1, 2, 3], [-1, -4], [1, 4], [-2, -5], [2, 5]]
    write("parity.cnf", ["x1 xor x2 xor x3, with x4 = not x1 and x5 = not x2: the paper's example."], 5, clauses)


if __name__ == "__main__":
    queens(8)
    bicycle()
    parity()
