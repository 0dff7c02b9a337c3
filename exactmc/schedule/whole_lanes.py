"""The lanes that count only a whole form: they take no assumptions, and give up if they outgrow their memory."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import Generic, TypeVar

from exactmc.base.options import Options
from exactmc.covers.native import Backtracker
from exactmc.errors import LimitReached
from exactmc.order.native import Graph
from exactmc.schedule.forms import Strategy
from exactmc.schedule.lanes import Lane, Result
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.policy import is_long, sifts_briefly
from exactmc.search.native import Enumeration
from exactmc.simplifier.passes import size
from exactmc.tables.native import SetTables, Tables, join_ticks

Engine = TypeVar("Engine", Tables, SetTables, Enumeration, Backtracker)

# Such a lane may take one part in this many of the free memory, which leaves the others room to grow.
_MEMORY_SHARE = 3
# Operations on a diagram recurse once for each of its variables, and this many fit on any thread's stack.
_DEEPEST_DIAGRAM = 4000
# Min-fill gets this many first budgets to find an order with the hidden variables first.
_ORDER_BUDGETS = 2


class WholeLane(Lane, Generic[Engine]):
    phase: str

    def __init__(self, strategy: Strategy, options: Options, monitor: Monitor) -> None:
        super().__init__(strategy, monitor)
        self.options = options
        self.engine: Engine | None = None
        self.spent = 0
        self.statistics: Mapping[str, int] = {}

    @abstractmethod
    def start(self, max_bytes: int) -> Engine | None:
        """None if it cannot count this form."""

    def run(self, literals: tuple[int, ...], ticks: int) -> Result | None:
        assert not literals
        if self.has_given_up:
            return None
        self.monitor.enter(self.phase, self)
        meter, result = self.monitor.meter, None
        before, engine = meter.ticks, self.engine
        self.engine, self.is_lost = None, True  # an interrupted engine cannot be resumed
        try:
            max_bytes = min(meter.limits.available() // _MEMORY_SHARE, self.options.tuning.table_bytes)
            if engine := engine or self.start(max(max_bytes, 0)):
                result = engine.run(ticks)
                self.statistics = engine.stats
        except (MemoryError, LimitReached):
            engine = None
        if engine is None:
            meter.limits.check()  # a limit that still holds without this lane's memory ends the count
        self.spent += meter.ticks - before
        self.has_given_up, self.is_lost = engine is None or engine.given_up, False
        self.engine = None if self.has_given_up else engine
        self.note_progress()
        return result

    @property
    def ticks(self) -> int:
        return self.spent

    def progress(self) -> float:
        return 0  # the number of joins that are done says nothing of the rest, of which a few cost nearly all

    def bytes_held(self) -> int:
        return 0 if self.engine is None else self.engine.bytes

    def release_memory(self, at_any_cost: bool) -> bool:
        if not at_any_cost or self.engine is None:
            return False
        self.engine, self.has_given_up = None, True
        return True

    def stats(self) -> Mapping[str, int]:
        return self.statistics

    def __str__(self) -> str:
        figures = ", ".join(f"{number} {name.replace('_', ' ')}" for name, number in self.statistics.items())
        return f"ran {self.strategy}: {'too large' if self.has_given_up else figures}"


class TableLane(WholeLane[Tables]):
    phase = "joining tables"

    def start(self, max_bytes: int) -> Tables:
        form, tree = self.strategy.form, self.strategy.tree
        assert tree is not None
        ticks = partial(join_ticks, form.problem, form.weights, tree)
        balanced = is_long(form.shape(tree)) and ticks(balanced=True) < ticks(balanced=False)
        return Tables(form.problem, form.weights, tree, max_bytes, self.options.tuning.keep_tables, balanced)


def keeping_tables(options: Options) -> Options:
    return options._replace(tuning=options.tuning._replace(keep_tables=True))


class SetLane(WholeLane[SetTables]):
    """Along the strategy's decomposition if it has one, and else with the hidden variables first."""

    phase = "joining sets"

    def start(self, max_bytes: int) -> SetTables | None:
        form, tuning = self.strategy.form, self.options.tuning
        budget = _ORDER_BUDGETS * max(tuning.first_budget, tuning.ticks_per_literal * size(form.problem))
        self.history.note(0, 0)
        tree = self.strategy.tree or form.hidden_first(Graph(self.monitor.meter, form.problem.cnf), budget)
        return SetTables(form.problem, form.weights, tree, max_bytes, tuning) if tree.width < _DEEPEST_DIAGRAM else None

    def progress(self) -> float:
        """With the hidden variables first, the last joins cost nearly all."""
        if self.engine is None or self.strategy.tree is None:
            return 0
        return self.engine.position / max(self.strategy.form.problem.cnf.num_vars, 1)

    def note_progress(self) -> None:
        """The pace stays as it was until a brief sifting has ended, since no variable is forgotten meanwhile."""
        form, tree = self.strategy.form, self.strategy.tree
        is_sifting = self.engine is not None and self.engine.is_sifting
        if not (is_sifting and tree is not None and sifts_briefly(form.shape(tree), self.options.tuning)):
            super().note_progress()


class EnumerationLane(WholeLane[Enumeration]):
    phase = "enumerating"

    def start(self, max_bytes: int) -> Enumeration:
        self.history.note(0, 0)
        return Enumeration(self.strategy.form.problem, self.strategy.form.weights, self.options.tuning)

    def progress(self) -> float:
        return 0 if self.engine is None else self.engine.progress()

    def __str__(self) -> str:
        return f"{super().__str__()}, {self.progress():.2%} done"


class CoverLane(WholeLane[Backtracker]):
    phase = "backtracking"
    cube: tuple[int, ...] = ()  # the literals under which a worker counts the form

    def start(self, max_bytes: int) -> Backtracker:
        self.history.note(0, 0)
        engine = Backtracker(self.strategy.form.problem, self.strategy.form.weights, max_bytes, self.options.tuning)
        engine.start(self.cube)
        return engine

    def move_to(self, cube: tuple[int, ...]) -> None:
        """The memo stays. Only for a form without hidden variables."""
        self.cube = cube
        if self.engine is not None:
            self.engine.start(cube)

    def progress(self) -> float:
        return 0 if self.engine is None else self.engine.progress()

    def release_memory(self, at_any_cost: bool) -> bool:
        return (self.engine is not None and self.engine.release_memory()) or super().release_memory(at_any_cost)

    def __str__(self) -> str:
        return f"{super().__str__()}, {self.progress():.2%} done"
