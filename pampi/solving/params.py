"""The tuning constants of the search. They were set on generated problems.

Work is counted in the units of a `Meter`. Changing any of these changes what a seed gives.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Walking(NamedTuple):
    """The share of a task's work that goes to local search, under each recipe."""

    wide: float
    deep: float


@dataclass(frozen=True)
class SearchParams:
    # When to stop, if no limit is given
    enough_finds: int = 5  # independent ones, of the best value
    least_rounds: int = 32  # before those finds are trusted
    states_per_round: int = 2**14  # of a tiny problem; a round visits several times as many

    # The lengths of tasks
    round_work: tuple[int, int] = (4_000_000, 12_000_000)  # for a small problem and for an ordinary one
    round_work_per_spin: int = 30_000  # between those two
    most_rounds: int = 2048  # of one task, which is what a kill can cost each worker
    first_rounds: int = 5  # of the first fresh tasks; shorter ones have too small a pool
    first_work: int = 60_000_000  # of those, at most
    cheap_rounds: int = 12  # up to this length, recipes are tried more often
    slow_growth: float = 1.1  # of the length, once fresh tasks keep finding the best state
    least_refining: int = 1  # rounds of refining, for every four of fresh starts
    most_refining: int = 4
    most_winners: int = 24  # the best states of fresh tasks, which refining recombines
    most_champions: int = 4  # the best states of refining tasks, likewise

    # The survey of temperatures
    blind_sweeps: tuple[int, int] = (1, 30)  # at each temperature of the two anneals that come before it
    survey_sweeps: int = 8  # at each temperature
    cooling: float = 0.8  # from one temperature to the next
    most_temperatures: int = 200
    freezing: float = 0.75  # how far sweeps move a replica, against the distance between two
    frozen: float = 0.08  # likewise
    rare_flips: float = 1 / 40  # uphill, against their number where freezing starts
    least_range: float = 3.0  # the hottest temperature over the coldest

    # Anneals
    last_warmth: float = 1.35  # an anneal ends this far above the frozen point, as descent does the rest
    single_steps: int = 24  # temperatures, for a state that is annealed alone
    short_anneal: int = 100  # sweeps; descent and recombination cost about as much for each state
    chill: tuple[float, float] = (0.6, 0.3)  # factors on the first and the last temperature, with constraints

    # Local search
    walking_when_dense: Walking = Walking(0.5, 0.5)
    dense_share: float = 1 / 8  # of all spins; with fewer neighbours, the cheapest flip is too dear to find
    tabu_walking: Walking = Walking(0.5, 0.1)  # for small polynomials, and under constraints
    most_tabu_spins: int = 256  # a step of tabu search looks at no more
    clause_walking: Walking = Walking(0.8, 0.1)
    alike: float = 1.25  # the mean weight of clauses against the least, up to which all count as hard
    integer_walking: Walking = Walking(0.2, 0.05)  # single flips are poor moves for integers
    conflict_walking: Walking = Walking(0.85, 0.3)
    site_walking: Walking = Walking(0.8, 0.2)  # for permutations, and for clashes as in a colouring
    mixed_site_walking: Walking = Walking(0.3, 0.05)  # for other one-hot groups
    tour_walking: Walking = Walking(0.05, 0.02)  # swaps are poor moves for a tour
    most_tabu_sites: int = 2000  # a step looks at them all
    chain_share: float = 0.5  # of a walk among groups under further constraints, for chains of flips
    most_uniform: int = 128  # states of a site that are tried on all sites alike
    least_grouped: float = 0.5  # the share of the bits in one-hot groups, for those to become sites
    most_crossing: float = 2.5  # one-hot constraints on such a bit. With more, chains of flips do as well
    least_cells: float = 0.5  # the share of a table of rows and columns that has bits, for swaps to work
    focused_share: float = 0.7  # of a walk, to find a first state that meets all clauses
    focused_temperatures: tuple[float, float] = (0.65, 1.05)  # long clauses need the low end
    meeting_shares: tuple[float, float] = (0.9, 0.4)  # of a walk from an infeasible state, and a feasible one

    # Exact reductions
    least_reduction: float = 0.15  # of the spins; less does not repay the kernel of an irregular graph
    frustration: float = 0.15  # the share of the coupling that a greedy gauge breaks, for a flow to be tried
    field_share: float = 0.3  # the same against the fields. With weaker ones a flow fixes nothing
    arcs_in_a_second: int = 150_000  # of a flow, whose time grows about as the power 1.5
    flow_seconds: float = 3.0  # that a flow may take, however short the budget

    # The search that a verdict makes
    short_task: int = 2  # rounds


SEARCH = SearchParams()
