"""Kills the workers and the coordinator of checkpointed counts at random moments, and resumes until each count ends.

    python scripts/fuzz_kills.py [--cases 100] [--seed 0]

Each run has other options and another number of jobs. Every cube that a run has recorded must still be in the file
after the kill, and the count must be that of a plain enumerating counter.
"""

import argparse
import itertools
import multiprocessing
import os
import random
import signal
import sqlite3
import sys
import tempfile
from collections import Counter
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from types import FrameType
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

import forced
import formulas
import oracle
import workers

from exactmc import Formula
from exactmc.formula import TASKS
from exactmc.parallel.checkpoint import Checkpoint
from exactmc.schedule.lanes import BY_STYLE

# The first run is killed within this many calls and returns, which is a few slices. Each later one may go further.
FIRST_CALLS = 3000
GROWTH = 1.3
WORKER_KILLS = 2  # a cube that fails four times ends the run, as it should


def doomed_run(formula: Formula, path: Path, seed: float, calls: int, pipe: Connection) -> None:
    """A call or return within exactmc.parallel is as good a moment for a kill as any."""
    rng, parent, events, record = random.Random(seed), os.getpid(), itertools.count(), Checkpoint.record
    last = rng.randrange(calls)
    worker_kills = {rng.randrange(last + 1) for _ in range(WORKER_KILLS)}

    def on_event(frame: FrameType, *_: Any) -> None:
        if "parallel" in frame.f_code.co_filename and os.getpid() == parent:
            if (event := next(events)) == last:
                os.kill(parent, signal.SIGKILL)
            if event in worker_kills and (children := multiprocessing.active_children()):
                rng.choice(children).kill()
                pipe.send(("worker", None))

    def record_and_tell(self: Checkpoint, cover: Any, cube: Any, reply: Any) -> None:
        record(self, cover, cube, reply)
        for literals, result in reply.cubes.items():
            if result is not None:
                pipe.send(("cube", (cover.ledger.number, cover.part, " ".join(map(str, literals)), str(result[1]))))

    Checkpoint.record = record_and_tell
    sys.setprofile(on_event)
    with forced.favouring(rng.choice(list(BY_STYLE))):
        pipe.send(("answer", workers.count(formula, workers.tiny_slices(rng), rng.randint(1, 3), path=path)[0]))


def saved_cubes(path: Path) -> set[tuple[Any, ...]]:
    with closing(sqlite3.connect(path, timeout=60)) as database:
        return set(database.execute("SELECT job, part, literals, count FROM cubes"))


def survives(seed: int, path: Path, totals: Counter[str]) -> bool:
    rng, clauses, n, task = formulas.seeded(f"kills {seed}", TASKS[seed % len(TASKS)], 26, 40)
    expected = oracle.count_by_sweep(clauses, n) > 0, oracle.count_by_sweep(clauses, n, **task)
    formula, recorded, context = Formula(clauses, n, **task), set(), multiprocessing.get_context("fork")
    for attempt in itertools.count():
        near_end, far_end = context.Pipe(duplex=False)
        arguments = formula, path, rng.random(), int(FIRST_CALLS * GROWTH**attempt), far_end
        with near_end:
            with far_end:
                run = context.Process(target=doomed_run, args=arguments)
                run.start()
            messages = []
            with suppress(EOFError):
                while True:
                    messages.append(near_end.recv())
        run.join()
        for kind, what in messages:
            totals["killed workers"] += kind == "worker"
            recorded |= {what} if kind == "cube" else set()
        if run.exitcode not in (0, -signal.SIGKILL) or (recorded and not recorded <= saved_cubes(path)):
            return False
        if run.exitcode == 0:
            totals.update({"counts": 1, "recorded cubes": len(recorded)})
            return ("answer", expected) in messages
        totals.update({"killed coordinators": 1, "of those with cubes to keep": bool(recorded)})
    raise AssertionError


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    args, totals = parser.parse_args(), Counter[str]()
    for seed in range(args.seed, args.seed + args.cases):
        with tempfile.TemporaryDirectory() as folder, suppress(oracle.TooHard):
            if not survives(seed, Path(folder, "saved"), totals):
                print(f"seed {seed} gives a wrong count, crashes or loses a cube")
                return 1
    print("no wrong count and no cube lost:", ", ".join(f"{number} {name}" for name, number in sorted(totals.items())))
    return 0


if __name__ == "__main__":
    sys.exit(main())
