"""`solve` as a dimod sampler."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from pampi.api import solve
from pampi.base import values
from pampi.base.arrays import Integers, JsonObject
from pampi.base.errors import InputError
from pampi.problems.convert import from_bqm
from pampi.problems.cqm import dropped_values, from_cqm
from pampi.problems.discrete import from_dqm
from pampi.problems.ising import Ising
from pampi.problems.polynomial import Polynomial
from pampi.problems.protocol import Problem
from pampi.solving.job import MOST_KEPT

try:
    import dimod
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("SolveSampler needs dimod: run `pip install dimod`", name="dimod") from error

PARAMETERS = (
    "time_limit", "num_reads", "initial_states", "interrupt_function", "target", "rounds", "seed", "threads",
)  # fmt: skip
FROM_SOLUTION = (
    "target_reached",
    "times_found",
    "rounds",
    "seconds",
    "seconds_to_best",
    "stopped_by",
    "proven",
    "seed",
)


class _Reads(NamedTuple):
    states: Integers
    info: JsonObject
    broken: set[Hashable]  # by the one read, where none is feasible


class SolveSampler(dimod.Sampler, dimod.PolySampler):
    """Searches for the lowest energy in this process. Its samples are the best states, not thermal ones."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in PARAMETERS}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        time_limit: float | None = None,
        num_reads: int | None = None,
        initial_states: Any = None,
        interrupt_function: Callable[[], bool] | None = None,
        target: float | None = None,
        rounds: int | None = None,
        seed: int | None = None,
        threads: int = 1,
        **others: Any,
    ) -> dimod.SampleSet:
        """The `num_reads` best distinct states (default 1), or all that there are.

        `time_limit` is in seconds. `initial_states` is anything that `dimod.as_samples` takes, and a sample
        set may be of the other vartype. `interrupt_function` is called many times a second, and ends the
        search by returning True. The other keywords are those of `pampi.solve`.
        """
        self.remove_unknown_kwargs(**others)
        keywords = {name: value for name, value in locals().items() if name in PARAMETERS}
        if isinstance(bqm, dimod.ConstrainedQuadraticModel):
            raise InputError("give a ConstrainedQuadraticModel to sample_cqm")
        is_empty = isinstance(bqm, dimod.BinaryQuadraticModel) and not bqm.num_variables
        problem = Ising(1, offset=float(bqm.offset)) if is_empty else from_bqm(bqm)
        labels = list(bqm.variables)
        states, info, _ = _search(problem, labels, bqm.vartype, **keywords)
        return dimod.SampleSet.from_samples_bqm((states.astype(np.int8), labels), bqm, info=info)

    def sample_poly(self, polynomial: dimod.BinaryPolynomial, **keywords: Any) -> dimod.SampleSet:
        """As `sample`, for terms of any order. `sample_hising` and `sample_hubo` take dictionaries."""
        if not isinstance(polynomial, dimod.BinaryPolynomial):
            raise InputError(f"sample_poly takes a dimod BinaryPolynomial, not {type(polynomial).__name__}")
        problem = Polynomial(polynomial, labels=None if polynomial.variables else [0])
        labels = list(problem.labels) if polynomial.variables else []
        known = self.remove_unknown_kwargs(**keywords)
        states, info, _ = _search(problem, labels, polynomial.vartype, **known)
        samples = states.astype(np.int8), labels
        return dimod.SampleSet.from_samples(
            samples, polynomial.vartype, polynomial.energies(samples), info=info
        )

    def sample_dqm(self, dqm: dimod.DiscreteQuadraticModel, **keywords: Any) -> dimod.SampleSet:
        """As `sample`. Each value is the number of a case."""
        is_empty = isinstance(dqm, dimod.DiscreteQuadraticModel) and not dqm.num_variables()
        problem = Ising(1, offset=float(dqm.offset)) if is_empty else from_dqm(dqm)
        labels = list(dqm.variables)
        states, info, _ = _search(problem, labels, None, **self.remove_unknown_kwargs(**keywords))
        energies = dqm.energies((states, labels))
        return dimod.SampleSet.from_samples(
            (states, labels), "INTEGER", energies, info=info, sort_labels=False
        )

    def sample_cqm(self, cqm: dimod.ConstrainedQuadraticModel, **keywords: Any) -> dimod.SampleSet:
        """As `sample`, with `is_feasible` and `is_satisfied` for each read.

        The reads are feasible. If the search finds no such state, there is one read, which breaks the
        constraints least, and whose `is_feasible` is false.
        """
        is_empty = isinstance(cqm, dimod.ConstrainedQuadraticModel) and not cqm.variables
        problem = Ising(1, offset=float(cqm.objective.offset)) if is_empty else from_cqm(cqm)
        labels = [] if is_empty else list(problem.labels)
        states, info, broken = _search(problem, labels, None, **self.remove_unknown_kwargs(**keywords))
        kept = set(labels)
        dropped = [label for label in cqm.variables if label not in kept]
        if dropped:
            states = np.hstack([states, dropped_values(cqm, labels, states)])
        samples = dimod.SampleSet.from_samples_cqm((states, [*labels, *dropped]), cqm)
        samples.info.update(info)
        if broken:  # dimod forgives a millionth of a bound, which can be many whole units
            samples.record.is_satisfied[0] &= [name not in broken for name in cqm.constraints]
            samples.record.is_feasible[0] = False
        return samples


def _search(
    problem: Problem,
    labels: list[Hashable],
    vartype: dimod.Vartype | None,
    *,
    time_limit: float | None = None,
    num_reads: int | None = None,
    initial_states: Any = None,
    interrupt_function: Callable[[], bool] | None = None,
    **settings: Any,
) -> _Reads:
    """One free spin stands in for a model with no `labels`, so that its keywords are checked as usual."""
    solution = solve(
        problem,
        time=time_limit,
        keep=1 if num_reads is None else values.whole("num_reads", num_reads, 1, MOST_KEPT),
        start=_starts(initial_states, labels, vartype) if initial_states is not None and labels else None,
        interrupt=interrupt_function,
        **settings,
    )
    listed: list[Any] = [each["state"] for each in solution.states]
    states = np.array(listed or [solution.closest_state], np.int64)
    info = {name: getattr(solution, name) for name in FROM_SOLUTION}
    return _Reads(states[:, : len(labels)], info, {each["constraint"] for each in solution.broken})


def _starts(given: Any, labels: list[Hashable], vartype: dimod.Vartype | None) -> Any:
    """A constrained model has no one vartype, and its states may hold constants as well."""
    if vartype and isinstance(given, dimod.SampleSet):
        given = given.change_vartype(vartype, inplace=False)
    states, given_labels = dimod.as_samples(given)
    if not len(states):
        return None
    columns = {label: column for column, label in enumerate(given_labels)}
    if not columns.keys() >= set(labels) or (vartype and len(columns) > len(labels)):
        raise InputError("initial_states must have the same variables as the model")
    return states[:, [columns[label] for label in labels]]
