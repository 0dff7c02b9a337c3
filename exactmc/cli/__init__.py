"""The command line: turns every way in which a run can end into its lines and its exit code."""

import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from exactmc.bignum import exit_when_out_of_memory
from exactmc.cli import arguments
from exactmc.cli.commands import COMMANDS
from exactmc.cli.run import Run, UsageError
from exactmc.errors import Error, LimitReached

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGALRM, signal.SIGXCPU)


class _Signalled(BaseException):
    """Its argument is the signal."""


def _stop(number: int, _frame: object) -> NoReturn:
    _ignore_signals()
    raise _Signalled(signal.Signals(number))


def _ignore_signals() -> None:
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _last_words(run: Run, code: int, cause: object) -> tuple[str, str]:
    """For standard output and standard error."""
    error = f"error: {cause}\n"
    if code <= 2:
        return "", error
    if run.args.json:
        return '{"task": null, "satisfiable": null, "count": null, "log10": null, "stats": null}\n', error
    return ("", f"s UNKNOWN\n{error}") if run.args.quiet else ("s UNKNOWN\n", error)


def _fail(run: Run, code: int, cause: object) -> NoReturn:
    _ignore_signals()
    with suppress(OSError):
        run.progress.clear()
    for text, stream in zip(_last_words(run, code, cause), (sys.stdout, sys.stderr), strict=True):
        with suppress(OSError, AttributeError):  # a closed stream is None
            stream.write(text)
            stream.flush()
    os._exit(code)


def main(argv: Sequence[str] | None = None, refuse_surplus: bool = False) -> NoReturn:
    """Ends the process without cleaning up: freeing gigabytes would only delay the exit."""
    run = Run(arguments.parse(sys.argv[1:] if argv is None else argv), refuse_surplus)
    if sys.stdout is None:
        _fail(run, 1, "standard output is closed")
    exit_when_out_of_memory(3, *(text.encode() for text in _last_words(run, 3, "out of memory")))
    try:
        for number in _SIGNALS:
            signal.signal(number, _stop)
        if run.args.timeout:  # for the waits that no check interrupts, such as a pipe's
            signal.setitimer(signal.ITIMER_REAL, min(run.args.timeout + 0.1, 1e9))
        with run.monitor.running(run.limits):
            COMMANDS[run.args.command](run)
        run.progress.clear()
        sys.stdout.flush()
        _ignore_signals()
    except _Signalled as stop:
        if stop.args[0] in (signal.SIGALRM, signal.SIGXCPU):
            _fail(run, 3, "the time limit was reached")
        _fail(run, 128 + stop.args[0], f"stopped by {stop.args[0].name}")
    except LimitReached as error:
        _fail(run, 3, error)
    except MemoryError:
        _fail(run, 3, "out of memory")
    except Error as error:
        _fail(run, 2 if isinstance(error, UsageError) else 1, error)
    except OSError as error:
        _fail(run, 1, f"cannot write {error.filename or 'to standard output'}: {error.strerror}")
    os._exit(0)
