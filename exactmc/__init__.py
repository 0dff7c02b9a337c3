"""An exact model counter: ``exactmc.count([[1, 2], [-1, 3]])`` is 4."""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

try:
    from exactmc.api import Counter, count, read, simplify
except ModuleNotFoundError as error:
    if not (error.name or "").startswith("exactmc."):
        raise
    raise ImportError(
        "exactmc is not built: run scripts/run or scripts/test in its checkout, or install it with 'pip install .'"
    ) from None

from exactmc.errors import Error, InputError, InputWarning, LimitReached, OutputError
from exactmc.formula import Formula

__all__ = [
    "Counter",
    "Error",
    "Formula",
    "InputError",
    "InputWarning",
    "LimitReached",
    "OutputError",
    "count",
    "read",
    "simplify",
]

if TYPE_CHECKING:
    from exactmc import ccdd as ccdd
else:

    def __getattr__(name: str) -> object:
        """Counting imports nothing of the diagrams."""
        if name != "ccdd":
            raise AttributeError(f"module 'exactmc' has no attribute {name!r}")
        return importlib.import_module("exactmc.ccdd")
