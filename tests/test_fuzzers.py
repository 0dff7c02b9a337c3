"""A seeded minute of the two fuzzers."""

import runpy
import subprocess
import sys

import pytest
from conftest import ROOT


@pytest.mark.parametrize(("script", "seconds"), [("fuzz_counts.py", 45), ("fuzz_reader.py", 15)])
def test_no_finding(script, seconds):
    result = subprocess.run([sys.executable, ROOT / "scripts" / script, f"--seconds={seconds}"], capture_output=True)
    assert result.returncode == 0, result


def test_shrinking():
    shrink = runpy.run_path(str(ROOT / "scripts" / "fuzz_counts.py"))["shrink"]
    clauses = [[v, v + 1, v + 2] for v in range(1, 40)]
    assert shrink(clauses, lambda kept: {7, 30} <= {x for clause in kept for x in clause}) == [[7], [30]]
