"""Ranks strategies by trying each briefly on smaller copies of the problem.

A search's own progress says little about its end. So a random model is fixed and then released step by
step, which gives a ladder of ever harder counts. All strategies climb the same ladder with the same ticks,
and the one that gets highest is likely to be the fastest on the whole.
"""

import math
from collections.abc import Iterable

from exactmc.base.options import Options
from exactmc.schedule.forms import Strategy
from exactmc.schedule.lanes import SearchLane
from exactmc.schedule.monitor import Monitor

# The share of a rung's literals that the next rung keeps, while the climb has taken fewer than so many decisions.
# The steps get smaller as the rungs get harder, because the cost grows exponentially with what is released.
_STEPS = ((0.75, 1), (0.92, 1000), (0.97, math.inf))
# A strategy that needs this many times the ticks of the best is out. Closer results often swap on the next rung.
_BEATEN = 2.5
# A beaten strategy is tried again once trials are this many times as long, which takes three rounds.
_SECOND_CHANCE = 5
# At most this many strategies stay in the trials, since each holds a solver and a cache.
_FINALISTS = 3
# A strategy in use has work to lose, so its ticks count for only this share.
_LOYALTY = 0.7


class _Climber:
    def __init__(self, strategy: Strategy, options: Options, monitor: Monitor) -> None:
        self.lane = SearchLane(strategy, options, monitor)
        self.ticks: list[int] = []  # by rung: spent up to its end


class Trials:
    def __init__(self, model: list[int], options: Options, monitor: Monitor) -> None:
        import random  # few counts get this far, and every start would pay for it

        self.model = random.Random(0).sample(model, len(model))
        self.options = options
        self.monitor = monitor
        self.rungs = [len(model) * 3 // 4]  # how many of the model's literals each fixes
        self.climbers: dict[Strategy, _Climber] = {}
        self.beaten: dict[Strategy, int] = {}  # with the ticks of the trial that each lost

    def retire(self) -> None:
        while self.climbers:
            self.climbers.popitem()[1].lane.close()

    def rank(self, strategies: Iterable[Strategy], in_use: Iterable[Strategy], ticks: int) -> list[Strategy]:
        """Those that are not clearly beaten, the best first. Each climbs until it has had `ticks` in all."""
        self.beaten = {strategy: lost for strategy, lost in self.beaten.items() if ticks < _SECOND_CHANCE * lost}
        field = [strategy for strategy in dict.fromkeys(strategies) if strategy not in self.beaten]
        if len(field) < 2:
            return field
        for strategy in field:
            if strategy not in self.climbers:
                self.climbers[strategy] = _Climber(strategy, self.options, self.monitor)
            self.climb(self.climbers[strategy], ticks)
        self.monitor.retired["trials"] += len(field)
        loyalty = dict.fromkeys(in_use, _LOYALTY)
        records = {strategy: [0, *self.climbers[strategy].ticks] for strategy in field}
        field.sort(key=lambda strategy: (-len(records[strategy]), records[strategy][-1] * loyalty.get(strategy, 1)))
        self.monitor.log("tried: " + "; ".join(f"{strategy}: rung {len(records[strategy])}" for strategy in field))
        best = records[field[0]]
        for strategy, own in records.items():
            if (ticks > _BEATEN * best[len(own)]) if len(own) < len(best) else (own[-1] > _BEATEN * best[-1]):
                self.beaten[strategy] = ticks
        field = [strategy for strategy in field if strategy not in self.beaten]
        self.beaten |= dict.fromkeys(field[_FINALISTS:], ticks)
        del field[_FINALISTS:]
        for strategy in [strategy for strategy in self.climbers if strategy not in field]:
            self.climbers.pop(strategy).lane.close()
        return field

    def climb(self, climber: _Climber, ticks: int) -> None:
        search = climber.lane.search
        while search.ticks < ticks and len(climber.ticks) < len(self.rungs):
            fixed = self.rungs[len(climber.ticks)]
            if not climber.lane.run(tuple(self.model[:fixed]), ticks - search.ticks):
                return
            climber.ticks.append(search.ticks)
            if fixed and len(climber.ticks) == len(self.rungs):
                decisions = search.stats["decisions"]
                self.rungs.append(int(fixed * next(share for share, below in _STEPS if decisions < below)))
