"""Time and peak memory of the whole process on formulas that are easy in theory, as they grow.

python benchmarks/growth.py 20000 200000 2000000
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from gmpy2 import fib, mpz

# Single runs differ by up to twice, so the sizes take turns this many times, and each reports its median.
ROUNDS = 5

Family = tuple[Callable[[int], Iterable[Iterable[int]]], Callable[[int], mpz]]
FAMILIES: dict[str, Family] = {
    "implication chain": (lambda n: ([-v, v + 1] for v in range(1, n)), lambda n: mpz(n + 1)),
    "path": (lambda n: ([v, v + 1] for v in range(1, n)), lambda n: fib(n + 2)),
    "star": (lambda n: ([1, v] for v in range(2, n + 1)), lambda n: mpz(2) ** (n - 1) + 1),
    "small components": (lambda n: ([v, v + 1] for v in range(1, n, 2)), lambda n: mpz(3) ** (n // 2)),
    "one long clause": (lambda n: [range(1, n + 1)], lambda n: mpz(2) ** n - 1),
    "unused variables": (lambda n: [[1, n]], lambda n: 3 * mpz(2) ** (n - 2)),
}


def write(family: Family, n: int, path: Path) -> None:
    """The file is streamed, because a child's peak starts from its parent's size."""
    with path.open("w") as file:
        file.write(f"p cnf {n} {sum(1 for _ in family[0](n))}\n")
        for clause in family[0](n):
            file.writelines(f"{literal} " for literal in clause)
            file.write("0\n")


def measure(path: Path, expected: mpz) -> tuple[float, float]:
    """Seconds and MiB."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, "-m", "exactmc", "-q", path], stdout=subprocess.PIPE, text=True)
    count = child.stdout.read()
    peak = os.wait4(child.pid, 0)[2].ru_maxrss / 1024
    seconds = time.perf_counter() - start
    if mpz(count) != expected:
        raise SystemExit("a wrong count")
    return seconds, peak


if __name__ == "__main__":
    sizes = [int(size) for size in sys.argv[1:]]
    print(f"| variables | {' | '.join(f'{n:,}' for n in sizes)} |\n{'| --- ' * (len(sizes) + 1)}|")
    with tempfile.TemporaryDirectory() as folder:
        for name, family in FAMILIES.items():
            for n in sizes:
                write(family, n, Path(folder, f"{n}.cnf"))
            rounds = [[measure(Path(folder, f"{n}.cnf"), family[1](n)) for n in sizes] for _ in range(ROUNDS)]
            medians = map(statistics.median_low, zip(*rounds, strict=True))
            print(f"| {name} | {' | '.join(f'{s:.2f} s, {m:.0f} MiB' for s, m in medians)} |", flush=True)
