"""Writes counting constraints in one form: as binary adders that follow a decomposition of the rest of the formula.

Each subtree passes up how many of a constraint's literals it has made true. So a bound of k adds only the bits of k to
a bag, where an encoder's own order would tie together variables that lie far apart. A long clause is the bound
"at least one", and its sum is a chain of OR gates.
"""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from exactmc.base.limits import paced
from exactmc.circuits.native import Netlist, take_out_counters
from exactmc.formula.constraints import Encoder
from exactmc.order.portfolio import Portfolio
from exactmc.simplifier.native import Fate, Problem, complete_definitions
from exactmc.tables.native import elimination_forest

# What Python takes to write a literal, or to pass a variable.
_TICKS_PER_STEP = 100


class Bound(NamedTuple):
    literals: tuple[int, ...]
    least: int  # of them are true
    most: int
    output: int = 0  # for a clause that need not hold: the variable that says whether it does

    def negated(self) -> "Bound":
        size = len(self.literals)
        return Bound(tuple(-x for x in self.literals), size - self.most, size - self.least)

    @property
    def top(self) -> int:
        """The greatest sum that must be told from those above it."""
        return self.most if self.most < len(self.literals) else self.least - 1


def recognised(problem: Problem, first_helper: int, budget: int) -> list[Bound]:
    """Takes out the counters that hidden variables or our own encoder's helpers make; without those, any gates."""
    counted, users = set(problem.variables(defined=True)), problem.user_variables()
    helpers = [variable for variable, user in enumerate(users, 1) if variable not in counted or user >= first_helper]
    if not helpers and (netlist := Netlist(problem)).find(len(users)):
        helpers = netlist.outputs()
    return merged(Bound(*each) for each in take_out_counters(problem, helpers, budget))


def factored(problem: Problem, clauses: Sequence[Sequence[int]], least_summed: int) -> list[Bound]:
    """As bounds. Many literals that lie in the same clauses get one OR gate, which stands for them there."""
    holders, shared = defaultdict(list), defaultdict(list)
    for index, clause in enumerate(clauses):
        for literal in paced(clause):
            holders[literal].append(index)
    for literal, indices in paced(holders.items()):
        shared[tuple(indices)].append(literal)
    gates: list[Bound] = []
    rests: list[list[int]] = [[] for _ in clauses]
    for own, literals in paced(shared.items()):
        if len(own) > 1 and len(literals) >= least_summed:
            gates.append(Bound(tuple(literals), 1, len(literals), problem.add_variable(literals)))
            literals = [gates[-1].output]
        for index in own:
            rests[index] += literals
    return [*gates, *(Bound(tuple(rest), 1, len(rest)) for rest in rests)]


def merged(bounds: Iterable[Bound]) -> list[Bound]:
    """One for each set of literals, with the signs that keep its sums short. Those that always hold are left out."""
    found: dict[frozenset[int], Bound] = {}
    for bound in bounds:
        bound = bound.negated() if min(bound.literals, key=abs) < 0 else bound
        other = found.get(key := frozenset(bound.literals), bound)
        found[key] = bound._replace(least=max(bound.least, other.least), most=min(bound.most, other.most))
    shortest = (min(each, each.negated(), key=lambda bound: (bound.top, bound.most)) for each in found.values())
    return [bound for bound in shortest if bound.least or bound.most < len(bound.literals)]


def write_pairwise(problem: Problem, bounds: Iterable[Bound], longest: int, least_summed: int) -> list[Bound]:
    """Adds the clauses of the bounds that need no sum, and returns the others."""
    encoder, others = Encoder(0), []
    for bound in bounds:
        size = len(bound.literals)
        if bound.least > bound.most:
            encoder.add()
            continue
        is_short = size < least_summed if bound.most == size else bound.most <= (size <= longest)
        if bound.least > 1 or not is_short:
            others.append(bound)
            continue
        for too_many in itertools.combinations(bound.literals, bound.most + 1):
            encoder.add(*(-x for x in too_many))
        if bound.least:
            encoder.add(*bound.literals)
    problem.add_clauses(encoder.literals, settles=False)
    return others


def write_along_a_decomposition(problem: Problem, bounds: Sequence[Bound], budget: int) -> list[int] | None:
    """Settles the problem. Returns the elimination order that the sums were written for."""
    order = []
    if bounds:
        starred, num_vars = _with_hubs(problem, bounds), problem.cnf.num_vars
        orders = Portfolio(starred, budget)
        if orders.is_worth_improving(budget):
            orders.improve(budget, use_goatd=False)
        adders = _Adders(problem, bounds, first_hub=num_vars + 1)
        order = adders.write(*elimination_forest(starred.cnf, orders.best))
    users = problem.user_variables()
    problem.add_clauses(array("i"))
    if problem.num_hidden:
        complete_definitions(problem)
    images = (problem.record.resolve(users[variable - 1]) for variable in paced(order))
    vertices = [abs(image) - 1 for fate, image in images if fate == Fate.KEPT]
    return [*sorted(set(range(problem.cnf.num_vars)).difference(vertices)), *vertices] if order else None


def _with_hubs(problem: Problem, bounds: Sequence[Bound]) -> Problem:
    """A copy that is only there to be ordered. Each sum is one more variable, which neighbours its literals."""
    starred, encoder = problem.copy(), Encoder(0)
    for bound in bounds:
        hub = starred.add_variable()
        for literal in paced(filter(None, [*bound.literals, bound.output])):
            encoder.add(hub, literal)
    starred.add_clauses(encoder.literals, settles=False)
    return starred


class _Sum(NamedTuple):
    size: int  # of the literals so far
    bits: Sequence[int]  # the lowest first, and no more than the bound's top needs
    overflow: int = 0  # a literal, or 0 while the bits cannot overflow or may not


class _Adders(Encoder):
    def __init__(self, problem: Problem, bounds: Sequence[Bound], first_hub: int) -> None:
        super().__init__(0)
        self.problem, self.bounds, self.first_hub = problem, bounds, first_hub
        self.last_use: dict[int, None] = {}  # the variables, in the order in which they are used for the last time

    def write(self, order: Sequence[int], parents: Sequence[int]) -> list[int]:
        """Along an elimination forest, by DIMACS variable. Returns an order that eliminates the adders too."""
        waiting: dict[int, dict[int, _Sum]] = {}  # by variable, and then by bound
        for index, bound in enumerate(self.bounds):
            for x in paced(bound.literals):
                waiting.setdefault(abs(x), {})[index] = _Sum(1, [x]) if bound.top else _Sum(1, [], x)
        for variable in paced(order):
            self.use(*[variable] * (variable < self.first_hub))
            above = waiting.setdefault(parents[variable], {})
            for index, own in waiting.pop(variable, {}).items():
                self.add_to(above, index, own)
        self.problem.meter.ticks += _TICKS_PER_STEP * (len(self.literals) + len(order))
        self.problem.add_clauses(self.literals, settles=False)
        return list(self.last_use)

    def use(self, *literals: int) -> None:
        for variable in map(abs, literals):
            self.last_use.pop(variable, None)
            self.last_use[variable] = None

    def add_to(self, sums: dict[int, _Sum], index: int, own: _Sum) -> None:
        bound, other = self.bounds[index], sums.pop(index, None)
        total = own if other is None else self.plus(own, other, bound)
        if total.size < len(bound.literals):
            sums[index] = total
            return
        self.use(*total.bits, *filter(None, [total.overflow]))
        if bound.output:
            self.use(bound.output)
            self.add_piece([-bound.output, total.overflow])
        for value in range(0 if bound.output else 1 << len(total.bits)):
            if not bound.least <= value <= bound.most:
                differs = (-x if value >> place & 1 else x for place, x in enumerate(total.bits))
                self.add(*differs, *filter(None, [total.overflow]))

    def plus(self, a: _Sum, b: _Sum, bound: Bound) -> _Sum:
        size, bits, carry = a.size + b.size, [], 0
        length = min(size.bit_length(), bound.top.bit_length())
        for place in range(length):
            column = [*a.bits[place : place + 1], *b.bits[place : place + 1], *filter(None, [carry])]
            bits.append(column[0] if len(column) == 1 else self.gate(column))
            carry = self.gate(column, least=2) if len(column) > 1 and size >> place + 1 else 0
        beyond = list(filter(None, [a.overflow, b.overflow, carry]))
        if bound.most == len(bound.literals):
            return _Sum(size, bits, self.gate(beyond, least=1) if len(beyond) > 1 else sum(beyond))
        self.use(*beyond)
        for literal in beyond:
            self.add(-literal)
        return _Sum(size, bits)

    def gate(self, inputs: Sequence[int], least: int = 0) -> int:
        """True if at least so many inputs are; without that, if an odd number of them is."""
        output = self.problem.add_variable(inputs)
        self.use(*inputs, output)
        if not least:
            self.add_piece([-output, *inputs])
            return output
        for enough in itertools.combinations(inputs, least):
            self.add(output, *(-x for x in enough))
        for others in itertools.combinations(inputs, len(inputs) - least + 1):
            self.add(-output, *others)
        return output
