"""Differential fuzzing of the counter: all four tasks, random options, 30 to 300 variables.

    python scripts/fuzz_counts.py --seconds 1200 [--seed 0] [--ganak]

The reference is Ganak (with --ganak; the extra `bench`) or else a plain enumerating counter. A formula
on which the two differ is shrunk and printed.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))

import forced  # noqa: E402
import formulas  # noqa: E402
import oracle  # noqa: E402

from exactmc import LimitReached  # noqa: E402
from exactmc.base.limits import Limits  # noqa: E402
from exactmc.base.options import Options, Tuning  # noqa: E402
from exactmc.formula import TASKS  # noqa: E402

Clauses = list[list[int]]
CASE_SECONDS = 3


class Case(NamedTuple):
    clauses: Clauses
    num_vars: int
    task: dict[str, Any]
    assume: list[int]
    options: Options


def make_case(seed: int) -> Case:
    rng = random.Random(seed)
    n = int(30 * 10 ** rng.random())
    clauses = rng.choice(formulas.FAMILIES)(rng, n)
    if rng.random() < 0.8:  # plant a model, for most large random formulas have none
        model = set(formulas.signed(rng, range(1, n + 1)))
        clauses = [c if model.intersection(c) else [-c[0], *c[1:]] for c in clauses]
        assume = rng.sample(sorted(model), rng.choice((0, 0, 3)))
    else:
        assume = formulas.signed(rng, rng.sample(range(1, n + 1), rng.choice((0, 2))))
    weights = (1, 1, 2, 3, -1, Fraction(3, 10), Fraction(-7, 4)) * 8 + (0,)
    options = forced.random_options(rng)
    tuning = rng.choice((Tuning(), options.tuning._replace(cache_bytes=rng.choice((20_000, 1 << 30)))))
    return Case(
        clauses, n, formulas.random_task(rng, n, rng.choice(TASKS), weights), assume, options._replace(tuning=tuning)
    )


def by_ganak(case: Case) -> Any:
    """Ganak's weights are doubles, so the weighted tasks are left to the enumerating counter."""
    if "weights" in case.task:
        return by_enumeration(case)
    show = [" ".join(map(str, ["c p show", *case.task["show"], 0]))] if "show" in case.task else []
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(formulas.dimacs(case.clauses + [[x] for x in case.assume], case.num_vars, show))
        file.flush()
        command = [sys.executable, str(ROOT / "benchmarks" / "peers.py"), "ganak", file.name]
        try:
            return int(
                subprocess.run(command, capture_output=True, timeout=CASE_SECONDS, check=True).stdout.split()[-1]
            )
        except subprocess.SubprocessError:
            raise oracle.TooHard from None


def by_enumeration(case: Case) -> Any:
    return oracle.count_by_sweep(case.clauses, case.num_vars, assume=case.assume, **case.task)


def agrees(case: Case, reference: Callable[[Case], Any], totals: Counter[str]) -> bool:
    try:
        expected = reference(case)
        session = forced.session(case.clauses, case.num_vars, case.options, **case.task)
        with session.running(Limits(CASE_SECONDS)):
            count = session.answer(case.assume).count
    except (LimitReached, oracle.TooHard):
        totals["too hard"] += 1
        return True
    stats = session.monitor.stats()
    totals.update({"compared": 1, "not zero": expected != 0, session.formula.task: 1})
    totals.update({name: stats.get(name, 0) for name in ("conflicts", "kernelizations", "evictions")})
    return bool(count == expected)


def shrink(clauses: Clauses, fails: Callable[[Clauses], bool]) -> Clauses:
    """Drop ever smaller runs of clauses, then single literals, while it still fails."""
    run = len(clauses)
    while run:
        for start in reversed(range(0, len(clauses), run)):
            if fails(fewer := clauses[:start] + clauses[start + run :]):
                clauses = fewer
        run //= 2
    for i in range(len(clauses)):
        for literal in clauses[i]:
            if fails(shorter := [*clauses[:i], [x for x in clauses[i] if x != literal], *clauses[i + 1 :]]):
                clauses = shorter
    return clauses


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--ganak", action="store_true")
    args = parser.parse_args()
    reference = by_ganak if args.ganak else by_enumeration
    totals: Counter[str] = Counter()
    deadline = time.monotonic() + args.seconds
    for seed in range(args.seed, sys.maxsize):
        if time.monotonic() >= deadline:
            break
        case = make_case(seed)
        if not agrees(case, reference, totals):
            clauses = shrink(
                case.clauses, lambda c, case=case: not agrees(case._replace(clauses=c), reference, Counter())
            )
            print(f"seed {seed} gives a wrong count; shrunk:\n{case._replace(clauses=clauses)}")
            return 1
    print("no finding:", ", ".join(f"{number} {name}" for name, number in sorted(totals.items())))
    return 0 if totals["compared"] else 1


if __name__ == "__main__":
    sys.exit(main())
