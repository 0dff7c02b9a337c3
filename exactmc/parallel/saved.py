"""The jobs of a checkpoint that the present plan does not count. Their finished cubes stay, and they may still win."""

from exactmc.parallel.coordinator import Coordinator
from exactmc.parallel.cubes import Ledger
from exactmc.parallel.job import Job
from exactmc.parallel.policy import Pace, saved_share
from exactmc.schedule.pace import History

# A resumed count begins with at most this many jobs: those that have had most work, which were the last plan's.
_RESUMED_JOBS = 3
# They share the workers in this many parts, by the work that they have had.
_SHARES = 8


def _history(ledger: Ledger) -> History:
    history = History()
    history.note(ledger.ticks, ledger.progress())
    return history


class SavedJobs:
    def __init__(self, ledgers: list[Ledger]) -> None:
        self.histories = {ledger: _history(ledger) for ledger in ledgers}
        self.ticks_left: dict[Ledger, float] = {}  # as the lane last estimated, until the job runs again
        self.favourites: list[Ledger] = []  # the one that was last chosen, whose caches should stay

    def add(self, ledger: Ledger, ticks_left: float) -> None:
        """Take a job that the plan has dropped. It is kept only if the checkpoint has some of its cubes."""
        if ledger.number is not None:
            self.histories[ledger] = _history(ledger)
            self.ticks_left[ledger] = ticks_left

    def take(self, job: Job) -> Ledger | None:
        """The saved ledger of this job, if there is one. A resumed count often plans the same jobs again."""
        for ledger in self.histories:
            if ledger.job == job and ledger.can_finish():
                del self.histories[ledger]
                return ledger
        return None

    def pace(self, ledger: Ledger) -> Pace:
        history = self.histories[ledger]
        if ledger.ticks > history.ticks:
            history.note(ledger.ticks, ledger.progress())
            self.ticks_left.pop(ledger, None)
        return Pace(ledger.ticks, self.ticks_left.get(ledger, history.ticks_left()))

    def rival(self, present: Pace) -> tuple[Ledger, int] | None:
        """The job that should run beside the present plan, if any, and its ticks for each of the plan's."""
        paces = {ledger: self.pace(ledger) for ledger in self.histories if ledger.can_finish()}
        ranked = sorted(paces, key=lambda ledger: (paces[ledger].left, -ledger.ticks))
        self.favourites = [ledger for ledger in ranked if saved_share(paces[ledger], present)][:1]
        return next(((ledger, saved_share(paces[ledger], present)) for ledger in self.favourites), None)

    def resume(self, coordinator: Coordinator) -> None:
        """Before any planning, go on for as long again as the jobs have run, since they may be near their end."""
        ledgers = [ledger for ledger in self.histories if ledger.can_finish()]
        ledgers = sorted(ledgers, key=lambda ledger: -ledger.ticks)[:_RESUMED_JOBS]
        spent = sum(ledger.ticks for ledger in ledgers)
        coordinator.race({ledger: max(_SHARES * ledger.ticks // (spent + 1), 1) for ledger in ledgers})
        until = 2 * spent + coordinator.options.tuning.slice_ticks
        while not coordinator.winner and coordinator.covers() and sum(ledger.ticks for ledger in ledgers) < until:
            coordinator.step()
        for ledger in ledgers:  # they race the plan from an equal start
            ledger.raced = 0
