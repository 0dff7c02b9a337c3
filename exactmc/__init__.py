"""An exact model counter: ``exactmc.count([[1, 2], [-1, 3]])`` is 4."""

__version__ = "0.1.0"

try:
    from exactmc.api import Counter, count, read
except ModuleNotFoundError as error:
    if not (error.name or "").startswith("exactmc."):
        raise
    raise ImportError(
        "exactmc is not built: run scripts/run or scripts/test in its checkout, or install it with 'pip install .'"
    ) from None

from exactmc.errors import Error, InputError, InputWarning, LimitReached
from exactmc.formula import Formula

__all__ = ["Counter", "Error", "Formula", "InputError", "InputWarning", "LimitReached", "count", "read"]
