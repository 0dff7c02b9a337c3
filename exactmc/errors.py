"""The errors and the warning that exactmc raises."""


class Error(Exception):
    """The base of every error that exactmc raises."""


class InputError(Error, ValueError):
    """A formula, a file or an argument is wrong. The message says where and why."""


class OutputError(Error):
    """A file could not be written."""


class LimitReached(Error):
    """The time or memory limit was reached before the answer."""


class InputWarning(UserWarning):
    """A file was read, but something in it is off."""
