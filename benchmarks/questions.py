"""A series of questions to one Counter, against a fresh count for each: ``python benchmarks/questions.py FILE...``.

Each of the first 24 variables is assumed in turn. A 12-bit multiplier always comes first.
"""

import sys
import time
from pathlib import Path

import exactmc

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from formulas import multiplier

QUESTIONS = [[variable] for variable in range(1, 25)]


def compare(name: str, formula: exactmc.Formula) -> None:
    start = time.process_time()
    expected = [exactmc.count(formula, assume=literals) for literals in QUESTIONS]
    middle = time.process_time()
    counter = exactmc.Counter(formula)
    assert [counter.count(literals) for literals in QUESTIONS] == expected
    fresh, warm = middle - start, time.process_time() - middle
    print(f"{name:32} fresh {fresh:6.2f} s, one Counter {warm:6.2f} s, ratio {warm / fresh:5.2f}", flush=True)


if __name__ == "__main__":
    compare("multiplier", exactmc.Formula(multiplier(12)))
    for path in sys.argv[1:]:
        compare(Path(path).name, exactmc.read(path))
