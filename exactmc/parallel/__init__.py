"""Counts that outgrow one core: simplify once, split into parts and cubes, and hand those to an Executor."""

import os
from concurrent.futures import Executor
from contextlib import ExitStack, closing

from exactmc.errors import InputError
from exactmc.formula import Formula, checked_amount
from exactmc.limits import MAX_JOBS
from exactmc.monitor import Monitor
from exactmc.options import Options
from exactmc.parallel.checkpoint import Checkpoint
from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger, first_cubes
from exactmc.parallel.job import Job, finished_job, job_of
from exactmc.parallel.pools import DaskPool, ExecutorPool, Pool, ProcessPool
from exactmc.schedule import Answer, Schedule, answer_to


def count_in_cubes(
    formula: Formula,
    options: Options,
    monitor: Monitor,
    jobs: int | None,
    executor: Executor | str | None,
    path: str | os.PathLike[str] | None,
) -> Answer:
    """A text in place of the executor is a Dask scheduler's address."""
    if jobs is not None and not 1 <= checked_amount(jobs, "jobs") <= MAX_JOBS:
        raise InputError(f"jobs must be between 1 and {MAX_JOBS}, not {jobs}")
    if executor is not None and not isinstance(executor, str) and not hasattr(executor, "submit"):
        raise InputError(f"{executor!r:.60} is not a concurrent.futures.Executor")
    if jobs == 1 and executor is None and path is None:
        return Schedule(formula, options, monitor).solve()
    with ExitStack() as stack:
        checkpoint = None if path is None else stack.enter_context(closing(Checkpoint(path, formula)))
        if checkpoint is not None and (saved := checkpoint.load()):
            job, cubes = saved
            monitor.log(f"resumed: {sum(map(len, cubes.values()))} cubes")
        else:
            job = _prepare(formula, options, monitor)
            cubes = first_cubes(job)
            if checkpoint is not None:
                checkpoint.start(job)
        ledger = Ledger(job, cubes)
        if ledger.covers:
            monitor.log(f"split: {len(job.parts)} parts, shares {job.shares}")
            Coordinator(ledger, _pool(monitor, jobs, executor), options, monitor, checkpoint).run()
        return answer_to(formula, *ledger.total())


def _prepare(formula: Formula, options: Options, monitor: Monitor) -> Job:
    """Count alone while that is cheap or simplification still pays. An easy formula ends here."""
    schedule = Schedule(formula, options, monitor)
    alone_until = monitor.meter.ticks + options.tuning.slice_ticks
    try:
        while not (answer := schedule.attempt((), 1, improve=True)):
            assert schedule.plan is not None
            if monitor.meter.ticks >= alone_until and schedule.is_simplified():
                return job_of(schedule.plan, schedule.budget)
        return finished_job(*answer)
    finally:
        schedule.reset()


def _pool(monitor: Monitor, jobs: int | None, executor: Executor | str | None) -> Pool:
    if isinstance(executor, str):
        return DaskPool(executor, jobs)
    if executor is not None:
        return ExecutorPool(executor, jobs)
    return ProcessPool(monitor.meter.limits, jobs) if jobs and jobs > 1 else Pool(monitor.meter.limits)
