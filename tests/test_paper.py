"""The paper's worked examples."""

import forced
import formulas
import pytest
from helpers import PARITY

import exactmc
from exactmc.base.options import KERNELIZE_MODES, Options
from exactmc.simplifier.native import prime_equivalences


def equal(a, b):
    return [[-a, b], [a, -b]]


def test_prime_equivalences():
    assert prime_equivalences(6, [(-1, 3), (-4, 3), (-2, -6), (5, 5)]) == [(1, -3), (1, 4), (2, 6)]


@pytest.mark.parametrize("mode", KERNELIZE_MODES)
def test_literal_substitution(mode):
    """The core is x1 or x7, with 3 models, and x2 and x5 are free."""
    clauses = [[1, -3, 4, 7], [1, 3, 5], *equal(-1, 3), *equal(-4, 3), *equal(-2, -6)]
    session = forced.session(clauses, 7, Options(mode, "dlcp", False, forced.LOW))
    assert session.answer().count == exactmc.count(clauses, kernelize=mode) == 12
    assert (session.monitor.stats()["equivalences"] >= 3) == (mode == "always")


def test_the_diagram_of_the_first_figure():
    low = [[5], [2, 4], *([-2, *clause] for clause in equal(3, -4))]
    high = equal(3, -4) + equal(3, 5)
    clauses = equal(5, 6) + [[1, *c] for c in low] + [[-1, *c] for c in high]
    session = forced.session(clauses, 6, Options("always", "dlcp", False, forced.LOW))
    assert session.answer().count == exactmc.count(clauses) == 8
    assert session.monitor.stats()["kernel_depth"] >= 2


@pytest.mark.parametrize(("mode", "kernels", "equivalences", "depth"), [("never", 0, 0, 0), ("always", 3, 4, 2)])
def test_the_parity_example_kernelizes_at_the_root_and_in_both_branches(mode, kernels, equivalences, depth):
    options = Options(mode, "dlcp", False, forced.LOW._replace(first_budget=10**6))
    session = forced.session(PARITY, 5, options)
    assert session.answer().count == 4
    stats = session.monitor.stats()
    assert (stats["kernelizations"], stats["equivalences"], stats["kernel_depth"]) == (kernels, equivalences, depth)


@pytest.mark.parametrize(("units", "size", "fires"), [(49, 140, True), (48, 140, False), (49, 40, False)])
def test_should_kernelize_as_published(units, size, fires):
    """Deciding x1 implies some units, and turns a chain of `size` variables into equivalences."""
    chain = range(2 + units, 2 + units + size)
    clauses = [[sign, v] for sign in (1, -1) for v in range(2, 2 + units)]
    clauses += [clause for v in chain[:-1] for clause in formulas.xor([1, v, v + 1])]
    options = Options("paper", "dlcp", False)
    session = forced.session(clauses, chain[-1], options._replace(tuning=options.tuning._replace(parity_share=0)))
    assert session.answer().count == 4
    assert (session.monitor.stats()["kernelizations"] > 0) == fires
