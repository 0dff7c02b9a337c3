"""The CDCL engine as a SAT solver."""

import random

import formulas
import oracle

from exactmc.base.limits import Limits
from exactmc.base.native import Meter
from exactmc.formula.native import Cnf
from exactmc.sat.native import Solver, find_model


def test_one_solver_answers_many_assumptions():
    answers, reductions = set(), 0
    for seed in range(60):
        rng = random.Random(seed)
        clauses = [formulas.signed(rng, rng.sample(range(1, 17), 4)) for _ in range(rng.randint(100, 160))]
        solver = Solver(Meter(Limits()), Cnf(16, clauses), reduction_interval=3)
        for _ in range(12):
            assume = formulas.signed(rng, rng.choices(range(1, 17), k=rng.randint(0, 4)))
            model = find_model(solver, assume)
            assert bool(model) == (oracle.count(clauses, 16, assume=assume) > 0)
            assert not model or (set(assume) <= set(model) and all(set(clause) & set(model) for clause in clauses))
            answers.add(bool(model))
        reductions += solver.reductions
    assert answers == {True, False}
    assert reductions > 100


def test_a_budget_of_conflicts():
    solver = Solver(Meter(Limits()), Cnf(56, formulas.pigeons(8, 7)))
    assert find_model(solver, conflicts=10) is None
    assert find_model(solver) is False
