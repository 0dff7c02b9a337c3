"""The errors and the warning that exactmc raises."""

from collections.abc import Sequence


class Error(Exception):
    """The base of every error that exactmc raises."""


class InputError(Error, ValueError):
    """A formula, a file or an argument is wrong. The message says where and why."""


class OutputError(Error):
    """A file could not be written."""


class LimitReached(Error):
    """The time or memory limit was reached before the answer."""

    phase: str = ""  # what the call was doing, such as "reading" or "searching"
    advice: Sequence[str] = ()  # lines that say how far it got, and what may help


class Cancelled(LimitReached):
    """The call's `cancel` event was set."""


class InputWarning(UserWarning):
    """A file was read, but something in it is off."""
