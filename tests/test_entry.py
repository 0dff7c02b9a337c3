"""A competition entry, built and run outside the checkout with no package index."""

import os
import subprocess
import sys

import pytest
from conftest import ROOT


@pytest.mark.unchecked
def test_an_entry(tmp_path):
    packaging = subprocess.run([ROOT / "scripts" / "mcc-package", tmp_path / "packed"], capture_output=True, text=True)
    if "No matching distribution" in packaging.stderr:
        pytest.skip("packaging needs a package index")
    assert packaging.returncode == 0, packaging.stderr
    entry = (tmp_path / "packed").rename(tmp_path / "an entry")
    offline = {"PATH": os.environ["PATH"], "PYTHON": sys.executable, "PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1"}
    subprocess.run([entry / "build.sh"], env=offline, cwd=tmp_path, check=True)
    (tmp_path / "f.cnf").write_text("c t pmc\np cnf 3 1\n1 2 0\n")
    result = subprocess.run([entry / "run.sh", "f.cnf"], env=offline, cwd=tmp_path, capture_output=True, text=True)
    lines = result.stdout.splitlines()
    assert lines[-1] == "c s exact arb int 1" and all(line.startswith(("s ", "c s ", "c o ")) for line in lines)
    assert (entry / "source" / "exactmc" / "search" / "loop.pyx").exists()
