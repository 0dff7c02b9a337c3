"""Keeps a schedule's open lanes, and runs them in this process. The parallel planner runs them on workers instead."""

from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager, nullcontext

from exactmc.base.options import Options
from exactmc.schedule.facts import Kind
from exactmc.schedule.forms import (
    CASES,
    COMPONENTS,
    COVERS,
    ENUMERATION,
    HIDDEN_FIRST,
    PROBING,
    SETS,
    TABLES,
    Form,
    Strategy,
)
from exactmc.schedule.lanes import Lane, ProbingLane, SearchLane
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.nested_lanes import CaseLane, ComponentLane
from exactmc.schedule.whole_lanes import CoverLane, EnumerationLane, SetLane, TableLane
from exactmc.simplifier.native import Problem

_LANES: dict[str, Callable[[Strategy, Options, Monitor], Lane]] = {
    PROBING: ProbingLane,
    CASES: CaseLane,
    TABLES: TableLane,
    SETS: SetLane,
    HIDDEN_FIRST: SetLane,
    ENUMERATION: EnumerationLane,
    COVERS: CoverLane,
    COMPONENTS: ComponentLane,
}


def open_lane(strategy: Strategy, options: Options, monitor: Monitor) -> Lane:
    return _LANES.get(strategy.style, SearchLane)(strategy, options, monitor)


class Runner:
    """A form has at most one lane of each kind, so a search that changes its strategy keeps its cache."""

    has_workers = False

    def __init__(self, options: Options, monitor: Monitor) -> None:
        self.options = options
        self.monitor = monitor
        self.lanes: dict[tuple[Form, Kind], Lane] = {}

    def find(self, strategy: Strategy) -> Lane | None:
        """The open lane that follows the strategy, if there is one."""
        lane = self.lanes.get((strategy.form, strategy.kind))
        return lane if lane is not None and lane.strategy.stands_for(strategy) and not lane.is_lost else None

    def lane(self, strategy: Strategy) -> Lane:
        """The lane that follows the strategy: as it is, changed to it, or new."""
        if found := self.find(strategy):
            return found
        key = strategy.form, strategy.kind
        if key in self.lanes and not self.lanes[key].follow(strategy):
            self.lanes.pop(key).close()
        if key not in self.lanes:
            self.lanes[key] = self.open(strategy)
        return self.lanes[key]

    def open(self, strategy: Strategy) -> Lane:
        return open_lane(strategy, self.options, self.monitor)

    def keep_only(self, forms: Collection[Form]) -> None:
        for key in [key for key in self.lanes if key[0] not in forms]:
            self.lanes.pop(key).close()

    def start_round(self) -> None:
        for lane in self.lanes.values():
            lane.round_start = lane.ticks

    def line_up(self, weights: Mapping[Strategy, int]) -> None:
        """Hear how much the round wants of each lane. Only lanes that run side by side need to know in advance."""

    def preparing(self) -> AbstractContextManager[None]:
        """The context in which the schedule simplifies, orders and holds trials."""
        return nullcontext()

    def wants_early(self, problem: Problem) -> bool:
        """Whether the lanes should move to this problem at once, in the middle of its simplification."""
        return False
