"""The marginals of eliminated variables that depend on free ones alone, and so are independent of all the rest."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from gmpy2 import mpq

from exactmc.base.limits import paced
from exactmc.base.native import Meter
from exactmc.errors import LimitReached
from exactmc.marginals.native import free_cones
from exactmc.simplifier.lift import Lift
from exactmc.simplifier.native import Fate

# The diagrams may take one part in this many of the free memory, since their numbers take as much again.
_MEMORY_SHARE = 4
# What the exact arithmetic costs for one node.
_TICKS_PER_NODE = 500


def shares_of_free_gates(lift: Lift, variables: Iterable[int], meter: Meter, budget: int) -> dict[int, Any]:
    """Of the count, for those of the variables whose diagrams fit the budget."""
    if not lift.record.num_free or lift.record.factor > 1 or any(sum(pair) == 0 for pair in lift.free_weights.values()):
        return {}
    images = {variable: lift.resolve(variable) for variable in paced(variables, hashed=True)}
    literals = {variable: literal for variable, (fate, literal) in images.items() if fate == Fate.ELIMINATED}
    with suppress(MemoryError, LimitReached):
        max_bytes = max(meter.limits.available() // _MEMORY_SHARE, 0)
        nodes, edges = free_cones(meter, lift.record, map(abs, literals.values()), budget, max_bytes)
        shares = _shares(nodes, lift, meter)
        unit, known = mpq(1) / shares[0], [(variable, x) for variable, x in literals.items() if abs(x) in edges]
        return {variable: shares[edges[abs(x)] ^ (x < 0)] * unit for variable, x in paced(known)}
    meter.limits.check()  # a limit that still holds without the diagrams ends the call
    return {}


def _shares(nodes: list[tuple[int, int, int]], lift: Lift, meter: Meter) -> list[Any]:
    """By edge, in parts of the first. Without weights they are whole numbers, which add far faster than fractions."""
    chances = {variable: pair[0] * mpq(1) / sum(pair) for variable, pair in lift.free_weights.items()}
    whole: Any = mpq(1) if chances else 1 << len({variable for variable, _, _ in nodes})
    shares, half = [whole, 0], mpq(1, 2)
    for variable, low, high in paced(nodes[1:]):
        if chances:
            share = shares[low] + chances.get(variable, half) * (shares[high] - shares[low])
        else:
            share = (shares[low] + shares[high]) >> 1
        shares += share, whole - share
    meter.ticks += _TICKS_PER_NODE * len(nodes)
    return shares
