"""`solve` as a dimod sampler."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pampi import values
from pampi.api import solve
from pampi.errors import InputError
from pampi.problems.convert import from_bqm
from pampi.problems.ising import Ising
from pampi.solving.settings import MOST_KEPT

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
    "seed",
)


class SolveSampler(dimod.Sampler):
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
        # One free spin stands in for an empty model, so that its keywords are checked like any other's.
        is_empty = isinstance(bqm, dimod.BinaryQuadraticModel) and not bqm.num_variables
        solution = solve(
            Ising(1, offset=float(bqm.offset)) if is_empty else from_bqm(bqm),
            time=time_limit,
            target=target,
            rounds=rounds,
            keep=1 if num_reads is None else values.whole("num_reads", num_reads, 1, MOST_KEPT),
            start=None if initial_states is None or is_empty else _starts(bqm, initial_states),
            seed=seed,
            threads=threads,
            interrupt=interrupt_function,
        )
        states = np.array([each["state"] for each in solution.states], np.int8)
        info = {name: getattr(solution, name) for name in FROM_SOLUTION}
        samples = states[:, : bqm.num_variables], list(bqm.variables)
        return dimod.SampleSet.from_samples_bqm(samples, bqm, info=info)


def _starts(bqm: dimod.BinaryQuadraticModel, given: Any) -> Any:
    if isinstance(given, dimod.SampleSet):
        given = given.change_vartype(bqm.vartype, inplace=False)
    states, labels = dimod.as_samples(given)
    if not len(states):
        return None
    columns = {label: column for column, label in enumerate(labels)}
    if columns.keys() != set(bqm.variables):
        raise InputError("initial_states must have the same variables as the model")
    return states[:, [columns[label] for label in bqm.variables]]
