"""The tuning constants of the verdict, of the trials that choose settings, and of droplets."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrustParams:
    # The size of the population
    margin: int = 100
    """R/ρ. This is the usual rule of population annealing."""
    least_margin: int = 10
    """R/ρ in each of several runs."""
    few_lineages: int = 3
    """Of 32. An error from so few is itself a matter of luck."""
    lineage_share: float = 0.8
    """Of the variance of ln Z, from those few. Gaussian scatter gives that less than once in 10⁶ times."""
    lineage_replicas: float = 20.0
    """That the first of them must have gained. A stray replica or two is allowed for in the errors."""
    lineage_growth: float = 4.0
    """The factor on R that should bring a few such lineages."""
    margin_without_mixing: int = 10
    """A factor on both. Where sweeps do not renew the energy, rare replicas decide and ρ reads too low."""
    hot_sweeps: float = 20.0
    """Near β = 0, in which any sound update forgets the energy that it started from."""
    most_culling: float = 0.7
    """The share of the replicas that one step removes. Above this, shorter steps help most."""
    noise_ratio: float = 10.0
    """ρ_t over R·var(ln Z). Above this, families are lost by chance and not by their weights."""

    # The heating
    replicas: int = 512
    """Over all starts. The kernels sweep as many at once."""
    starts: int = 8
    """States to heat from, at most. That leaves 64 replicas for each."""
    rewarming: tuple[float, ...] = (0.1, 0.5)
    """Where a path warms up again, there are further heatings from these shares of its rise in entropy."""
    most_steps: int = 100
    """Of the run's steps that are retraced. A step has a fixed cost, however few replicas take it."""
    frozen_exponent: float = 200.0
    """β times the energy that a spin has gained, at the cold start. Hardly any spin flips there."""
    coldness: tuple[float, float] = (2.0, 1e4)
    """The least and the most by which the cold start multiplies the run's last parameters."""
    rungs: tuple[int, int] = (6, 32)
    """The fewest and the most steps from the cold start to the run's end."""
    rung_share: float = 0.3
    """Sweeps on those steps, against the sweeps on the way back."""
    settling_share: float = 0.1
    """Sweeps at the run's end, likewise. What is not a phase there has time to melt."""
    first_sweeps: int = 5
    """At the cold start, for replicas to spread over states of equal energy."""
    escape: float = 10.0
    """A replica this far above its start's median has left the valley. The unit is kT plus their spread."""
    full_population: int = 10_000
    """R from which the heating gets all of the run's sweeps. Below it, its cost stays in proportion."""
    least_sweeps: float = 100.0
    """On the way back, unless the run had fewer."""

    # The evidence
    risk: float = 0.01
    """The most probability with which the stated lower bound on ln Z may be too high."""
    errors: float = 5.0
    """Standard errors between two numbers that contradict each other."""
    heated_errors: float = 3.0
    """Standard errors of the heated replicas, which are few, that are left to chance."""
    distinct: float = 0.5
    """Spreads of the energy between heated and cooled replicas. The mean of 64 is known four times better."""
    unseen_replicas: float = 10.0
    """Fewer than this can be absent from a valley by chance."""
    shortfall: float = 3.0
    """The factor by which a valley must have too few replicas, to count as empty."""
    empty_valley_errors: float = 2.0
    """By how many of its errors a result must be off, for an empty valley to count."""
    unknown_valleys: float = 10.0
    """How many valleys a hidden phase may have for each that was heated, apart from symmetric copies."""
    rare_events: float = 100.0
    """Excitations as large as the largest, that would make up the variance. Fewer are a poor sample."""
    stray_replicas: float = 3.0
    """That the errors allow for, where only one or two replicas differ from the rest."""
    small_heat: float = 10.0
    """The specific heat. Above this, an excitation that no replica has is lost in the error."""


@dataclass(frozen=True)
class TrialParams:
    # For `--schedule auto`
    resample_below: float = 0.9  # lower values gain nothing more
    least_frozen: float = 0.05  # the share of the energy's variance that outlasts a probe, in a glass
    frozen_probes: float = 0.2  # the share of the probes that find so much, in a glass
    noise_of_frozen_share: float = 0.015  # in an automatic pilot, after smoothing
    lively_acceptance: float = 0.1  # at which a slow mode counts as lasting for all of the run's sweeps
    highest_acceptance: float = 0.15  # that counts. A higher one would only magnify the noise of hot probes
    needle_share: float = 0.5  # of the variance that is frozen, and of the flips that succeed, at one probe

    # For `--moves auto`. These were set on generated lattices, Chimera graphs and random graphs.
    replicas: int = 512  # the kernels sweep as many at once
    culling: float = 0.2  # in each step of the trial, unless the run's own steps are longer
    share_of_work: float = 0.06  # of the run's, that the trial may take
    least_sweeps: int = 300  # the pilot costs far more than these
    most_sweeps: int = 10_000  # one rank makes the trial, while the others wait
    easy_rho: int = 40  # below this, no move lowers ρ by as much as it costs
    swendsen_wang_cost: float = 2.6  # of a run with it, in runs without
    most_frustration: float = 0.03  # of the coupling, for that move; a Gaussian glass in 2D has 0.09
    most_bonds_per_spin: int = 12  # in a denser graph, one cluster takes in nearly every spin
    pair_threshold: int = (
        20  # for ρ√reach, where the reach is the share of the spins that a pair move changes
    )
    least_reach: float = 0.04  # below this, as in three dimensions, droplets do better alone

    # For `--until-trusted`
    trial_population: int = 2000  # a smaller run takes hardly less time
    first_sweeps: float = 300.0
    most_grown_sweeps: float = 1e9
    sweeps_ratio: int = 3  # from one trial to the next
    population_ratio: int = 4  # likewise
    trials_of_sweeps_alone: int = 3  # after these, sweeps take turns with the population
    measurable: int = 10  # R/ρ. In a smaller population, ρ is only a lower bound
    high_rho: int = 300  # above this, more sweeps may lower ρ by more than they cost
    margin_after_trial: float = 1.4  # on R; ρ differs from run to run
    margin_after_run: float = 1.2  # which knows ρ better
    step_cost: int = 2  # in sweeps
    most_rho_from_steps: int = 75  # beyond this, steps are added
    most_steps: int = 10**6
    patience: int = 3  # attempts, before a ρ that does not fall is worth a warning


@dataclass(frozen=True)
class DropletParams:
    """These were set on generated lattices and random graphs. The gain changes little near them."""

    # The run
    work: float = 2.0  # that droplets get for each attempt on a single spin, in the cost of one on six bonds
    library: float = 12.0  # the cost of trying each droplet of a stage once, in such sweeps

    # The rehearsal
    replicas: int = 1024
    steps: int = 96  # about, for any large size
    least_culling: float = 0.12  # in each step
    sweeps: int = 3  # in each step
    stages: int = 16  # of the library, in so many steps

    # The candidates
    quench: tuple[float, ...] = (1.5, 2.5, 5.0)  # factors on the parameters, for two sweeps each
    draws: int = 300  # of a few replicas to compare, at each stage
    most_compared: int = 5  # in one draw
    longest_rim: int = 256  # in bonds
    twins: float = 0.8  # the share of their union from which two droplets count as one

    # The test of a stage: how far do replicas get, with droplets and without?
    test_sweeps: int = 5
    test_replicas: int = 256
    melted: float = 0.3  # the share of the spins that flips change, from which no droplets are looked for
    least_distance: float = 1e-3  # as such a share; less is as good as none
    least_gain: float = 1.0  # for the stage to keep its droplets

    # For the default to take them
    least_work: float = 1e6  # R × sweeps. In a smaller run the rehearsal would take most of the time
    most_bonds_of_spin: int = 20  # on average
    least_excess: float = 1.5  # the pilot's ρ_t, over what the size of its steps would give
    least_best_gain: float = 1.15  # of any stage


TRUST, TRIALS, DROPLETS = TrustParams(), TrialParams(), DropletParams()
