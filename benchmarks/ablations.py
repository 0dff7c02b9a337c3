"""What each lever earns: ``python benchmarks/ablations.py FILE... [--only REGEX]``.

Counts the files with one lever off at a time, and compares ticks, which are free of the machine's noise. A lever's
run ends at the first formula that needs several times the ticks without it.
"""

import argparse
import math
import re
import statistics
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import exactmc
from exactmc.base.options import Options, Tuning
from exactmc.schedule import forms
from exactmc.schedule.lanes import FOREVER
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.plan import Plan
from exactmc.schedule.rounds import Schedule
from exactmc.simplifier import passes

# Any change sends a search another way, which may double its ticks. So only this factor shows a lever's worth.
CLEAR_LOSS = 4
# About what starting the process costs. It keeps tiny counts from making large ratios.
START_TICKS = 30_000_000
NEVER = 1 << 30
SWITCHES: dict[str, dict[str, Any]] = {
    "kernels": {"easy_bound": NEVER, "auto_easy_bound": NEVER},
    "gates dropped in kernels": {"drop_gates": False},
    "truth tables": {"truth_table_vars": 0},
    "search on bits": {"bit_ticks": 0},
    "failed literals": {"lookahead_probes": 0},
    "twins": {"twin_stake": 1 << 24},
    "covers for dense parts": {"part_share": 0},
    "blocked clauses": {"drop_blocked": False},
    "the oracle before a split": {"eager_rate": 2},
    "ladders for groups": {"least_group": NEVER},
    "pigeonholes": {"least_holes": NEVER},
    "symmetry": {"symmetry": False},
    "signed forms": {"subtracted_lengths": ()},
    "completion": {"completion": False},
    "sifting": {"sifting_nodes": NEVER},
    "chained forms": {"longest_unchained": NEVER},
    "XORs inside a search": {"parity_pause": NEVER},
    "merges count less than gates": {"merge_worth": 1},
    "the refund for a kernel": {"kernel_refund": 0},
    "the oracle's patience": {"oracle_patience": NEVER << 20},
    "long clauses split": {"longest_clause": NEVER},
    "narrowed cubes in enumeration": {"least_blocked": NEVER >> 10},
    "trials": {"trial_round": NEVER},
}
LANES = (
    forms.TABLES, forms.SETS, forms.HIDDEN_FIRST, forms.ENUMERATION, forms.COVERS, forms.PROBING, forms.CASES,
    forms.COMPONENTS,
)  # fmt: skip
TECHNIQUES = (
    "backbone", "drop_unused_gates", "find_support", "pivot_xors", "probe", "remove_clauses", "remove_literals",
    "solve_xors", "subsume", "vivify",
)  # fmt: skip


class Ablation(NamedTuple):
    name: str
    tuning: Tuning = Tuning()
    context: AbstractContextManager[Any] = nullcontext()


def without_lane(style: str) -> AbstractContextManager[Any]:
    usual = Plan.strategies

    def strategies(plan: Plan, only_searches: bool) -> Any:
        return {each: rank for each, rank in usual(plan, only_searches).items() if each.style != style}

    return patch.object(Plan, "strategies", strategies)


def without_technique(name: str) -> AbstractContextManager[Any]:
    usual = passes.apply
    return patch.object(passes, "apply", lambda each, *rest: each is getattr(passes, name) or usual(each, *rest))


def ablations() -> Iterator[Ablation]:
    yield from (Ablation(name, Tuning(**changes)) for name, changes in SWITCHES.items())
    yield from (Ablation(f"the lane {style}", context=without_lane(style)) for style in LANES)
    yield from (Ablation(name, context=without_technique(name)) for name in TECHNIQUES)


def count(formula: exactmc.Formula, tuning: Tuning, most_ticks: int) -> tuple[Any, float]:
    """The answer and its ticks, which are infinite if they would be too many."""
    monitor = Monitor()
    answer = Schedule(formula, Options(tuning=tuning), monitor).attempt((), most_ticks)
    return answer, monitor.meter.ticks + START_TICKS if answer else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--only", default="", help="a regular expression that a lever's name must match")
    args = parser.parse_args()
    formulas = {path.name: exactmc.read(path) for path in args.files}
    usual = {name: count(formula, Tuning(), FOREVER) for name, formula in formulas.items()}
    for ablation in (each for each in ablations() if re.search(args.only, each.name)):
        ratios = {}
        with ablation.context:
            for name, (expected, ticks) in sorted(usual.items(), key=lambda item: item[1][1]):
                answer, needed = count(formulas[name], ablation.tuning, int(CLEAR_LOSS * ticks))
                assert answer in (None, expected), name
                ratios[name] = needed / ticks
                if ratios[name] >= CLEAR_LOSS:
                    print(f"{ablation.name}: {name} needs over {CLEAR_LOSS} times the ticks without it", flush=True)
                    break
            else:
                best, worst = max(ratios, key=ratios.__getitem__), min(ratios, key=ratios.__getitem__)
                print(
                    f"{ablation.name}: worth {statistics.geometric_mean(ratios.values()):.3f} in the geometric mean,"
                    f" from {ratios[worst]:.2f} on {worst} to {ratios[best]:.2f} on {best}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
