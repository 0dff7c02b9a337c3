"""Every question against the count of its formula: ``python benchmarks/answers.py FILE... [--only NAME,...]``.

Each runs in a fresh process, from the formula in memory, and is stopped at its allowance. Formulas that do not count in
five seconds are left out. `cheapest` gives every shown variable a random cost, and `weighted` a random weight.
"""

import argparse
import itertools
import multiprocessing
import random
import time
import warnings
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import exactmc
from exactmc.formula import shown_variables

COUNT_SECONDS = 5
MEMORY = "4G"
# A question may take this many counts' time, and these seconds more.
ALLOWANCE = 5, 2
WEIGHTED_ALLOWANCE = 3, 1


def random_values(formula: exactmc.Formula, scale: int) -> dict[int, Fraction]:
    rng = random.Random(0)
    return {variable: Fraction(rng.randint(1, 99), scale) for variable in shown_variables(formula)}


QUESTIONS: dict[str, Callable[[exactmc.Counter, dict[str, Any]], object]] = {
    "count": lambda counter, _: counter.count(),
    "samples": lambda counter, _: counter.sample(100, seed=1),
    "models": lambda counter, _: list(itertools.islice(counter.models(), 100)),
    "best": lambda counter, _: counter.best(),
    "cheapest": lambda counter, _: counter.best(costs=random_values(counter.formula, 1)),
    "marginals": lambda counter, _: counter.marginals(),
    "probabilities": lambda counter, _: counter.probabilities(),
    "compile": lambda counter, limits: exactmc.ccdd.compile(counter.formula, **limits),
    "weighted": lambda counter, limits: exactmc.count(
        counter.formula, weights=random_values(counter.formula, 100), **limits
    ),
}


def seconds_for(question: str, formula: exactmc.Formula, timeout: float) -> float:
    """Infinite at a limit. To say that there is nothing to sample is an answer."""
    limits, start = {"timeout": timeout, "memory": MEMORY}, time.perf_counter()
    try:
        QUESTIONS[question](exactmc.Counter(formula, **limits), limits)
    except exactmc.LimitReached:
        return float("inf")
    except exactmc.InputError:
        pass
    return time.perf_counter() - start


def in_a_process(*arguments: Any) -> float:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(seconds_for, arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--only", default=",".join(list(QUESTIONS)[1:]), help="the questions")
    args, passed = parser.parse_args(), Counter[str]()
    warnings.simplefilter("ignore", exactmc.InputWarning)
    for path in args.files:
        formula = exactmc.read(path)
        if (counted := in_a_process("count", formula, COUNT_SECONDS)) > COUNT_SECONDS:
            continue
        passed["count"] += 1
        cells = []
        for question in args.only.split(","):
            factor, more = WEIGHTED_ALLOWANCE if question == "weighted" else ALLOWANCE
            seconds = in_a_process(question, formula, allowed := factor * counted + more)
            passed[question] += seconds <= allowed
            cells.append(f"{question} {seconds:.2f}" if seconds <= allowed else f"{question} MISSED")
        print(f"{path.name}: count {counted:.2f}, {', '.join(cells)}", flush=True)
    print("within the allowance:", ", ".join(f"{question} {number}" for question, number in passed.items()))


if __name__ == "__main__":
    main()
