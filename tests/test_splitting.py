"""Every lane in cubes, and planning in errands."""

from collections import Counter
from contextlib import suppress
from unittest.mock import patch

import forced
import formulas
import oracle
import pytest
from workers import Separate, count, tiny_slices

import exactmc
from exactmc.formula import TASKS
from exactmc.parallel import errands
from exactmc.schedule import forms, worker_policy
from exactmc.simplifier import helpers


def counted_on_workers(seed, task, **fixed):
    """The statistics of a count that was checked."""
    rng, clauses, n, arguments = formulas.seeded(seed, task, 20, 34)
    options = tiny_slices(rng)._replace(heuristic="auto", **fixed)
    options = options._replace(
        tuning=options.tuning._replace(cover_density=0, least_guarded=1, guarded_share=0, trial_round=2)
    )
    pool = Separate(rng.choice((2, 5)), rng, stray=rng.choice((0, 0, 0.3)))
    with suppress(oracle.TooHard), patch("exactmc.parallel._pool", return_value=pool):
        expected = oracle.count_by_sweep(clauses, n) > 0, oracle.count_by_sweep(clauses, n, **arguments)
        answer, stats = count(exactmc.Formula(clauses, n, **arguments), options, 2)
        assert answer == expected, seed
        return stats
    return {}


@pytest.mark.parametrize(
    ("style", "tasks", "statistic"),
    [
        (forms.TABLES, ("mc", "wmc"), "split_tables"),
        (forms.COVERS, ("mc", "wmc"), "divided_covers"),
        (forms.COVERS, ("pmc", "pwmc"), "split_supports"),
        (forms.SHOWN_FIRST, ("pmc", "pwmc"), "split_supports"),
        (forms.ENUMERATION, ("pmc", "pwmc"), "divided_enumerations"),
        (forms.SETS, TASKS, "set_rows"),
        (forms.PROBING, TASKS, "probed_literals"),
        (forms.CASES, TASKS, "cases"),
    ],
)
def test_a_lane_in_cubes(style, tasks, statistic, monkeypatch):
    monkeypatch.setattr(worker_policy, "_HUB_SHARE", 0)
    monkeypatch.setattr(worker_policy, "TICKS_PER_ROW", 5000)
    with forced.favouring(style):
        runs = [
            counted_on_workers(f"{style} {seed}", tasks[seed % len(tasks)], preprocess=style == forms.CASES)
            for seed in range(60)
        ]
    assert sum(bool(stats.get(statistic)) for stats in runs) > 5


@pytest.mark.parametrize("task", TASKS)
def test_planning_in_errands(task, monkeypatch):
    monkeypatch.setattr(helpers, "_TICKS_PER_LITERAL", 0)
    kinds, run = Counter(), errands.WorkerHelpers.run

    def note(self, given):
        function = given[0][1]
        kinds[function.args[0].__name__ if getattr(function, "func", None) is helpers._run_shard else "other"] += 1
        return run(self, given)

    monkeypatch.setattr(errands.WorkerHelpers, "available", lambda self, ticks: 4)
    monkeypatch.setattr(errands.WorkerHelpers, "run", note)
    runs = [counted_on_workers(f"errands {seed}", task, preprocess=True) for seed in range(60)]
    assert kinds.keys() == {"backbone_shard", "literals_shard", "support_shard", "other"}
    assert sum(bool(stats.get("errands")) for stats in runs) > 5
