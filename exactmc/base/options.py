"""What users may choose, and the constants that measurement chose."""

from typing import NamedTuple

from exactmc.errors import InputError

KERNELIZE_MODES = ("auto", "paper", "always", "never")
DIAGRAM_FORMATS = ("ccdd", "d4", "c2d", "dot")
HEURISTICS = ("auto", "minfill", "dlcp")
ESTIMATE_SECONDS = 60  # an estimate needs an end, and few wait longer for a rough figure


class Tuning(NamedTuple):
    """Not public. The tests force these low, so that small formulas reach all of the machinery."""

    # ShouldKernelize, and the choice between min-fill and DLCP, as published.
    easy_bound: int = 128
    min_units: int = 48
    crossover_width: int = 128
    crossover_share: int = 7

    # `--kernelize auto` tries sooner than the paper, which it can afford because it bounds what failures cost.
    auto_easy_bound: int = 40
    auto_min_units: int = 16
    kernel_yield: float = 0.08  # a core that loses a smaller share of the variables does not pay for being built
    kernel_waste: float = 0.03  # failed attempts may take this share of the search, which is within the noise
    drop_gates: bool = True  # a trace that needs the gates cannot drop them, so its count does not either

    truth_table_vars: int = 16  # such a table is 8 KB, which stays in the first-level cache
    bit_ticks: int = 200_000  # what counting one component on bits should take: see search/bits/
    bucket_rows: int = 4000  # bucket elimination with more would take longer than after one more decision
    first_duel: int = 1_000_000  # ticks. Until then the cache is too cold for a duel to say anything
    always_bits: bool = False  # whatever the duels would say
    drop_blocked: bool = True  # clauses, inside a projected search: see search/blocked.pyx
    vectors: bool = True  # truth tables use AVX2 if the processor has it
    mask_vars: int = 62  # a component this small is split with one bit for each variable: see search/components.pyx
    least_probed: int = 40  # a component with fewer variables costs less to count than to probe at each decision
    probed_freedom: float = 0.3  # random 3-CNF leaves 0.18 bits a variable at the threshold: see search/probes.pyx
    eager_rate: float = 0.1  # if more branches than this have no model, the oracle sees each before it is split
    oracle_patience: int = 20_000_000  # ticks for that, at first; most formulas that we count show a model sooner
    parity_share: float = 0.01  # of a search's ticks, for tests of components that are not all XORs
    least_group: int = 150  # a smaller at-most-one group stays pairwise, which suits sets, covers and symmetry
    least_holes: int = 5  # with fewer, the solver soon learns what the pigeons imply
    simulated_inputs: int = 44  # all assignments of more would take hours
    input_share: float = 0.5  # if more variables are inputs, the states are hardly fewer than a table's rows
    least_alike: int = 16  # renaming saves too little where fewer variables look alike, as on a square board
    least_summed: int = 12  # a shorter clause fits a bag that the other clauses make anyway
    most_pairwise: int = 40  # a recognised at-most-one of up to so many literals is written pair by pair, as a domain
    symmetry: bool = True  # see simplifier/symmetry.pyx
    twin_stake: int = 16  # a branch must have cost this many times what a look for its twins may waste; -1 is never
    subproblem_share: float = 1 / 32  # of a search's ticks, for child schedules that do not win
    subproblem_age: int = 2_000_000  # ticks; a component that has cost less could not earn back a child's start
    subproblem_passes: int = 100  # over it, likewise, since a child's first simplification takes about as many
    subproblem_left: float = 0.7  # a step that leaves at most this share of a component may have bared a new structure
    subproblem_depth: int = 1000  # components further down are small or short-lived, and looking at all would be slow
    subproblem_turn: int = 1_000_000  # a child's turn and its first budget: long against the cost of calling Python
    # Covers neither split nor learn, so they need this many binary clauses for each variable. That is more than a
    # circuit of AND gates has, and fewer than at-most-one groups have even when they are written as trees.
    cover_density: float = 2.5
    # Covers watch the clauses between exactly-one groups if there are this many for each variable. Watching makes the
    # memo dear and gives up branching on them, so a few stay in the state: see covers/watches.pyx.
    least_ties: float = 4
    reduction_interval: int = 2000  # conflicts before learnt clauses are first forgotten, as in Glucose
    subtracted_lengths: tuple[int, ...] = (12, 6)  # each is tried as the least length of a subtracted clause
    most_subtracted: int = 24  # each subtracted clause may double the rows of every table
    most_selectors: int = 6  # the terms of so many are counted one by one, since each child schedule takes milliseconds
    signed_cost: float = 0.85  # a signed form propagates less, so its decomposition may cost only this share
    sure_cost: float = 28  # a narrow decomposition up to this cost takes seconds, so it is followed without a trial
    trial_round: int = 4  # the first round with trials; a formula that ends sooner would not earn them back
    table_width: int = 33  # past this width even sparse tables outgrow the memory
    table_bytes: int = 1 << 42  # no bound but the memory limit; the tests lower it
    trace_bytes: int = 1 << 42  # no bound but the memory limit; the tests lower it
    least_blocked: int = 10  # enumeration narrows its cube after this many easy models, as their clauses slow it
    enumeration_interval: int = 300  # its solver forgets sooner than the others, as each cube needs other clauses
    sifting_nodes: int = 4000  # smaller diagrams are not reordered, which would cost more than they do
    cache_bytes: int = 1 << 42  # no bound but the memory limit; the tests lower it to force evictions
    longest_clause: int = 300  # a longer clause is split, as it costs the search its length squared
    first_budget: int = 10_000_000  # ticks: about what starting the process costs
    slice_ticks: int = 50_000_000  # a worker's turn on a cube: long against a message, short against a count
    ticks_per_literal: int = 100  # raises the first budget of a large formula, so that each technique sees all of it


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
