"""Start-up, reading, warm questions and peak memory: ``python benchmarks/overheads.py CORPUS``."""

import lzma
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from pysat.formula import CNF

import exactmc

HARD = ("combinatorial/wff.3.100.150", "inductive/ii32c1", "qif/min-8")
# A child's peak starts from its parent's size, so a small parent stands between.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stderr=subprocess.STDOUT);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10, 'MiB at the peak')"
)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(name: str, ours: Callable[[], object], theirs: Callable[[], object], repeats: int) -> None:
    a, b = map(statistics.median, zip(*[(seconds(ours), seconds(theirs)) for _ in range(repeats)], strict=True))
    print(f"{name}: {a:.3f} s against {b:.3f} s, a ratio of {a / b:.3f}", flush=True)


def main(corpus: Path, file: Path) -> None:
    def process(*command: object) -> Callable[[], object]:
        return lambda: subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, check=True)

    file.write_text("p cnf 3 3\n1 2 0\n-1 3 0\n2 3 0\n")
    command = Path(sys.executable).with_name("exactmc")
    compare(
        "three clauses, and import gmpy2", process(command, file), process(sys.executable, "-c", "import gmpy2"), 21
    )

    file.write_bytes(lzma.decompress((corpus / "qif/hash-2.cnf.xz").read_bytes()))
    compare("reading hash-2, and PySAT", lambda: exactmc.read(file), lambda: CNF(from_file=str(file)), 3)

    formula, rng = exactmc.read(corpus / "config/automotive01.cnf.xz"), random.Random(0)
    models = exactmc.Counter(formula).sample(100, seed=0)  # so that no question is trivially unsatisfiable
    questions = [rng.sample(model, rng.randint(1, 10)) for model in models]
    counter, warm, fresh = exactmc.Counter(formula), [], []
    compare(
        "100 counts on one Counter, and fresh ones",
        lambda: warm.extend(counter.count(assume) for assume in questions),
        lambda: fresh.extend(exactmc.count(formula, assume=assume) for assume in questions),
        1,
    )
    assert warm == fresh

    for name in HARD:
        run = [sys.executable, "-c", PEAK, command, "--memory=500M", "--timeout=30", corpus / f"{name}.cnf.xz"]
        print(name, *subprocess.check_output(run, text=True).splitlines()[-2:], flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder, "instance.cnf"))
