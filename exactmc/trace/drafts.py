"""Which leaves a trace has, and so which symbols stand for the weights of a form's variables."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from exactmc.base.limits import paced, require
from exactmc.base.native import Circuit
from exactmc.formula.weights import product
from exactmc.schedule.forms import Form, Weights
from exactmc.simplifier.native import Fate

# What Python takes for a variable in the lists and sets of a draft.
_VARIABLE_BYTES = 100

NewCircuit = Callable[[Sequence[int], int], Circuit]  # from its variables, and how many of the first have no weights


class Trace(NamedTuple):
    form: Form
    circuit: Circuit
    variables: Sequence[int]  # the circuit's


class Draft(NamedTuple):
    """A trace that a lane is still to write."""

    trace: Trace
    symbols: Weights
    factor: Callable[[], Any] = lambda: 1  # of the lane's count. Only the lane that wins needs it


Drafter = Callable[[Form, NewCircuit], Draft]


def over_the_form(variables: Sequence[int], num_plain: int, form: Form, new_circuit: NewCircuit) -> Draft:
    """The leaves are some of the form's own variables, among them all that have weights."""
    circuit = new_circuit(variables, num_plain)
    return Draft(Trace(form, circuit, variables), dict(zip(variables, circuit.leaves(), strict=True)))


def num_model_variables(form: Form) -> int:
    """Those of the user and of the record. The variables that choose the members of symmetries come after them."""
    return max(form.setting.formula.num_vars, form.problem.record.num_vars)


def _free_variables(form: Form) -> Iterable[int]:
    record, formula = form.problem.record, form.setting.formula
    unused = range(record.num_vars + 1, formula.num_vars + 1)
    return chain(record.free_variables(), unused if formula.show is None else filter(unused.__contains__, formula.show))


def over_the_models(wanted: Iterable[int], form: Form, new_circuit: NewCircuit, has_free: bool = True) -> Draft:
    """The circuit's models stand for the user's one to one. Its leaves are the record's variables.

    They are the support, the free variables, those of the user's that are wanted, and the members of symmetries.
    Without `has_free` it lacks most free variables, which an independent sample can draw by themselves.
    """
    problem, record = form.problem, form.problem.record
    origins, num_vars = problem.user_variables(), num_model_variables(form)
    wanted = set(paced(wanted, hashed=True))
    images = ((each, *form.lift.resolve(each)) for each in paced(wanted))
    # A free variable needs no class below, unless a wanted one is merged into it.
    shared = {abs(image) for each, fate, image in images if fate == Fate.FREE and abs(image) != each}
    require(_VARIABLE_BYTES * (len(wanted) + form.lift.num_free * has_free))
    lone = [each for each in paced(_free_variables(form) if has_free else ()) if each not in shared]
    own = sorted({*(origins[each - 1] for each in problem.variables()), *shared, *wanted.difference(lone)})
    members = range(num_vars + 1, num_vars + 1 + record.num_members)
    circuit = new_circuit(variables := [*own, *members, *lone], 0)
    leaves = circuit.leaves()

    classes: dict[tuple[Fate, int], tuple[Any, Any]] = {}  # of equivalent literals: the products of their leaves
    for variable, pair in paced(zip(own, leaves, strict=False), hashed=True):
        fate, literal = form.lift.resolve(variable)
        assert fate != Fate.ELIMINATED
        positive, negative = pair if literal > 0 else pair[::-1]
        if (others := classes.get((fate, abs(literal)))) is not None:
            positive, negative = positive * others[0], negative * others[1]
        classes[fate, abs(literal)] = positive, negative
    symbols, factors = {}, []
    for (fate, variable), (positive, negative) in paced(classes.items(), hashed=True):
        if fate == Fate.KEPT:
            symbols[variable] = positive, negative
        else:
            factors.append(positive if fate == Fate.FIXED else positive + negative)
    for symmetry in record.symmetries:
        none, one = 1, 0  # of the members so far is true
        for _, (true, false) in zip(range(symmetry.size), leaves, strict=False):
            none, one = false * none, true * none + false * one
        factors.append(one)
    return Draft(
        Trace(form, circuit, variables), symbols, lambda: product([*factors, circuit.all_of_the_last(len(lone))])
    )
