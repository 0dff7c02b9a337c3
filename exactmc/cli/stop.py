"""Signals as exceptions, which never cut a line of output in two."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

_LIMIT_SIGNALS = (signal.SIGALRM, signal.SIGXCPU)
# These would end the process too, and leave a temporary file. They stay ignored if they were, as under nohup.
_OTHER_SIGNALS = (signal.SIGHUP, signal.SIGQUIT, signal.SIGUSR1, signal.SIGUSR2)
_SIGNALS = (
    *(signal.SIGINT, signal.SIGTERM, *_LIMIT_SIGNALS),
    *(number for number in _OTHER_SIGNALS if signal.getsignal(number) != signal.SIG_IGN),
)
_GRACE_SECONDS = 1.5  # for the last words; the competition's harness kills two seconds after its signal


class Stopped(BaseException):
    def __init__(self, number: int) -> None:
        at_limit = number in _LIMIT_SIGNALS
        super().__init__("the time limit was reached" if at_limit else f"stopped by {signal.Signals(number).name}")
        self.code = 3 if at_limit else 128 + number


def hold_signals() -> None:
    """Until a Stopper is installed. One that arrives during the imports is then handled like any other."""
    signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)


def die_of_broken_pipe() -> NoReturn:
    """Quietly, as Unix filters do. Python ignores the signal that would have done it."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.raise_signal(signal.SIGPIPE)
    os._exit(128 + signal.SIGPIPE)  # if the parent has blocked it


def exit_soon(code: int) -> None:
    """Whatever happens from here on, such as a reader who has stopped reading."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, lambda *_: os._exit(code))
    signal.setitimer(signal.ITIMER_REAL, _GRACE_SECONDS)


class Stopper:
    def __init__(self) -> None:
        self.deferring = False
        self.stop: Stopped | None = None

    def install(self, timeout: float | None) -> None:
        for number in _SIGNALS:
            signal.signal(number, self.handle)
        if timeout:  # for the waits that no check interrupts, such as a pipe's
            signal.setitimer(signal.ITIMER_REAL, min(timeout + 0.1, 1e9))
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)

    def handle(self, number: int, _frame: object) -> None:
        self.stop = Stopped(number)
        exit_soon(self.stop.code)
        if not self.deferring:
            raise self.stop

    @contextmanager
    def deferred(self) -> Iterator[None]:
        before, self.deferring = self.deferring, True
        yield
        self.deferring = before
        if self.stop is not None and not self.deferring:
            raise self.stop
