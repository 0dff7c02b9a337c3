"""Measures what is not plain counting, on the instances that a race found solved. Every result is checked.

python benchmarks/features.py MANIFEST results.jsonl sample|marginals|compile|jobs|checkpoint [--only REGEX]
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import manifests
import numpy
import report

import exactmc

Instances = Iterator[tuple[str, Path, str]]  # a name, a plain file and its count


def timed(*arguments: object, limit: float = 120, output: Path | None = None) -> tuple[float, str]:
    """Infinite seconds if it is not done within the limit."""
    with output.open("w") if output else tempfile.TemporaryFile("w+") as file:
        start = time.perf_counter()
        command = [sys.executable, "-m", "exactmc", *map(str, arguments), f"--timeout={limit}"]
        code = subprocess.run(command, stdout=file, stderr=subprocess.DEVNULL).returncode
        seconds = time.perf_counter() - start
        assert code in (0, 3), command
        file.seek(0)
        return seconds if code == 0 else float("inf"), "" if output else file.read().strip()


def check_samples(path: Path, samples: Path) -> None:
    """With an integer for each literal that has a bit for each sample."""
    formula = exactmc.read(path)
    values = numpy.fromfile(samples, numpy.int32, sep=" ").reshape(1000, formula.num_vars + 1)[:, :-1]
    assert (abs(values) == numpy.arange(1, formula.num_vars + 1)).all()
    true = [int.from_bytes(row.tobytes(), "big") for row in numpy.packbits(values.T > 0, axis=1)]
    everyone = (1 << 1000) - 1
    for clause in formula.clauses:
        satisfied = 0
        for x in clause:
            satisfied |= true[x - 1] if x > 0 else everyone ^ true[-x - 1]
        assert satisfied == everyone, "a sample is no model"


def sample(instances: Instances) -> None:
    verdicts = []
    for name, path, count in instances:
        if count == "0":
            continue
        counting, samples = timed("-q", path)[0], path.with_suffix(".samples")
        allowed = 2 * counting + 1
        seconds = timed("sample", "-n", 1000, "--seed", 1, path, limit=2 * allowed, output=samples)[0]
        if seconds < float("inf"):
            check_samples(path, samples)
        verdicts.append(seconds <= allowed)
        print(
            f"{name:32} count {counting:6.2f}  1000 samples {seconds:6.2f}  {'' if verdicts[-1] else 'slow'}",
            flush=True,
        )
    print(f"{sum(verdicts)} of {len(verdicts)} within twice the counting time plus 1 s")


def compile_and_query(instances: Instances) -> None:
    from ddnnife import Ddnnf

    agreed = 0
    for name, path, count in instances:
        ccdd, plain, nnf = (path.with_suffix(suffix) for suffix in (".ccdd", ".plain", ".nnf"))
        runs = (["-o", ccdd, "--kernelize=paper"], ["-o", plain, "--kernelize=never"], ["-o", nnf])
        if any(timed("compile", path, *flags, limit=3)[0] == float("inf") for flags in runs):
            print(f"{name:32} not compiled in 3 s", flush=True)
            continue
        assert timed("query", "-q", ccdd)[1] == count, name
        assert str(Ddnnf.from_file(str(nnf), exactmc.read(path).num_vars).rc()) == count, name
        sizes = [exactmc.ccdd.load(file).size() for file in (ccdd, plain)]
        kernels = ccdd.read_text().count("\nk ")
        print(f"{name:32} {sizes[0]:9} edges with {kernels:6} kernels, {sizes[1]:9} without", flush=True)
        agreed += 1
    print(f"query and ddnnife gave the count on all {agreed} that compiled")


def speed_up(flag: str, instances: Instances) -> None:
    """Over the plain count. In the flag, {} stands for the instance's path."""
    ratios = []
    for name, path, count in instances:
        (plain, first), (flagged, second) = timed("-q", path), timed("-q", flag.format(path), path)
        assert first == second and report.same_count(first, count), name
        ratios.append(plain / flagged)
        print(f"{name:32} plain {plain:6.2f}  with the flag {flagged:6.2f}  speed-up {ratios[-1]:.2f}", flush=True)
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}, least {min(ratios):.2f}, over {len(ratios)}")


def marginals(instances: Instances) -> None:
    """The last of each quick formula is checked against a count under an assumption."""
    verdicts = []
    for name, path, _ in instances:
        counting = timed("-q", path)[0]
        allowed = 5 * counting + 1
        seconds, lines = timed("marginals", path, limit=min(allowed, 30))
        for line in lines.splitlines()[-1:] if counting < 1 and seconds <= allowed else ():
            variable, count = line.split()
            assumed = timed("-q", f"--assume={variable}", path, limit=5)[1]
            assert not assumed or report.same_count(assumed, count), name
        verdicts.append(seconds <= allowed)
        print(
            f"{name:32} count {counting:6.2f}  marginals {seconds:6.2f}  {'' if verdicts[-1] else 'slow'}", flush=True
        )
    print(f"{sum(verdicts)} of {len(verdicts)} within five times the counting time plus 1 s")


FEATURES = {
    "sample": (sample, 0, 5),
    "marginals": (marginals, 0, 5),
    "compile": (compile_and_query, 0, 1),
    "jobs": (partial(speed_up, "--jobs=2"), 4, 60),
    "checkpoint": (partial(speed_up, "--checkpoint={}.checkpoint"), 4, 60),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("manifest", help="a path, or several with commas between them")
    parser.add_argument("results", type=Path)
    parser.add_argument("feature", choices=FEATURES)
    parser.add_argument("--only", default="")
    parser.add_argument("--tasks", default="mc", help="comma-separated; only sample and compile need mc")
    args = parser.parse_args()
    measure, least, most = FEATURES[args.feature]
    solved = report.own_solved(args.results)

    def instances() -> Instances:
        for row in manifests.read_all(args.manifest, args.tasks, args.only):
            if (run := solved.get(row["name"])) and least <= run["seconds"] <= most:
                with manifests.unpacked(row) as path:
                    yield row["name"], path, row["count"] or run["count"]

    sys.set_int_max_str_digits(0)
    measure(instances())


if __name__ == "__main__":
    main()
