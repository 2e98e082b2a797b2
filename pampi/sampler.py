"""A dimod sampler that takes the keywords of dwave-samplers' SimulatedAnnealingSampler."""

import math
import warnings
from time import perf_counter_ns
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi import values
from pampi.analysis.result import Result
from pampi.api import anneal
from pampi.arrays import Floats
from pampi.errors import InputError
from pampi.exact_math import LOG_2
from pampi.population.layout import even_edges
from pampi.problems.convert import from_bqm
from pampi.problems.ising import Ising
from pampi.records.settings import DEFAULT_STEPS, DEFAULT_SWEEPS

try:
    import dimod
    from dimod.exceptions import SamplerUnknownArgWarning
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "PopulationAnnealingSampler needs dimod: run `pip install dimod`", name="dimod"
    ) from error

SCHEDULE_TYPES = ("auto", "linear", "geometric", "custom")
UPDATE_OF_CRITERION = {"metropolis": "metropolis", "gibbs": "heat-bath"}
SMALLEST_POPULATION = 1024
GENTLE_STEP = 0.25  # Δβ·σ at which a tenth of the population is culled
MOST_LEAD_IN_STEPS = 100
FROM_SUMMARY = ("log_z_err", "energy", "energy_err", "rho_t", "equilibrated", "population", "seed")


class PopulationAnnealingSampler(dimod.Sampler):
    """Anneals one population in this process, and returns reads from it, with ln Z in `info`."""

    def __init__(self) -> None:
        plain = "beta_range beta_schedule num_reads num_sweeps num_sweeps_per_beta population seed"
        names = [*plain.split(), "randomize_order", "proposal_acceptance_criteria"]
        self._parameters: dict[str, list[str]] = {name: [] for name in names}
        self._parameters["beta_schedule_type"] = ["beta_schedule_options"]
        self._properties = {"beta_schedule_options": SCHEDULE_TYPES}

    @property
    def parameters(self) -> dict[str, list[str]]:
        return self._parameters

    @property
    def properties(self) -> dict[str, Any]:
        return self._properties

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        beta_range: ArrayLike | None = None,
        num_reads: int | None = None,
        num_sweeps: int | None = None,
        num_sweeps_per_beta: int | None = None,
        beta_schedule_type: str | None = None,
        seed: int | None = None,
        *,
        beta_schedule: ArrayLike | None = None,
        randomize_order: bool = False,
        proposal_acceptance_criteria: str = "Metropolis",
        population: int | None = None,
        **others: Any,
    ) -> dimod.SampleSet:
        """`num_reads` states, spread over the final population, one of which has the lowest energy found.

        `population` defaults to `num_reads`, or 1024 if that is more, and `num_sweeps` counts for each of
        its replicas. With no keyword about β, a pilot finds the schedule. `initial_states` and
        `interrupt_function` cannot be honoured, and are ignored with a warning.
        """
        began = perf_counter_ns()
        if num_reads is None:
            starts = others.get("initial_states")
            num_reads = 1 if starts is None else len(dimod.as_samples(starts)[0]) or 1
        self._warn_of(others)
        reads = values.whole("num_reads", num_reads, 1)
        replicas = max(reads, SMALLEST_POPULATION) if population is None else population
        criterion = str(proposal_acceptance_criteria).lower()
        values.choice("proposal_acceptance_criteria", criterion, UPDATE_OF_CRITERION)
        # One free spin stands in for an empty model, so that its keywords are checked like any other's.
        is_empty = isinstance(bqm, dimod.BinaryQuadraticModel) and not bqm.num_variables
        problem = Ising(1, offset=float(bqm.offset)) if is_empty else from_bqm(bqm)
        kind = beta_schedule_type
        if kind is None:
            kind = "custom" if beta_schedule is not None else "auto" if beta_range is None else "geometric"
        schedule = _schedule(problem, kind, beta_range, beta_schedule, num_sweeps, num_sweeps_per_beta)

        prepared = perf_counter_ns()
        result = anneal(
            problem,
            population=values.whole("population", replicas, reads),
            resampling="systematic",  # keeps the size, so there are always enough replicas to read
            order="random" if values.switch("randomize_order", randomize_order) else "sequential",
            update=UPDATE_OF_CRITERION[criterion],
            seed=seed,
            overlaps=0,
            keep_population=True,
            **schedule,
        )
        annealed = perf_counter_ns()

        states, inserted = _reads(problem, result, reads)
        summary = result.summary()
        info = {name: summary[name] for name in FROM_SUMMARY} | {
            "log_z": result.log_z - LOG_2 if is_empty else result.log_z,
            "beta_range": (0.0, summary["beta"]),
            "beta_schedule_type": kind,
            "num_sweeps": summary["sweeps"],
            "best_inserted": inserted,
        }
        samples = states[:, : bqm.num_variables], list(bqm.variables)
        found = dimod.SampleSet.from_samples_bqm(samples, bqm, info=info)
        found.info["timing"] = {
            "preprocessing_ns": prepared - began,
            "sampling_ns": annealed - prepared,
            "postprocessing_ns": perf_counter_ns() - annealed,
        }
        return found

    def _warn_of(self, others: dict[str, Any]) -> None:
        reasons = {
            "initial_states": "ln Z needs a population that starts from random states",
            "interrupt_function": "all reads are finished together, so there is no point to stop at",
        }
        others.pop("initial_states_generator", None)  # means nothing without initial_states
        for name, reason in reasons.items():
            if others.pop(name, None) is not None:
                warnings.warn(f"{name} is ignored: {reason}", SamplerUnknownArgWarning, stacklevel=3)
        self.remove_unknown_kwargs(**others)


def _schedule(problem: Ising, kind: str, ends: Any, listed: Any, total: Any, each: Any) -> dict[str, Any]:
    """The settings of `anneal` that say where the steps and the sweeps go."""
    values.choice("beta_schedule_type", kind, SCHEDULE_TYPES)
    if (kind == "custom") != (listed is not None):
        raise InputError("beta_schedule and beta_schedule_type='custom' go together")
    if ends is not None and len(ends := _rising("beta_range", ends)) != 2:
        raise InputError("beta_range must be the first and the last beta")
    per_beta = values.whole("num_sweeps_per_beta", 1 if each is None else each, 1)
    sweeps = values.whole("num_sweeps", DEFAULT_SWEEPS if total is None else total, 0, 10**9)
    # The energy's spread at β = 0 says how long a step the population can take.
    spread = math.sqrt(np.sum(problem.couplings**2) + np.sum(problem.fields**2))

    if kind == "custom":
        betas = _rising("beta_schedule", listed)
        if total is not None and sweeps != len(betas) * per_beta:
            raise InputError("num_sweeps must be len(beta_schedule) * num_sweeps_per_beta, or be left out")
        if ends is not None and not np.array_equal(ends, betas[[0, -1]]):
            raise InputError("beta_range must be the ends of beta_schedule, or be left out")
        return {"schedule": _led_in(betas, per_beta, spread)}
    steps, rest = divmod(sweeps, per_beta)
    if rest:
        raise InputError(f"num_sweeps = {sweeps} is no multiple of num_sweeps_per_beta = {per_beta}")
    last = problem.default_beta() if ends is None else ends[1]
    if steps == 0:
        return {"schedule": [[last, 0]]}
    if kind == "auto":
        return {"beta": last, "sweeps": sweeps, "steps": min(steps, DEFAULT_STEPS) if each is None else steps}
    values.whole("num_sweeps / num_sweeps_per_beta", steps, 1, 10**7)
    first = min(GENTLE_STEP / (spread or 1), last / 10) if ends is None else ends[0]
    if kind == "geometric" and first == 0:
        raise InputError("a geometric schedule cannot start at beta = 0: use beta_schedule_type='linear'")
    betas = (np.geomspace if kind == "geometric" else np.linspace)(last, first, steps)[::-1]
    # Rounding must not make equal ends fall.
    return {"schedule": _led_in(np.maximum.accumulate(np.minimum(betas, last)), per_beta, spread)}


def _rising(name: str, given: Any) -> Floats:
    betas = np.array([values.real(f"each of {name}", beta, 0) for beta in values.items(name, given)])
    if not len(betas) or np.any(np.diff(betas) < 0):
        raise InputError(f"{name} must hold values of beta that never fall, as a population cannot be heated")
    return betas


def _led_in(betas: Floats, sweeps: int, spread: float) -> Floats:
    """Rows of (β, sweeps) from β = 0. A jump straight to the first β would leave only a few families."""
    count = math.ceil(min(betas[0] * spread / GENTLE_STEP - 1e-9, MOST_LEAD_IN_STEPS + 1))
    lead = np.linspace(0, betas[0], max(count, 1), endpoint=False)[1:]
    return np.column_stack([np.append(lead, betas), [1] * len(lead) + [sweeps] * len(betas)])


def _reads(problem: Ising, result: Result, count: int) -> tuple[NDArray[np.int8], bool]:
    """Even strides meet the most families. Also says whether the best state had to replace a read."""
    rows, best = result._rows, result.best_state
    assert rows is not None and best is not None
    states = problem.states(rows[even_edges(len(rows), count)[:-1]])
    energies = np.array([problem.energy(state) for state in states])  # one at a time bounds the memory
    lowest = int(energies.argmin())
    inserted = bool(energies[lowest] > problem.energy(best))
    if inserted:
        states[lowest] = best
    return states, inserted
