"""A dimod sampler that takes the keywords of dwave-samplers' SimulatedAnnealingSampler."""

import warnings
from time import perf_counter_ns
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.annealing.results.result import Result
from pampi.api import anneal
from pampi.base import values
from pampi.base.errors import InputError
from pampi.base.exact_math import LOG_2
from pampi.base.shares import even_edges
from pampi.engines.protocol import EngineOptions
from pampi.problems.convert import from_bqm
from pampi.problems.ising import Ising
from pampi.problems.polynomial import Polynomial
from pampi.problems.spins import Term
from pampi.samplers.keywords import SCHEDULE_TYPES, Keywords

try:
    import dimod
    from dimod.exceptions import SamplerUnknownArgWarning
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "PopulationAnnealingSampler needs dimod: run `pip install dimod`", name="dimod"
    ) from error
else:
    from pampi.samplers.solving import SolveSampler

UPDATE_OF_CRITERION = {"metropolis": "metropolis", "gibbs": "heat-bath"}
PLAIN_KEYWORDS = (
    "beta_range",
    "beta_schedule",
    "num_reads",
    "num_sweeps",
    "num_sweeps_per_beta",
    "population",
    "moves",
    "seed",
    "randomize_order",
    "proposal_acceptance_criteria",
)
FROM_SUMMARY = ("energy", "energy_err", "rho_t", "equilibrated", "population", "seed")


class PopulationAnnealingSampler(dimod.Sampler, dimod.PolySampler):
    """Anneals one population in this process, and returns reads from it, with ln Z in `info`."""

    def __init__(self) -> None:
        self._parameters: dict[str, list[str]] = {name: [] for name in PLAIN_KEYWORDS}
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
        bqm: dimod.BinaryQuadraticModel | dimod.BinaryPolynomial,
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
        moves: str | None = None,
        **others: Any,
    ) -> dimod.SampleSet:
        """`num_reads` states, spread over the final population, one of which has the lowest energy found.

        `population` defaults to between 1024 and 16384 by the problem, or to `num_reads` if that is more.
        `num_sweeps` counts for each of its replicas. With no keyword about β, a pilot finds the schedule.
        `moves` adds cluster moves, as in `anneal`.
        `initial_states` and `interrupt_function` cannot be honoured, and are ignored with a warning.
        """
        began = perf_counter_ns()
        if num_reads is None:
            starts = others.get("initial_states")
            num_reads = 1 if starts is None else max(len(dimod.as_samples(starts)[0]), 1)
        self._warn_of(others)
        reads = values.whole("num_reads", num_reads, 1)
        criterion = str(proposal_acceptance_criteria).lower()
        values.choice("proposal_acceptance_criteria", criterion, UPDATE_OF_CRITERION)
        problem = _problem(bqm)
        keywords = Keywords(beta_schedule_type, beta_range, beta_schedule, num_sweeps, num_sweeps_per_beta)
        plan = keywords.plan(problem)
        if population is None:
            population = max(reads, plan.population)

        prepared = perf_counter_ns()
        result = anneal(
            problem,
            population=values.whole("population", population, reads),
            schedule=plan.schedule,
            beta=plan.beta,
            steps=plan.steps,
            sweeps=plan.sweeps,
            resampling="systematic",  # keeps the size, so there are always enough replicas to read
            order="random" if values.switch("randomize_order", randomize_order) else "sequential",
            update=UPDATE_OF_CRITERION[criterion],
            moves=moves,
            seed=seed,
            overlaps=0,
            correlations=False,
            keep_population=True,
        )
        annealed = perf_counter_ns()

        states, inserted = _reads(problem, result, reads)
        summary = result.summary()
        log_z, log_z_err = plan.log_z or (result.log_z, summary["log_z_err"])
        info = {name: summary[name] for name in FROM_SUMMARY} | {
            "log_z": log_z if len(bqm.variables) else log_z - LOG_2,
            "log_z_err": log_z_err,
            "beta_range": (0.0, summary["beta"]),
            "beta_schedule_type": keywords.kind,
            "num_sweeps": summary["sweeps"],
            "best_inserted": inserted,
        }
        samples = states[:, : len(bqm.variables)], list(problem.labels[: len(bqm.variables)])
        energies = bqm.energies(samples)
        found = dimod.SampleSet.from_samples(samples, bqm.vartype, energies, info=info)
        found.info["timing"] = {
            "preprocessing_ns": prepared - began,
            "sampling_ns": annealed - prepared,
            "postprocessing_ns": perf_counter_ns() - annealed,
        }
        return found

    def sample_poly(self, polynomial: dimod.BinaryPolynomial, **keywords: Any) -> dimod.SampleSet:
        """As `sample`, for terms of any order. `sample_hising` and `sample_hubo` take dictionaries."""
        if not isinstance(polynomial, dimod.BinaryPolynomial):
            raise InputError(
                f"sample_poly takes a dimod BinaryPolynomial, not {type(polynomial).__name__}: "
                "give a dictionary to sample_hubo for 0 and 1, or to sample_hising for −1 and +1"
            )
        return self.sample(polynomial, **keywords)

    def sample_cqm(self, cqm: dimod.ConstrainedQuadraticModel, **keywords: Any) -> dimod.SampleSet:
        """That of `SolveSampler`, with its keywords. These are the best states, and not thermal ones."""
        return SolveSampler().sample_cqm(cqm, **keywords)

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


def _problem(model: dimod.BinaryQuadraticModel | dimod.BinaryPolynomial) -> Term:
    """One free spin stands in for an empty model, so that its keywords are checked like any other's."""
    if isinstance(model, dimod.BinaryPolynomial):
        return Polynomial(model, labels=None if model.variables else [0])
    if isinstance(model, dimod.ConstrainedQuadraticModel):
        raise InputError(
            "the sampler takes a BinaryQuadraticModel, not a ConstrainedQuadraticModel: "
            "use sample_cqm for its best states, or sample it with `bqm, invert = dimod.cqm_to_bqm(cqm)`"
        )
    if isinstance(model, dimod.DiscreteQuadraticModel):
        raise InputError(
            "the sampler takes a BinaryQuadraticModel, not a DiscreteQuadraticModel: convert it with "
            "`bqm, invert = dimod.cqm_to_bqm(dimod.CQM.from_discrete_quadratic_model(dqm))`"
        )
    if not isinstance(model, dimod.BinaryQuadraticModel):
        raise InputError(f"the sampler takes a dimod BinaryQuadraticModel, not {type(model).__name__}")
    if not model.num_variables:
        return Ising(1, offset=float(model.offset))
    return from_bqm(model)


def _reads(problem: Term, result: Result, count: int) -> tuple[NDArray[np.int8], bool]:
    """Even strides meet the most families. Also says whether the best state had to replace a read."""
    assert result.best_state is not None
    rows = result._kept.rows[even_edges(len(result._kept.rows), count)[:-1]]
    energies = problem.engine(EngineOptions()).measure(rows, 0).energies[0]
    states, lowest = problem.states(rows), int(energies.argmin())
    inserted = bool(energies[lowest] > result.best_energy)
    if inserted:
        states[lowest] = result.best_state
    return states, inserted
