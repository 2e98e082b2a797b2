"""The result of an anneal, finished or not."""

from collections.abc import Hashable, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.analysis.estimates import Estimates
from pampi.analysis.multihistogram import reweighted
from pampi.analysis.profile import Profile
from pampi.analysis.summary import summarise
from pampi.arrays import Arrays, Floats, Rows
from pampi.errors import InputError
from pampi.observables.overlaps import Overlaps, overlap_values
from pampi.observables.own import OwnObservables
from pampi.observables.protocol import STEPS
from pampi.records.job import Job


class Result:
    """Single numbers are at the last step reached. Several runs are combined by weighted averaging."""

    def __init__(self, job: Job, rows: Rows | None = None) -> None:
        self._job = job
        self._rows = rows
        self._estimates = Estimates(job)
        self._runs = self._estimates.runs

    def __repr__(self) -> str:
        return f"<Result: ln Z = {self.log_z:.10g}, best objective = {self.best_objective:.10g}>"

    @property
    def complete(self) -> bool:
        return self._job.complete

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self._job.settings)

    @property
    def log_z(self) -> float:
        return self._estimates.log_z

    @property
    def log_z_err(self) -> float:
        return self._estimates.last("log_z_err")

    @property
    def energy(self) -> float:
        return self._estimates.last("energy")

    @property
    def energy_err(self) -> float:
        return self._estimates.last("energy_err")

    @property
    def susceptibility(self) -> float:
        """N⟨m²⟩. Like `binder` and `xi_over_l`, it is from m. `overlaps` has those from q."""
        return self._estimates.last("susceptibility")

    @property
    def susceptibility_err(self) -> float:
        return self._estimates.last("susceptibility_err")

    @property
    def binder(self) -> float:
        return self._estimates.last("binder")

    @property
    def binder_err(self) -> float:
        return self._estimates.last("binder_err")

    @property
    def xi_over_l(self) -> float:
        """NaN without a lattice, and where it is not defined."""
        return self._estimates.last("xi_over_l")

    @property
    def xi_over_l_err(self) -> float:
        return self._estimates.last("xi_over_l_err")

    @property
    def rho_t(self) -> float:
        return self._estimates.last("rho_t")

    @property
    def rho_f(self) -> float | None:
        return self._estimates.last("rho_f") if len(self._runs) > 1 else None

    @property
    def best_energy(self) -> float:
        """NaN while no state, or no feasible state, has been seen."""
        return self._estimates.best.energy

    @property
    def best_objective(self) -> float:
        return self._job.problem.objective(self.best_energy)

    @property
    def best_state(self) -> NDArray[Any] | None:
        row = self._estimates.best.row
        return None if row is None else self._job.problem.states(row)

    @property
    def labels(self) -> Sequence[Hashable]:
        """The name of each entry of a state."""
        return self._job.problem.labels

    @property
    def states(self) -> NDArray[Any]:
        """This rank's share of the final population, after an anneal with keep_population."""
        if self._rows is None:
            raise InputError(
                "no population here: anneal with keep_population=True, or use read_states on its file"
            )
        return self._job.problem.states(self._rows)

    @cached_property
    def steps(self) -> Arrays:
        """One row for the population as drawn, and one for each step."""
        return self._estimates.table(STEPS)

    @property
    def runs(self) -> list[Arrays]:
        """The steps of each run on its own."""
        return [self._estimates.labelled(run.steps.columns()) for run in self._runs]

    @cached_property
    def overlaps(self) -> Arrays:
        """One row for each step at which they were measured; `distribution` is over `q_values`."""
        table = self._with_betas(Overlaps.table)
        return table | {"q_values": overlap_values(self._job.size)} if table else {}

    @cached_property
    def observables(self) -> Arrays:
        """Your own, each as NAME and NAME_err, with one row for each step at which they were measured."""
        return self._with_betas(OwnObservables.table)

    @property
    def schedule(self) -> Floats | None:
        """Rows of (β, sweeps), which `anneal` accepts as a schedule. None until they are all known."""
        return self._job.table.rows() if self._job.table else None

    @property
    def profile(self) -> Profile | None:
        """What the automatic pilot found, if there was one."""
        return Profile(self._job) if self._job.pilot and self._job.table else None

    def reweight(self, betas: ArrayLike) -> Arrays:
        """ln Z, energy and specific heat at any β that the anneal passed."""
        wanted = np.atleast_1d(np.asarray(betas, dtype=np.float64))
        if len(self._job.problem.names) > 1 or not self._runs:
            raise InputError("reweighting needs a run in one parameter that has taken some steps")
        reached = self._runs[0].standing.position
        if wanted.ndim != 1 or not len(wanted) or not np.all((wanted >= 0) & (wanted <= reached)):
            raise InputError(f"reweighting needs values of beta from 0 to {reached:g}")
        return reweighted(self._runs, wanted, self._job.settings.resampling == "none")

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        return summarise(self._job)

    def _with_betas(self, name: str) -> Arrays:
        table = self._estimates.table(name)
        return table | {"beta": self._runs[0].steps["parameters"][table["step"], 0]} if table else {}
