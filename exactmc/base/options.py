"""What users may choose, and the constants that measurement chose."""

from typing import NamedTuple

from exactmc.errors import InputError

KERNELIZE_MODES = ("auto", "paper", "always", "never")
HEURISTICS = ("auto", "minfill", "dlcp")


class Tuning(NamedTuple):
    """Not public. The tests force these low, so that small formulas reach all of the machinery."""

    # ShouldKernelize, and the choice between min-fill and DLCP, as published
    easy_bound: int = 128
    min_units: int = 48
    crossover_width: int = 128
    crossover_share: int = 7
    # what `--kernelize auto` changes and adds: see search/gate.pxd
    auto_easy_bound: int = 40
    auto_min_units: int = 16
    kernel_yield: float = 0.08
    kernel_waste: float = 0.03
    kernel_refund: float = 2
    drop_gates: bool = True

    truth_table_vars: int = 16
    vectors: bool = True  # if the processor has them
    mask_vars: int = 62  # see search/components.pyx
    lookahead_pause: int = 1000
    eager_rate: float = 0.1
    reduction_interval: int = 2000
    subtracted_lengths: tuple[int, ...] = (12, 6)  # each is tried as the least length of a subtracted clause
    signed_cost: float = 0.85  # the share of the decomposition's cost that a signed form may have
    sure_cost: float = 28  # a narrow decomposition up to this cost is followed without a trial
    trial_round: int = 4  # the first with trials
    table_width: int = 33
    table_bytes: int = 4 << 30
    cache_bytes: int = 1 << 42
    longest_clause: int = 300
    first_budget: int = 10_000_000  # ticks
    slice_ticks: int = 50_000_000  # a worker's turn on a cube
    ticks_per_literal: int = 100  # raises the first budget of a large formula


class Options(NamedTuple):
    kernelize: str = "auto"
    heuristic: str = "auto"
    preprocess: bool = True
    tuning: Tuning = Tuning()

    def checked(self) -> "Options":
        for name, choices in (("kernelize", KERNELIZE_MODES), ("heuristic", HEURISTICS)):
            if getattr(self, name) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        return self
