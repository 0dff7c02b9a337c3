"""What a decision costs in two builds: ``python benchmarks/decisions.py MANIFEST results.jsonl OTHER_CHECKOUT``.

It takes the plain instances of a race that a search wins, and gives each build's search the form that won. The search
on bits and the subproblems are off, since they count components without the decisions that are counted here.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import manifests
import report

import exactmc
from exactmc.base.options import Options, Tuning
from exactmc.schedule.lanes import SearchLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Schedule

# In a shorter count the search is hardly more than its start.
LEAST_SECONDS = 1.5
# A few seconds' work, which is enough for the cache and the learnt clauses to slow a decision as they do in a count.
TICKS = 2_000_000_000


def own_rate(path: str, heuristic: str) -> float:
    """Decisions a second of the search's own time, in the build that this process has imported."""
    usual, seconds, monitor = SearchLane.run, [], Monitor()

    def timed(*arguments: Any) -> Any:
        start = time.process_time()
        result = usual(*arguments)
        seconds.append(time.process_time() - start)
        return result

    share = "subproblem_share" if "subproblem_share" in Tuning._fields else "part_share"  # its earlier name
    options = Options(heuristic=heuristic, preprocess=False, tuning=Tuning(bit_ticks=0, **{share: 0}))
    with patch.object(SearchLane, "run", timed):
        schedule = Schedule(exactmc.read(path), options, monitor)
        schedule.attempt((), TICKS)
    return monitor.stats()["decisions"] / sum(seconds)


def rate(checkout: Path, path: Path, heuristic: str) -> float:
    code = f"import decisions; print(decisions.own_rate({str(path)!r}, {heuristic!r}))"
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent, env=environment))


def reduce_to_winner(path: Path) -> str | None:
    """If a search counts the file, replace it by the form that the search had, and return its heuristic."""
    from exactmc.formula.dimacs.writer import dimacs_text  # the other build may lack these
    from exactmc.schedule.forms import formula_of

    schedule = Schedule(exactmc.read(path), Options(), Monitor())
    schedule.solve()
    if type(schedule.winner) is not SearchLane:
        return None
    form, _, tree = schedule.winner.strategy
    path.write_text("".join(dimacs_text(formula_of(form.problem, {}))))
    return "dlcp" if tree is None else "minfill"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("manifest", help="a path, or several with commas between them")
    parser.add_argument("results", type=Path)
    parser.add_argument("other", type=Path, help="a checkout that is built in place")
    args = parser.parse_args()
    names = {name for name, run in report.own_solved(args.results).items() if run["seconds"] >= LEAST_SECONDS}
    ratios = []
    for row in (row for row in manifests.read_all(args.manifest, "mc") if row["name"] in names):
        with manifests.unpacked(row) as path:
            if heuristic := reduce_to_winner(path):
                own, other = (rate(each, path, heuristic) for each in (Path(exactmc.__file__).parents[1], args.other))
                ratios.append(own / other)
                print(f"{row['name']:32} {own:9.0f} against {other:9.0f} a second: {ratios[-1]:.2f}", flush=True)
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}, least {min(ratios):.2f}, over {len(ratios)}")


if __name__ == "__main__":
    main()
