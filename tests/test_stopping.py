"""Cancellation, the wait for a shared Counter, the advice at a limit, and workers that are stopped."""

import asyncio
import pickle
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import formulas
import psutil
import pytest
from conftest import COMMAND, run

import exactmc
from exactmc.schedule.pace import History

HARD = formulas.hard()
CALLS = {
    "count": lambda **limits: exactmc.count(HARD, **limits),
    "jobs": lambda **limits: exactmc.count(HARD, jobs=2, **limits),
    "compile": lambda **limits: exactmc.ccdd.compile(HARD, **limits),
    "Counter": lambda **limits: exactmc.Counter(HARD, **limits).count(),
    "question": lambda **limits: exactmc.Counter(HARD).count([1], **limits),
    "marginals": lambda **limits: exactmc.Counter(HARD).marginals(**limits),
    "sample": lambda **limits: exactmc.Counter(HARD).sample(1, **limits),
    "models": lambda **limits: sum(1 for _ in exactmc.Counter([], 99, **limits).models()),
    "a bound": lambda **limits: exactmc.Counter([], at_most=[(range(1, 99_999), 7000)], **limits).satisfiable(),
}


@pytest.mark.parametrize("name", CALLS)
def test_another_thread_cancels(name):
    cancel = threading.Event()
    threading.Timer(0.3, cancel.set).start()
    with pytest.raises(exactmc.Cancelled) as caught:
        CALLS[name](cancel=cancel, timeout=100)
    assert isinstance(caught.value, exactmc.LimitReached) and caught.value.phase in caught.value.advice[0]


def test_a_set_event_stops_even_an_easy_call_and_a_counter_goes_on():
    cancel = threading.Event()
    counter = exactmc.Counter([[1, 2]], cancel=cancel)
    assert counter.count() == 3
    cancel.set()
    for call in (counter.count, counter.satisfiable, lambda: exactmc.simplify([[1]], cancel=cancel)):
        with pytest.raises(exactmc.Cancelled):
            call()
    assert counter.count([1], cancel=threading.Event()) == 2
    with pytest.raises(exactmc.InputError, match="cancel must be"):
        exactmc.count([[1]], cancel=True)


def test_a_counter_is_right_after_many_cancellations():
    clauses = formulas.hard(70, seed=2)
    counter, cancelled = exactmc.Counter(clauses), 0
    for milliseconds in range(1, 30, 3):
        threading.Timer(milliseconds / 1000, (cancel := threading.Event()).set).start()
        try:
            counter.count(cancel=cancel)
        except exactmc.Cancelled:
            cancelled += 1
    assert cancelled and counter.count() == exactmc.count(clauses)


def test_asyncio_can_give_up():
    async def give_up():
        cancel = threading.Event()
        try:
            await asyncio.wait_for(asyncio.to_thread(exactmc.count, HARD, cancel=cancel), 0.2)
        finally:
            cancel.set()

    with pytest.raises(asyncio.TimeoutError):
        asyncio.run(give_up())  # which waits for the thread


def test_the_wait_for_a_shared_counter_is_within_the_limits():
    counter, cancel, is_set = exactmc.Counter(HARD), threading.Event(), threading.Event()
    is_set.set()
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(counter.count, cancel=cancel)
        while not counter.stats["ticks"]:
            time.sleep(0.01)
        try:
            for limits in ({"timeout": 0.1}, {"cancel": is_set}):
                with pytest.raises(exactmc.LimitReached) as caught:
                    counter.count([1], **limits)
                assert "waiting" in caught.value.phase and not first.done()
        finally:
            cancel.set()
    assert isinstance(first.exception(), exactmc.Cancelled)


def test_the_advice_travels_with_the_error():
    with pytest.raises(exactmc.LimitReached) as caught:
        exactmc.count(formulas.hard(220), timeout=0.5)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.phase == caught.value.phase != "" and error.advice[-1].startswith("What may help: a longer timeout;")
    assert not any("%" in line for line in error.advice)


@pytest.mark.parametrize(
    ("progress", "is_steady"),
    [
        (lambda ticks: ticks / 100, True),
        (lambda ticks: 0.5 + ticks / 1000, True),
        (lambda ticks: 0.7 - 1 / (ticks + 1), False),
        (lambda ticks: 0.6 * (ticks > 17), False),
        (lambda ticks: 0.6, False),
    ],
)
def test_only_an_estimate_that_has_held_is_steady(progress, is_steady):
    history = History()
    for ticks in range(1, 21):
        history.note(ticks, progress(ticks))
        assert ticks > 2 or not history.is_steady()
    assert history.is_steady() == is_steady


def test_a_worker_at_its_processor_limit_ends_the_run_quietly(hard_file):
    command = [*COMMAND, "--jobs=2", "--timeout=60", hard_file]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=hard_file.parent
    ) as child:
        parent = psutil.Process(child.pid)
        while not (
            workers := [each for each in parent.children() if each.num_threads() > 1 and "-I" not in each.cmdline()]
        ):
            assert child.poll() is None
            time.sleep(0.02)
        workers[0].send_signal(signal.SIGXCPU)
        output, errors = child.communicate()
    assert (child.returncode, output) == (3, "s UNKNOWN\n")
    assert errors.startswith("error: a worker has run out of processor time") and "Traceback" not in errors


def test_a_tls_address_without_settings(hard_file):
    result = run("--scheduler=tls://127.0.0.1:1", hard_file)
    assert result.returncode == 1 and "Dask" in result.stderr and "Traceback" not in result.stderr


def test_a_scheduler_that_is_killed(hard_file, tmp_path):
    code = (
        "import distributed, time\n"
        "cluster = distributed.LocalCluster(n_workers=1, processes=False, protocol='tcp://', host='127.0.0.1',"
        " dashboard_address=None, scheduler_kwargs={'dashboard_address': '127.0.0.1:0'})\n"
        "print(cluster.scheduler_address, flush=True); time.sleep(100)"
    )
    with subprocess.Popen([COMMAND[0], "-c", code], stdout=subprocess.PIPE, text=True, cwd=tmp_path) as scheduler:
        try:
            command = [*COMMAND, "-v", "--timeout=60", "--scheduler", scheduler.stdout.readline().strip(), hard_file]
            child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            next(line for line in child.stdout if "counted cubes" in line)
        finally:
            scheduler.kill()
    errors = child.communicate()[1]
    assert child.returncode == 1 and "error: the Dask scheduler is gone" in errors and "Traceback" not in errors
