"""Turns every way in which a run can end into its lines and its exit code."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from exactmc.base.native import exit_when_out_of_memory
from exactmc.cli import arguments
from exactmc.cli.advice import at_a_limit
from exactmc.cli.commands import COMMANDS
from exactmc.cli.literals import UsageError
from exactmc.cli.run import Run
from exactmc.cli.stop import Stopped, die_of_broken_pipe, exit_soon
from exactmc.errors import Error, LimitReached


def _last_words(run: Run, code: int, cause: object) -> tuple[str, str]:
    """For standard output and standard error."""
    error = f"error: {cause}\n"
    if code <= 2:
        return "", error
    if run.args.json:
        return '{"task": null, "satisfiable": null, "count": null, "log10": null, "stats": null}\n', error
    is_data = run.args.quiet or getattr(run.args, "format", None) in ("csv", "json")
    return ("", f"s UNKNOWN\n{error}") if is_data else ("s UNKNOWN\n", error)


def _fail(run: Run, code: int, cause: object) -> NoReturn:
    run.stopper.deferring = True
    if run.stopper.stop is None:
        exit_soon(code)
    output, error = _last_words(run, code, cause)
    run.note(error.rstrip())
    with suppress(OSError):
        run.write(output.encode())
    if code == 3 and "limit" in error:  # after a failed allocation there may be no memory for more words
        with suppress(MemoryError):
            run.note("\n".join(at_a_limit(run.monitor, run.args, run.limits.elapsed(), "memory" in error)))
    os._exit(code)


def run_to_its_end(argv: Sequence[str] | None, refuse_surplus: bool) -> NoReturn:
    run = Run(arguments.parse(sys.argv[1:] if argv is None else argv), refuse_surplus)
    if sys.stdout is None:
        _fail(run, 1, "standard output is closed")
    exit_when_out_of_memory(3, *(text.encode() for text in _last_words(run, 3, "out of memory")))
    try:
        run.stopper.install(run.args.timeout)
        with run.monitor.running(run.limits):
            COMMANDS[run.args.command](run)
        run.progress.clear()
        os._exit(0)
    except Stopped as stop:
        _fail(run, stop.code, stop)
    except LimitReached as error:
        _fail(run, 3, error)
    except MemoryError:
        _fail(run, 3, "out of memory")
    except Error as error:
        _fail(run, 2 if isinstance(error, UsageError) else 1, error)
    except BrokenPipeError:  # the reader has had enough, as `head` does
        run.progress.clear()
        die_of_broken_pipe()
    except OSError as error:
        _fail(run, 1, f"cannot write {error.filename or 'to standard output'}: {error.strerror}")
