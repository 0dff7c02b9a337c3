"""Turn the runs of a race into a table, a list of faults and a cactus plot."""

import json
import math
import re
from pathlib import Path
from typing import Any

from gmpy2 import mpq

Row = dict[str, Any]
Runs = dict[tuple[str, str], Row]


def load(path: Path, limit: float) -> list[Row]:
    rows = map(json.loads, path.read_text().splitlines()) if path.exists() else []
    return [row for row in rows if row["limit"] == limit]


def own_solved(path: Path) -> dict[str, Row]:
    """The runs in which exactmc counted its instance, by the instance's name."""
    rows = map(json.loads, path.read_text().splitlines())
    return {row["name"]: row for row in rows if row["solver"].endswith("exactmc") and row["status"] == "solved"}


def label(solver: str) -> str:
    """A command's name, if it was given one."""
    return match[1] if (match := re.match(r"([\w-]+)=", solver)) else solver


def same_count(first: str, second: str) -> bool:
    """Exactly equal, or equal to a relative 1e-9 where one of the two is a double."""
    if not re.search("[.e]", first + second):
        return bool(mpq(first) == mpq(second))
    a, b = mpq(first), mpq(second)
    return bool(abs(a - b) <= max(abs(a), abs(b)) / 10**9 or max(abs(a), abs(b)) < mpq("1e-307"))


def has_logarithm(count: str, log10: str) -> bool:
    """To the competition's four places. A peer that counts in doubles gives 0 below their range."""
    number = abs(mpq(count))
    if number == 0:
        return float(log10) < -307
    return abs(math.log10(int(number.numerator)) - math.log10(int(number.denominator)) - float(log10)) <= 1e-4


def faults(instances: list[Row], solvers: list[str], runs: Runs) -> list[str]:
    """Crashes, and counts that differ from the manifest's or, where it has none, from another solver's."""
    found = []
    for instance in instances:
        expected, source = instance["count"], "the manifest"
        for solver in solvers:
            run = runs[instance["name"], solver]
            if run["status"] == "crash":
                found.append(f"CRASH {instance['name']}: {solver}")
            elif (
                run["status"] == "solved"
                and instance.get("log10")
                and not has_logarithm(run["count"], instance["log10"])
            ):
                found.append(f"WRONG {instance['name']}: {solver} differs from the manifest's logarithm")
            elif run["status"] == "solved" and not expected:
                expected, source = run["count"], solver
            elif run["status"] == "solved" and not same_count(run["count"], expected):
                found.append(f"WRONG {instance['name']}: {solver} differs from {source}")
    return found


def score(runs: list[Row]) -> str:
    """Solved and mean PAR-2, which charges an unsolved instance twice the limit."""
    solved = sum(run["status"] == "solved" for run in runs)
    par2 = sum(run["seconds"] if run["status"] == "solved" else 2 * run["limit"] for run in runs) / len(runs)
    return f"{solved} / {par2:.2f}"


def table(instances: list[Row], solvers: list[str], runs: Runs) -> str:
    lines = [["solved / PAR-2", *map(label, solvers)], ["---"] * (len(solvers) + 1)]
    for domain in [*sorted({instance["domain"] for instance in instances}), "all"]:
        names = [instance["name"] for instance in instances if domain in (instance["domain"], "all")]
        lines.append([f"{domain} ({len(names)})", *(score([runs[n, solver] for n in names]) for solver in solvers)])
    stats = [[runs[row["name"], solver].get("stats") for row in instances] for solver in solvers]
    totals = [str(sum(s["kernelizations"] for s in column if s)) if any(column) else "" for column in stats]
    solved = [{row["name"] for row in instances if runs[row["name"], s]["status"] == "solved"} for s in solvers]
    by_others = [set().union(*solved[:i], *solved[i + 1 :]) for i in range(len(solvers))]
    shares = [f"{len(own & others)} of {len(others)}" for own, others in zip(solved, by_others, strict=True)]
    lines.append(["solved, of those that another solves", *shares])
    lines.append(["kernelizations, in solved runs", *totals])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def cactus(instances: list[Row], solvers: list[str], runs: Runs, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.5, 3), layout="constrained")
    axes = figure.subplots()
    for solver in solvers:
        mine = [runs[instance["name"], solver] for instance in instances]
        times = sorted(run["seconds"] for run in mine if run["status"] == "solved")
        steps = [*times, mine[0]["limit"]], [*range(1, len(times) + 1), len(times)]
        axes.step(*steps, where="post", label=f"{label(solver)} ({len(times)})")
    axes.set(xlabel="seconds, whole process", ylabel=f"instances solved, of {len(instances)}", xscale="log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)
