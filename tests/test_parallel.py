"""Cubes on local processes, on executors and on a Dask cluster."""

import json
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import forced
import formulas
import oracle
import pytest
from conftest import COMMAND, run
from workers import SMALL_SLICES, Inline, Separate, count, medium, tiny_slices

import exactmc
from exactmc.base.options import Options
from exactmc.formula import TASKS
from exactmc.parallel import count_in_cubes, layout, planner, pools, processes, sharing, worker
from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger
from exactmc.parallel.job import Job
from exactmc.parallel.messages import Reply
from exactmc.schedule.forms import Form, Strategy
from exactmc.schedule.lanes.lane import FOREVER
from exactmc.schedule.lanes.search import DLCP, SearchLane, guided
from exactmc.schedule.lanes.sets import SETS
from exactmc.schedule.monitor import Monitor
from exactmc.schedule.rewrites.simplifying import DeepSimplification
from exactmc.schedule.rounds import Schedule
from exactmc.schedule.trials import Trials


@pytest.mark.parametrize("task", TASKS)
def test_cubes_add_up(task, monkeypatch):
    monkeypatch.setattr(layout, "_OWN_PART_VARS", 5)
    totals = Counter()
    for seed in range(60):
        rng, clauses, n, arguments = formulas.seeded(seed, task, 20, 36)
        with suppress(oracle.TooHard):
            expected = oracle.count_by_sweep(clauses, n, **arguments)
            answer, stats = count(
                exactmc.Formula(clauses, n, **arguments), tiny_slices(rng), rng.choice((2, 9)), Inline()
            )
            assert answer == (oracle.count_by_sweep(clauses, n) > 0, expected), seed
            totals.update(split=stats.get("cubes", 0) > 3)
    assert totals["split"] > 5


@pytest.mark.parametrize("task", TASKS)
def test_a_divided_search_counts_the_rest(task):
    """Each branch that it gives away, the rest and, from the cache that is left, the whole, against fresh searches."""
    totals = Counter()
    for seed in range(150):
        rng, clauses, n, arguments = formulas.seeded(seed, task, 20, 36)
        options = forced.random_options(rng, preprocess=False)
        form = forced.main_form(Schedule(exactmc.Formula(clauses, n, **arguments), options, Monitor()))
        if form.problem.unsatisfiable:
            continue
        strategy = rng.choice([guided(form), Strategy(form, DLCP)])

        def expected(cube, strategy=strategy):
            return forced.plain_search(strategy.form).run(cube, FOREVER)

        lane, cube, ticks = SearchLane(strategy), (), 200
        while not (result := lane.run(cube, ticks := ticks * 5 // 4)):
            for literal, other, _ in lane.search.divide(rng.randint(0, 2), 0):
                assert other in (None, expected((*cube, -literal))), seed
                cube = lane.paused_on = (*cube, literal)
                totals.update(open=other is None, counted=bool(other and other[1]))
        assert result == expected(cube) and lane.run((), FOREVER) == expected(()), seed
        totals.update(kernels=bool(cube and lane.search.stats["kernelizations"]))
    assert totals["open"] > 20 and totals["counted"] and totals["kernels"]


@pytest.mark.parametrize("task", TASKS)
def test_workers_that_share_their_counts(task, monkeypatch):
    monkeypatch.setattr(sharing, "_LEAST_TICKS", 0)
    totals = Counter()
    for seed in range(60):
        rng, clauses, n, arguments = formulas.seeded(f"news {seed}", task, 24, 40)
        pool = Separate(rng.choice((2, 5)), rng, stray=rng.choice((0, 0.3)))
        with suppress(oracle.TooHard), patch("exactmc.parallel.open_pool", return_value=pool):
            expected = oracle.count_by_sweep(clauses, n) > 0, oracle.count_by_sweep(clauses, n, **arguments)
            answer, stats = count(exactmc.Formula(clauses, n, **arguments), tiny_slices(rng), 2)
            assert answer == expected, seed
            totals.update(name for name in ("shared_counts", "restarted_cubes") if stats.get(name))
    assert totals["shared_counts"] > 5 and totals["restarted_cubes"]


def test_workers_get_a_form_in_the_middle_of_a_round(monkeypatch):
    monkeypatch.setattr(planner, "_EARLY_SIZE", 1)
    wishes, wants_early = [], planner.Planner.wants_early
    monkeypatch.setattr(planner.Planner, "wants_early", lambda *given: wishes.append(wants_early(*given)) or wishes[-1])
    for seed in range(160):
        rng, clauses, n, arguments = formulas.seeded(seed, TASKS[seed % 4], 20, 36)
        with suppress(oracle.TooHard):
            expected = oracle.count_by_sweep(clauses, n) > 0, oracle.count_by_sweep(clauses, n, **arguments)
            options, formula = tiny_slices(rng)._replace(preprocess=True), exactmc.Formula(clauses, n, **arguments)
            assert count(formula, options, 2, Inline())[0] == expected, seed
    assert sum(wishes) > 5


@pytest.mark.parametrize("task", TASKS)
def test_signed_forms_in_cubes(task, monkeypatch, tmp_path):
    def prefer_the_signed_form(trials, signed, *_):
        trials.ranking = [guided(signed)] if signed else []

    monkeypatch.setattr(Trials, "hold", prefer_the_signed_form)
    monkeypatch.setattr(Form, "model", lambda form, _: form.problem.random_model(10**6))
    signed = 0
    for seed in range(40):
        rng, clauses, n, arguments = formulas.seeded(seed, task, 14, 22)
        options = tiny_slices(rng)._replace(heuristic="auto", preprocess=False)
        tuning = options.tuning._replace(signed_cost=9, subtracted_lengths=(3,), trial_round=2)
        lines = []
        with suppress(oracle.TooHard):
            expected = oracle.count_by_sweep(clauses, n) > 0, oracle.count_by_sweep(clauses, n, **arguments)
            formula, path = exactmc.Formula(clauses, n, **arguments), tmp_path / str(seed) if seed % 4 == 0 else None
            answer = count_in_cubes(formula, options._replace(tuning=tuning), Monitor(lines.append), 3, Inline(), path)
            assert answer == expected, seed
            signed += any(line.startswith("racing") and "signed" in line for line in lines)
    assert signed > 2


def test_a_refuted_problem_is_a_job_without_a_model():
    form = forced.main_form(Schedule(exactmc.Formula([[1], [-1], [2, 3]]), Options(), Monitor()))
    assert form.problem.unsatisfiable
    assert Ledger(layout.Layout(form).job(guided(form))).total() == (False, 0)


class Endless(pools.Pool):
    """Two workers that spend each slice whole, and never finish."""

    def size(self):
        return 2

    def submit(self, slot, task):
        future = Future()
        future.set_result((Reply({task.cube: None}, [1], {}), {"ticks": task.ticks}))
        return future


def test_a_late_lane_catches_up_with_the_others_on_its_worker():
    coordinator = Coordinator(Endless(), Options(), Monitor(), None)
    *early, late = [Ledger(Job("1", True, [None], {SETS: 1})) for _ in range(5)]
    for ledgers, steps in ((early, 100), ([*early, late], 200)):
        coordinator.race(dict.fromkeys(ledgers, 1))
        for _ in range(steps):
            coordinator.step()
    beside = [each.ticks for each in early if each.covers[0].assignments.keys() == late.covers[0].assignments.keys()]
    assert len(beside) == 2 and late.ticks > 0.9 * max(beside)


def test_a_worker_receives_a_job_once(monkeypatch):
    formula, expected = medium()
    sent, submit = Counter(), processes.ProcessPool.submit

    def note(pool, slot, task):
        sent.update([(slot, task.job)] if getattr(task, "payload", None) else [])
        return submit(pool, slot, task)

    monkeypatch.setattr(processes.ProcessPool, "submit", note)
    assert count(formula, jobs=2)[0].count == expected
    assert set(sent.values()) == {1} and {slot for slot, _ in sent} == {0, 1}


@pytest.mark.parametrize("size", [1, 5])
def test_an_executor_is_asked_how_many_workers_it_has(size):
    with ThreadPoolExecutor(size) as threads:
        pool = pools.ExecutorPool(threads, None)
        assert wait_for(lambda: pool.size() >= size) and pool.size() == size


def test_workers_take_over_a_formula_that_is_simplified_beside_them():
    """Only the oracle sees that the pigeons force the guard, which satisfies the hard clauses."""
    hard = formulas.hard()
    pigeons = [[x + 300 if x > 0 else x - 300 for x in clause] for clause in formulas.pigeons(8, 7)]
    formula = exactmc.Formula([[*clause, 400] for clause in hard + pigeons[:8]] + pigeons[8:])
    matchings = sum(math.comb(8, k) * math.perm(7, k) for k in range(8))
    answer, stats = count(formula, SMALL_SLICES._replace(tuning=SMALL_SLICES.tuning._replace(slice_ticks=10**5)), 2)
    assert answer.count == matchings << (399 - 56) and stats["jobs"] > 2


def test_the_count_goes_on_where_planning_runs_out_of_memory(monkeypatch):
    """No lane shows that its end is near, which would put off the second round."""
    formula, expected = medium()
    calls = []

    def run_out(schedule, *_):
        calls.append(schedule)
        raise MemoryError

    monkeypatch.setattr(DeepSimplification, "apply", run_out)
    options = SMALL_SLICES._replace(tuning=SMALL_SLICES.tuning._replace(first_budget=4_000_000))
    with forced.bidding(lambda _, bids: {each: bid._replace(ticks_left=math.inf) for each, bid in bids.items()}):
        assert count(formula, options, 2)[0].count == expected and len(calls) == 1


def test_local_processes_and_threads():
    formula, expected = medium()
    answer, stats = count(formula, jobs=2)
    assert answer.count == expected and 2 <= stats["formulas_sent"] <= 2 * stats["jobs"]
    with ThreadPoolExecutor(3) as threads:
        answer, stats = count(formula, executor=threads)
    assert answer.count == expected and stats["cubes"] > 1


def count_in_two_jobs():
    answer, stats = count(medium()[0], jobs=2)
    return answer.count, stats["cubes"], threading.active_count()


def test_jobs_inside_a_daemonic_worker():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        total, cubes, threads_left = pool.apply(count_in_two_jobs)
    assert total == medium()[1] and cubes > 1 and threads_left == 1


def test_an_easy_formula_starts_no_worker():
    assert exactmc.count(formulas.queens(8), executor=Inline(pytest.fail)) == 92
    assert run("-q", "--jobs", 1000, text=formulas.dimacs(formulas.queens(6))).stdout == "4\n"


def test_failures_cost_only_their_cube():
    formula, expected = medium()
    calls = []

    def fail_at_times():
        calls.append(None)
        if len(calls) % 5 == 0:
            worker._workers.clear()
            raise OSError("lost")

    answer, stats = count(formula, jobs=3, executor=Inline(fail_at_times))
    assert answer.count == expected and stats["worker_failures"] > 0
    with pytest.raises(exactmc.Error, match="keep failing"):
        count(formula, executor=Inline(lambda: os.close(-1)))


def children(pid):
    tasks = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for task in tasks for child in task.read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


linux = pytest.mark.skipif(not Path(f"/proc/self/task/{os.getpid()}/children").exists(), reason="needs Linux's /proc")


@linux
@pytest.mark.parametrize(("number", "code"), [(signal.SIGTERM, 143), (signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_no_worker_outlives_the_command(number, code, hard_file):
    with subprocess.Popen([*COMMAND, "--jobs=2", hard_file], stdout=subprocess.DEVNULL) as parent:
        workers = wait_for(lambda: len(children(parent.pid)) == 2 and children(parent.pid))
        parent.send_signal(number)
        assert parent.wait(60) == code
    if number == signal.SIGKILL:
        wait_for(lambda: not any(map(is_running, workers)))
    assert not any(map(is_running, workers))


@linux
def test_a_local_worker_is_killed(monkeypatch):
    formula, expected = medium()
    before, killed = set(children(os.getpid())), []
    monitor = Monitor()

    def kill_one():
        if not killed and monitor.retired["formulas_sent"] == 2:
            killed.append(min(set(children(os.getpid())) - before))
            os.kill(killed[0], signal.SIGKILL)

    monitor.meter.limits.on_check = kill_one
    assert count_in_cubes(formula, SMALL_SLICES, monitor, 2, None, None).count == expected
    assert monitor.retired["formulas_sent"] + monitor.retired["worker_failures"] >= 3


def die_in_mid_reply(_task):
    os.write(sys._getframe(1).f_locals["pipe"].fileno(), b"\0\1\0\0 the start of a long reply")
    os._exit(1)


@linux
def test_a_worker_that_dies_in_the_middle_of_its_reply(monkeypatch):
    monkeypatch.setattr(processes, "work", die_in_mid_reply)
    pool = processes.ProcessPool(Monitor().meter.limits, 2)
    assert isinstance(pool.submit(0, None).exception(60), BrokenExecutor)
    pool.close("")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback."""
    pytest.importorskip("distributed")
    file, started = tmp_path / "scheduler.json", []
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(role, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *flags, *common]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", file)
        address = json.loads(
            wait_for(lambda: file.exists() and file.read_text().strip().endswith("}") and file.read_text())
        )
        for _ in range(2):
            start("worker", address["address"], "--nthreads", "1", "--no-nanny")
        yield address["address"], started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.unchecked
def test_a_dask_cluster_that_loses_a_worker(cluster, tmp_path):
    import distributed

    address, workers = cluster
    formula, expected = medium()
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
        answer, stats = count(formula, executor=client.get_executor(pure=False))
        assert answer.count == expected and stats["restarted_cubes"] == 0
        answer, stats = count(formula, executor=client)
        assert answer.count == expected and stats["cubes"] > 1
    monitor = Monitor()
    monitor.meter.limits.on_check = lambda: monitor.retired["formulas_sent"] >= 2 and workers[0].kill()
    assert count_in_cubes(formula, SMALL_SLICES, monitor, None, address, None).count == expected
    assert workers[0].wait(60) == -signal.SIGKILL
    result = run("--scheduler", address, "--timeout", 6, text=formulas.dimacs(formulas.hard()))
    assert (result.returncode, result.stdout) == (3, "s UNKNOWN\n")
