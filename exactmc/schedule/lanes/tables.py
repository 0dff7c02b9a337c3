"""Dynamic programming along a decomposition, on tables with a row for each feasible assignment of a bag."""

from collections.abc import Iterator
from functools import partial

from exactmc.order.portfolio import is_clearly_cheaper
from exactmc.schedule.allocator import LIKELY, UNLIKELY
from exactmc.schedule.forms import Form, Strategy
from exactmc.schedule.lanes.lane import Field, Offer, WholeLane
from exactmc.tables.native import Tables, join_ticks

TABLES = "tables"

# What a join spends on each assignment of a bag, as measured. It bounds what tables can cost.
TICKS_PER_ROW = 50


class TableLane(WholeLane[Tables]):
    styles = (TABLES,)
    phase = "joining tables"

    @staticmethod
    def offers(form: Form, field: Field) -> Iterator[Offer]:
        if form is field.main and field.signed and field.signed.cost < form.cost:
            return
        if not form.num_hidden and form.rivals(field.main) and form.width <= form.tuning.table_width:
            strategy = Strategy(form, TABLES, form.orders.best)
            yield Offer(strategy, LIKELY if form.is_narrow() else UNLIKELY, TICKS_PER_ROW * 2**form.cost)

    @staticmethod
    def stands_for(own: Strategy, other: Strategy) -> bool:
        """Tables lose all their work when they start again, so they change only to a much better decomposition."""
        return bool(own.tree and other.tree and not is_clearly_cheaper(other.tree.cost, own.tree.cost))

    def start(self, max_bytes: int) -> Tables:
        form, _, tree = self.strategy
        assert tree is not None
        ticks = partial(join_ticks, form.problem, self.weights, tree)
        balanced = form.is_long(tree) and ticks(balanced=True) < ticks(balanced=False)
        return Tables(form.problem, self.weights, tree, max_bytes, balanced)

    def progress(self) -> float:
        return 0 if self.engine is None else self.engine.progress()
