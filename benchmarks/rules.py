"""What each optional rule of the policy earns: ``python benchmarks/rules.py FILE... [--only REGEX]``.

As ablations.py, with one constant at a time set so that its rule never applies. The policy is pure, so a formula is
counted again only if one of the answers that it got from the policy changes.
"""

import argparse
import inspect
import math
import re
import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from ablations import CLEAR_LOSS, NEVER, count

import exactmc
from exactmc.base.options import Tuning
from exactmc.schedule import policy
from exactmc.schedule.lanes import FOREVER

NEUTRAL = {
    "_SUPPORT_GAIN": 0,
    "_SOME_GAIN": policy._CLEAR_GAIN,
    "_ORDER_WANING": 1,
    "_LAST_TURNS": 0,
    "_SEARCH_TURNS": 1,
    "_SURE_TABLES": 0,
    "_SET_WIDTH": NEVER,
    "_LARGE_SETS": math.inf,
    "_SETS_IN_SIGHT": 0,
    "_LAST_SET_ROUND": NEVER,
    "_LAST_HIDDEN_ROUND": NEVER,
    "_MOSTLY_HIDDEN": 0,
    "_HOPELESS": math.inf,
    "_ENUMERATION_IN_SIGHT": 0,
    "_PART_IN_SIGHT": 0,
    "_HOPELESS_PART": math.inf,
    "_PROBING_VARS": NEVER,
    "_WELL_ALONG": 1,
    "_SIDE_SHARE": 1,
    "_NARROWER_BY": NEVER,
    "_SWEEP_WIDTH": 1,
    "_ORIGINAL_TICKS": 0,
    "_ORIGINAL_SWEEP_COST": 0,
    "_COMPLETION_GAIN": 1,
}

Call = tuple[Callable[[], Any], Any]  # with its answer


def recorded_count(formula: exactmc.Formula) -> tuple[Any, float, list[Call]]:
    calls: list[Call] = []

    def record(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        call = partial(function, *arguments, **keywords)
        calls.append((call, answer := call()))
        return answer

    functions = inspect.getmembers(policy, inspect.isfunction)
    with patch.multiple(policy, **{name: partial(record, each) for name, each in functions if name[0] != "_"}):
        return *count(formula, Tuning(), FOREVER), calls


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--only", default="", help="a regular expression that a constant's name must match")
    args = parser.parse_args()
    ratios: dict[str, dict[str, float]] = {name: {} for name in NEUTRAL if re.search(args.only, name)}
    for path in args.files:
        formula = exactmc.read(path)
        expected, ticks, calls = recorded_count(formula)
        for name, own in ratios.items():
            with patch.object(policy, name, NEUTRAL[name]):
                if CLEAR_LOSS not in own.values() and any(call() != answer for call, answer in calls):
                    answer, needed = count(formula, Tuning(), int(CLEAR_LOSS * ticks))
                    assert answer in (None, expected), path
                    own[path.name] = min(needed / ticks, CLEAR_LOSS)
    for name, own in ratios.items():
        if not own:
            print(f"{name}: never applied")
            continue
        best, worst = max(own, key=own.__getitem__), min(own, key=own.__getitem__)
        print(
            f"{name}: worth {statistics.geometric_mean(own.values()):.3f} in the geometric mean of {len(own)},"
            f" from {own[worst]:.2f} on {worst} to {own[best]:.2f} on {best}"
        )


if __name__ == "__main__":
    main()
