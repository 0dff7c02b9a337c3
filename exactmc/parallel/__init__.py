"""Counts that outgrow one core: simplify once, split into parts and cubes, and hand those to an Executor."""

import multiprocessing
import os
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from typing import Any, cast

from exactmc.base.limits import MAX_JOBS
from exactmc.base.options import Options
from exactmc.errors import InputError
from exactmc.formula import Formula, checked_amount
from exactmc.parallel.checkpoint import Checkpoint
from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger, first_cubes
from exactmc.parallel.job import finished_job
from exactmc.parallel.layout import Layout, leader, whole_shares
from exactmc.parallel.planner import Planner
from exactmc.parallel.pools import DaskPool, ExecutorPool, Pool, ProcessPool, SchedulerPool, ThreadPool
from exactmc.schedule import policy
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rounds import Answer, Schedule, answer_to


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
    if jobs in (None, 1) and executor is None and path is None:
        return Schedule(formula, options, monitor).solve()
    with ExitStack() as stack:
        checkpoint = None if path is None else stack.enter_context(closing(Checkpoint(path, formula)))
        schedule = Schedule(formula, options, monitor)
        stack.callback(schedule.reset)
        ledger = None
        if checkpoint is not None:
            if (ledger := _recorded(schedule, checkpoint)).is_finished:
                return answer_to(formula, *ledger.total())
        elif answer := _count_alone(schedule, for_good=False):
            return answer
        coordinator = Coordinator(_pool(monitor, jobs, executor), options, monitor, checkpoint)
        stack.callback(coordinator.close)
        if ledger is None:
            Planner(schedule, coordinator).run()
        else:
            coordinator.race([ledger])
        while coordinator.winner is None:
            coordinator.step()
        return answer_to(formula, *coordinator.winner.total())


def _count_alone(schedule: Schedule, for_good: bool) -> Answer | None:
    """While that is cheap, so an easy formula ends here.

    A plan that is to stay `for_good` also waits for the trials, and until simplification no longer pays.
    """
    ticks = schedule.options.tuning.slice_ticks // 2 + 1
    answer = schedule.attempt((), ticks)
    while not answer and for_good and not policy.is_settled(schedule.known()):
        answer = schedule.attempt((), ticks)
    schedule.runner.keep_only(())
    return answer


def _recorded(schedule: Schedule, checkpoint: Checkpoint) -> Ledger:
    """A checkpoint holds one job, which never changes."""
    if saved := checkpoint.load():
        schedule.monitor.log(f"resumed: {sum(map(len, saved[1].values()))} cubes")
        return Ledger(*saved)
    if answer := _count_alone(schedule, for_good=True):
        job = finished_job(*answer)
    else:
        strategies = whole_shares(schedule.allowances())
        form = leader(strategies).form
        job = Layout(schedule.plan_of(form), form).job(strategies)
        schedule.monitor.log(f"split: {len(job.parts)} parts, shares {job.shares}")
    schedule.reset()
    checkpoint.start(job)
    return Ledger(job, first_cubes(job))


def _pool(monitor: Monitor, jobs: int | None, executor: Executor | str | None) -> Pool:
    if isinstance(executor, str):
        return SchedulerPool(executor, jobs)
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are not those of concurrent.futures
        executor = cast(Any, executor).get_executor(pure=False)
    if hasattr(executor, "_client") and hasattr(executor, "_kwargs"):
        return DaskPool(executor, jobs)
    if executor is not None:
        return ExecutorPool(executor, jobs)
    if jobs is None or jobs == 1:
        return Pool(monitor.meter.limits)
    if multiprocessing.current_process().daemon:  # such as a multiprocessing.Pool's worker, which may have no children
        return ThreadPool(monitor.meter.limits, jobs)
    return ProcessPool(monitor.meter.limits, jobs)
