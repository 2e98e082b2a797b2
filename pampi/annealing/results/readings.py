"""What can be read off an anneal, finished or not."""

from collections.abc import Hashable, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.job import Job
from pampi.annealing.observables.correlations import Correlations
from pampi.annealing.observables.magnetisation import Staggered
from pampi.annealing.observables.overlaps import Overlaps, overlap_values
from pampi.annealing.observables.pooling import normalised
from pampi.annealing.observables.snapshots import Snapshots
from pampi.annealing.observables.user_averages import OwnObservables
from pampi.annealing.population.families import NO_FAMILY
from pampi.annealing.population.population import Replicas
from pampi.annealing.results.between import is_cooling, reweighted
from pampi.annealing.results.density import density
from pampi.annealing.results.estimates import Estimates
from pampi.annealing.results.summary import summarise
from pampi.annealing.verdict.verdict import Verdict, verdict_on
from pampi.base import values
from pampi.base.arrays import Arrays, Floats, Integers
from pampi.base.errors import InputError
from pampi.base.values import with_error
from pampi.problems.protocol import Problem


class Readings:
    """All of a `Result` but its tables and figures, which are made from this."""

    def __init__(self, job: Job, replicas: Replicas | None = None, file: Path | None = None) -> None:
        self._job = job
        self._replicas, self._file = replicas, file
        self._estimates = Estimates(job)
        self._runs = self._estimates.runs

    def __repr__(self) -> str:
        log_z = with_error(self.log_z, self.log_z_err)
        return (
            f"<Result: ln Z = {log_z}, best objective = {self.best_objective:.10g}; verdict: {self.verdict}>"
        )

    @property
    def problem(self) -> Problem:
        return self._job.problem

    @property
    def equilibrated(self) -> bool:
        """Whether the verdict holds up to the end."""
        return self._verdict.equilibrated

    @property
    def verdict(self) -> str:
        return self._verdict.text

    @property
    def trusted_up_to(self) -> float | None:
        """The β, or the position on a path, up to which the verdict holds. None until the job is complete."""
        return self._verdict.trusted_up_to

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
        return self._job.problem.states(self._kept.rows)

    @property
    def log_weights(self) -> Floats:
        """Of `states`. The weights have a mean of 1 over all ranks, and after resampling they are all 1."""
        kept = self._kept
        return np.zeros(len(kept.rows)) if kept.log_weights is None else kept.log_weights.copy()

    @property
    def families(self) -> Integers:
        """Of `states`. Those with the same number have a common ancestor, and are not independent."""
        return self._kept.families.copy()

    @cached_property
    def steps(self) -> Arrays:
        """One row for the population as drawn, and one for each step."""
        return {name: column.copy() for name, column in self._estimates.steps.items()}

    @property
    def runs(self) -> list[Arrays]:
        """The steps of each run on its own."""
        return [self._estimates.labelled(run.steps.columns()) for run in self._runs]

    @cached_property
    def overlaps(self) -> Arrays:
        """One row for each step at which they were measured; `distribution` is over `q_values`."""
        table = self._with_betas(Overlaps.table)
        return table | {"q_values": overlap_values(self.problem.sites)} if table else {}

    @cached_property
    def staggered(self) -> Arrays:
        """For an antiferromagnet on two sublattices: the measures of order, from the staggered m."""
        return self._with_betas(Staggered.table)

    @cached_property
    def correlations(self) -> Arrays:
        """⟨sᵢ⟩ as `spins`, and ⟨sᵢsⱼ⟩ as `bonds` for the `pairs` (i, j), with a row for each `beta`."""
        if not (table := self._with_betas(Correlations.table)):
            return {}
        sites = self.problem.sites
        for ending in ("", "_err"):
            table[f"spins{ending}"], table[f"bonds{ending}"] = np.hsplit(table.pop(f"mean{ending}"), [sites])
        return table | {"pairs": self.problem.bonded_pairs(sites)}

    def states_at(self, beta: float) -> Arrays:
        """The `states` that were kept at this β, with their `families` and `log_weights`."""
        kept = self._runs[0].logs[Snapshots.table].columns() if len(self._runs) == 1 else {}
        if not kept:
            raise InputError("no states were kept along the way: anneal with --states-at")
        steps = self._runs[0].steps
        places = (steps["parameters"][:, 0] if len(self.problem.names) == 1 else steps["position"])[
            kept["step"]
        ]
        (rows,) = np.nonzero(np.isclose(places, values.real("beta", beta), rtol=1e-9, atol=0))
        if not len(rows):
            raise InputError(f"states were kept at {', '.join(f'{at:.12g}' for at in places)}, not at {beta}")
        is_there = kept["families"][rows[-1]] != NO_FAMILY
        found = {name: kept[name][rows[-1]][is_there] for name in ("rows", "families", "log_weights")}
        return {"states": self.problem.states(found.pop("rows")), **found}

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
        """ln Z, energy and specific heat at any β that cooling passed, with errors and with `trusted`."""
        wanted = np.atleast_1d(np.asarray(betas, dtype=np.float64))
        if len(self._job.problem.names) > 1 or not self._runs:
            raise InputError("reweighting needs a run in one parameter that has taken some steps")
        steps, cooled = self._runs[0].steps, is_cooling(self._runs[0])
        reached = steps["parameters"][cooled, 0][-1]
        if wanted.ndim != 1 or not len(wanted) or not np.all((wanted >= 0) & (wanted <= reached)):
            raise InputError(f"reweighting needs values of beta from 0 to {reached:g}")
        found = reweighted(self._runs, wanted, self._job.settings.population)
        next_steps = steps["parameters"][cooled, 0].searchsorted(wanted)
        return found | {"trusted": self._verdict.covers(steps["position"][cooled][next_steps])}

    def density(self, beta: float | None = None) -> Arrays:
        """ln g(E) at each `energy`, with its error. With `beta`, the `probability` of each energy instead.

        A row counts the states within half of its `width`. Where `is_level`, they all have its energy.
        """
        runs = [run for run in self._runs if not run.died]
        extremes = runs[0].steps.columns().get("lowest_energies", np.nan) if runs else np.nan
        if len(self.problem.names) > 1 or np.isnan(extremes).any():
            raise InputError("the density of states needs a run in one parameter, made by pampi 0.3 or later")
        if beta is not None:
            beta = values.real("beta", beta, 0, float(runs[0].steps["parameters"].max()))
        found = density(runs, [self._verdict.covers(run.steps["position"]) for run in runs], beta or 0.0)
        logs, errors = found.pop("log"), found.pop("error")
        if beta is None:
            return found | {"log_g": logs, "log_g_err": errors}
        chances = normalised(logs)[0]
        found["trusted"] &= self.reweight(beta)["trusted"]
        found |= {"probability": chances, "probability_err": chances * errors}
        return found | {"probability_density": chances / found["width"]}

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        return summarise(self._job)

    @cached_property
    def _verdict(self) -> Verdict:
        return verdict_on(self._job, self._estimates)

    @property
    def _kept(self) -> Replicas:
        if self._replicas is None:
            raise InputError(
                "no population here: anneal with keep_population=True, or use read_states on its file"
            )
        return self._replicas

    def _with_betas(self, name: str) -> Arrays:
        table = self._estimates.table(name)
        return table | {"beta": self._runs[0].steps["parameters"][table["step"], 0]} if table else {}
