"""Models of the user's formula come in batches, which share the way back from a form."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from exactmc.base.native import Rng
from exactmc.formula import Formula, shown_variables
from exactmc.sampling.native import Batch, Completion, Walker
from exactmc.schedule.forms import Form
from exactmc.trace.drafts import num_model_variables

Source = Callable[[int], Batch]  # gives this many more models, or fewer at their end

# The more samples a batch has, the more of a search's descent they share. Past this many that gains little.
MOST_SAMPLES = 8192
# Listed models share no work, so their batches only need to spread the cost of a call.
MOST_MODELS = 256
# A batch of a formula with many variables is cut to 32 MB.
_MOST_BITS = 1 << 28


def batch_size(formula: Formula, most: int) -> int:
    return min(most, max(_MOST_BITS // (formula.num_vars + 1), 64))


def batches(source: Source, formula: Formula, total: int | None, most: int) -> Iterator[Batch]:
    """Up to `total` models, if there is such a limit."""
    most = batch_size(formula, most)
    while total != 0 and (batch := source(most if total is None else min(most, total))).size:
        total = None if total is None else total - batch.size
        yield batch


def limited(given: Iterable[Batch], total: int | None) -> Iterator[Batch]:
    for batch in given if total != 0 else ():
        if total is not None:
            batch.shorten(total)
            total -= batch.size
        yield batch
        if total == 0:
            return


def as_lists(given: Iterable[Batch]) -> Iterator[list[int]]:
    return (model for batch in given for model in batch.lists())


def batch_for(form: Form, size: int) -> Batch:
    members, shown = form.problem.record.num_members, shown_variables(form.setting.formula)
    return Batch(size, num_model_variables(form) + members, shown, form.problem.user_variables())


def walks(walker: Walker, origin: Form | Formula, rng: Rng | None = None) -> Source:
    """Through the trace of a form, or through the circuit of a formula's diagram, which holds the whole models.

    With `rng`, the free variables that a trace lacks are drawn too.
    """

    def through_a_diagram(formula: Formula, size: int) -> Batch:
        walker.fill(batch := Batch(size, formula.num_vars, shown_variables(formula)))
        return batch

    def through_a_trace(form: Form, completion: Completion, size: int) -> Batch:
        batch = batch_for(form, size)
        if rng is not None:
            batch.draw_freely(rng, form.lift.free_weights)
        walker.fill(batch)
        completion.fill(batch)
        batch.lift(form.problem.record)
        return batch

    if isinstance(origin, Formula):
        return partial(through_a_diagram, origin)
    return partial(through_a_trace, origin, Completion(origin.problem))
