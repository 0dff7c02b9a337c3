"""The command line. This file imports next to nothing, so that signals are held back from the very start."""

from collections.abc import Sequence
from typing import NoReturn

from exactmc.cli.stop import hold_signals


def main(argv: Sequence[str] | None = None, refuse_surplus: bool = False) -> NoReturn:
    """Ends the process without cleaning up: freeing gigabytes would only delay the exit."""
    hold_signals()
    from exactmc.cli.ending import run_to_its_end

    run_to_its_end(argv, refuse_surplus)
