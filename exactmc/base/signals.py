"""Holds back the signals that stop a run."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

STOPS = (
    signal.SIGINT,
    signal.SIGTERM,
    signal.SIGALRM,
    signal.SIGXCPU,
    signal.SIGHUP,
    signal.SIGQUIT,
    signal.SIGUSR1,
    signal.SIGUSR2,
)


@contextmanager
def stops_held() -> Iterator[None]:
    """For the start of a child process: what a handler raises in the middle of that is lost, or loses the child."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
