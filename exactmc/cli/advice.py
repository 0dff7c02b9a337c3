"""What to tell the user when a limit ends a run: how far it got, and what may help."""

import math
from argparse import Namespace

from exactmc.schedule.monitor import Monitor

# A guess at the time left is given only up to this many times the time so far. Past it the pace says little.
_FORESEEABLE = 50


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds)}s"
    return f"{math.ceil(seconds / 60)}m" if seconds < 6000 else f"{math.ceil(seconds / 3600)}h"


def at_a_limit(monitor: Monitor, args: Namespace, seconds: float, is_memory: bool) -> list[str]:
    stats = monitor.stats()
    lines = [f"It stopped after {seconds:.1f} s while {monitor.phase}, with {stats['decisions']:,} decisions made."]
    if monitor.plan_summary:
        lines.append(f"Simplified, the formula has {monitor.plan_summary}.")
    if best := max(monitor.lanes, key=lambda lane: (-lane.ticks_left(), lane.history[-1:]), default=None):
        done = best.history[-1][1] if best.history else 0
        lines.append(f"The furthest way of counting had done about {done:.1%} of its work.")
    factor = 2 + 2 * best.ticks_left() / max(best.ticks, 1) if best else math.inf
    if is_memory:
        helps = ["a larger --memory"]
    else:
        helps = [f"--timeout {_duration(factor * seconds)}" if factor < _FORESEEABLE else "a longer --timeout"]
        if args.command == "count":
            helps += ["--jobs N, to use more cores"] * (args.jobs is None and args.scheduler is None)
            helps += ["--checkpoint PATH, to go on where a run stopped"] * (args.checkpoint is None)
    if args.command != "query" and monitor.plan_summary:
        helps.append("--assume or --show, if a part of the question will do")
    return [*lines, f"What may help: {'; '.join(helps)}."]
