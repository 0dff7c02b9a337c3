"""Shares the memory among the open lanes by their worth, which is the work that the policy has given them."""

from typing import TYPE_CHECKING

from exactmc.base.limits import MemoryOwner

if TYPE_CHECKING:
    from exactmc.schedule.lanes import Lane
    from exactmc.schedule.monitor import Monitor

# A lane yields to another that holds this many times less for its work. Shrinking halves a cache, so a smaller factor
# would pass the same memory back and forth.
_UNFAIRNESS = 2.5


def _bytes_for_a_tick(lane: "Lane") -> float:
    return lane.bytes_held() / (lane.ticks + 1)


class LaneMemory(MemoryOwner):
    def __init__(self, monitor: "Monitor") -> None:
        self.monitor = monitor

    def reclaimable(self) -> int:
        return sum(lane.bytes_held() for lane in self.monitor.lanes if lane.has_a_cache) // 2

    def release(self, at_any_cost: bool) -> bool:
        """All caches shrink before any lane gives up its work."""
        lanes = sorted(self.monitor.lanes, key=lambda lane: -lane.bytes_held() * _bytes_for_a_tick(lane))
        if any(lane.release_memory(at_any_cost=False) for lane in lanes):
            return True
        return at_any_cost and any(lane.release_memory(at_any_cost=True) for lane in lanes)

    def rebalance(self) -> bool:
        if (running := self.monitor.lane) is None:
            return False
        least = _UNFAIRNESS * _bytes_for_a_tick(running)
        others = [lane for lane in self.monitor.lanes if lane is not running and _bytes_for_a_tick(lane) > least]
        others.sort(key=lambda lane: -lane.bytes_held())
        return any(lane.release_memory(at_any_cost=False) for lane in others)
