import subprocess
import sys
from pathlib import Path

import formulas
import pytest

ROOT = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "exactmc"]


def pytest_configure(config):
    config.addinivalue_line("markers", "unchecked: measures memory, so it cannot run under the sanitizers")


def run(*arguments, text=None, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], input=text or "", capture_output=True, text=True, timeout=120, **options
    )


@pytest.fixture
def shared():
    """Real instances and inputs, which are other people's and so not in the repository."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("there is no ../shared")
    return folder


@pytest.fixture
def hard_file(tmp_path):
    path = tmp_path / "hard.cnf"
    path.write_text(formulas.dimacs(formulas.hard()))
    return path
