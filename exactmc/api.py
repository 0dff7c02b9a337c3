"""The Python interface."""

import logging
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from gmpy2 import mpq, mpz

from exactmc.dimacs.reader import Source, Strictness, read_formula
from exactmc.errors import InputWarning, LimitReached
from exactmc.formula import Formula, HasClauses, assuming, checked_literals
from exactmc.limits import Limits, memory_in_use, parse_size
from exactmc.monitor import Monitor
from exactmc.options import Options
from exactmc.session import Session

Clauses = Formula | HasClauses | Iterable[Iterable[int]]
Count = mpz | mpq

_log = logging.getLogger("exactmc")


def read(source: Source, *, task: str | None = None, strict: bool = False) -> Formula:
    """Read DIMACS CNF, plain or compressed, from a path or an open file.

    `task` (``mc``, ``wmc``, ``pmc`` or ``pwmc``) overrides the file's. With `strict`, a header that
    disagrees with the clauses is an InputError; without, an InputWarning.
    """
    doubts: list[str] = []
    try:
        formula = read_formula(source, Limits(), doubts.append, task, Strictness.ALL if strict else Strictness.NONE)
    except MemoryError:
        raise LimitReached("out of memory") from None
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return formula


def count(
    clauses: Clauses,
    num_vars: int | None = None,
    *,
    show: Iterable[int] | None = None,
    weights: Mapping[int, Any] | None = None,
    assume: Iterable[int] = (),
    timeout: float | None = None,
    memory: int | str | None = None,
    kernelize: str = "auto",
    heuristic: str = "auto",
    preprocess: bool = True,
) -> Count:
    """The number of models, as an mpz; with weights, their total weight, as an mpq.

    Variables are 1 to `num_vars`, by default the largest seen. `show` projects the models onto some
    variables, `weights` maps literals to numbers, and `assume` lists literals that must hold.
    LimitReached is raised after `timeout` seconds, or if the process would grow by more than `memory`.
    """
    formula = Formula(clauses, num_vars, show=show, weights=weights)
    formula = assuming(formula, checked_literals(assume, formula.num_vars, "assume"))
    counter = Counter(formula, memory=memory, kernelize=kernelize, heuristic=heuristic, preprocess=preprocess)
    return counter.count(timeout=timeout)


class Counter:
    """Many questions to one formula, over one warm cache. The arguments are those of `count`.

    `timeout` bounds each question. A Counter stays usable after a time-out or an interrupt.
    """

    def __init__(
        self,
        clauses: Clauses,
        num_vars: int | None = None,
        *,
        show: Iterable[int] | None = None,
        weights: Mapping[int, Any] | None = None,
        timeout: float | None = None,
        memory: int | str | None = None,
        kernelize: str = "auto",
        heuristic: str = "auto",
        preprocess: bool = True,
    ) -> None:
        self._timeout = Limits(timeout).timeout
        self._memory = None if memory is None else parse_size(memory) + memory_in_use()[1]
        formula = Formula(clauses, num_vars, show=show, weights=weights)
        self._session = Session(formula, Options(kernelize, heuristic, preprocess).checked(), Monitor(_log.debug))
        self._lock = threading.Lock()

    @property
    def formula(self) -> Formula:
        return self._session.formula

    @property
    def stats(self) -> dict[str, Any]:
        """Totals over all questions so far: ``decisions``, ``conflicts``, ``cache_hits``, ``seconds`` and more."""
        with self._lock:
            return self._session.monitor.stats()

    def count(self, assume: Iterable[int] = (), *, timeout: float | None = None) -> Count:
        """The count over the models that hold all the literals in `assume`."""
        with self._running(timeout):
            return self._session.answer(self._literals(assume)).count

    def satisfiable(self, assume: Iterable[int] = (), *, timeout: float | None = None) -> bool:
        """Whether there is a model, which a weighted count of 0 does not tell."""
        with self._running(timeout):
            return self._session.satisfiable(self._literals(assume))

    def marginals(self, assume: Iterable[int] = (), *, timeout: float | None = None) -> dict[int, Count]:
        """For each variable, or each shown one, the count with it true."""
        with self._running(timeout):
            return dict(self._session.marginals(self._literals(assume)))

    def _literals(self, assume: Iterable[int]) -> list[int]:
        return checked_literals(assume, self.formula.num_vars, "assume")

    @contextmanager
    def _running(self, timeout: float | None) -> Iterator[None]:
        limits = Limits(self._timeout if timeout is None else timeout, self._memory)
        with self._lock, self._session.running(limits):
            yield
