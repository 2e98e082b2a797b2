"""A study's tables. They hold no timings, so they do not depend on how the work was shared out."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from decimal import Context, Decimal

import numpy as np

from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.stored import read_job
from pampi.base import VERSION
from pampi.studies.folder import Folder
from pampi.studies.methods.columns import (
    ComparisonRow,
    DisorderRow,
    FrictionRow,
    GaussianDisorderRow,
    GroundStateRow,
    InstanceRow,
    MethodRow,
    OverviewRow,
    RunRow,
)
from pampi.studies.methods.optima import Optimum
from pampi.studies.methods.records import CurvePoint, Failure, RunRecord, outcome_or_failure
from pampi.studies.methods.spec import Method, MethodsSpec
from pampi.studies.methods.stages import Instance, Ranking, pilot_name, rank_instances, run_name
from pampi.studies.protocol import run_command
from pampi.studies.tables import Estimate, Row


class MethodsTables:
    """The outcome of a study, gathered from its folder."""

    def __init__(self, spec: MethodsSpec, folder: Folder, put_off: dict[str, str]) -> None:
        ranking = rank_instances(spec, folder)
        self.spec, self.ranking, self._exemplars = spec, ranking, ranking.exemplars()
        self.failed = {name: failure.error for name, failure in ranking.failures.items()}
        self._notes = _notes(spec, ranking)
        self.undone = 0
        self._outcomes: dict[tuple[int, Method], list[RunRecord]] = defaultdict(list)
        for instance, method, run in itertools.product(ranking.drawn, spec.methods, range(spec.runs)):
            task = run_name(instance, method, run)
            if task in put_off and not folder.is_done(task):  # another group may have fared better
                self.undone += 1
                self.failed[instance.name] = put_off[task]
                continue
            match folder.read(task, outcome_or_failure):
                case Failure(error):
                    self.failed[instance.name] = error
                case RunRecord() as outcome:
                    self._outcomes[instance.number, method].append(outcome)
        self.studied = [instance for instance in ranking.drawn if instance.name not in self.failed]
        self._optima = {
            instance.number: spec.optima.get(instance.name) or Optimum.exact(self._best_seen(instance))
            for instance in self.studied
        }
        self.reference = self._reference()
        self.cells = [self._cell(instance, method) for instance in self.studied for method in spec.methods]
        self.profiles = {
            label: Profile(read_job(folder.job_file(pilot_name(instance))))
            for label, instance in self._exemplars.items()
            if folder.is_done(pilot_name(instance))
        }

    def tables(self) -> dict[str, Sequence[Row]]:
        return {
            "instances": self._instances(),
            "runs": self._runs(),
            "methods": self.cells,
            "comparisons": self._comparisons(),
            "ground_states": [row for method in self.spec.methods for row in self.ground_states(method)],
            "disorder": self._disorder(),
            "friction": self._friction(),
        }

    def warnings(self) -> list[str]:
        found = []
        if notes_by_file := list(self._notes.values()):
            note = notes_by_file[0][0]
            if len(notes_by_file) > 1:
                note += f" (instances.csv has notes on {len(notes_by_file)} files)"
            found.append(note)
        if self.ranking.failures:
            found.append(
                "an instance that failed its hardness run stays out; once mended, it needs a new folder"
            )
        return found

    def of_method(self, method: Method) -> list[MethodRow]:
        return [cell for cell in self.cells if cell.method == method]

    def overview(self) -> list[OverviewRow]:
        rows = []
        for method in self.spec.methods:
            if cells := self.of_method(method):
                rho_f = float(np.median([cell.rho_f.value for cell in cells]))
                rho_t = float(np.median([cell.rho_t.value for cell in cells]))
                rows.append(OverviewRow(method, rho_f, rho_t, _mean_chance(cells)))
        return rows

    def beaten(self) -> dict[str, float]:
        """The best objective seen, wherever it is better than the given optimum."""
        found = {}
        for instance in self.studied:
            optimum, best = self._optima[instance.number], self._best_seen(instance)
            gain = best - optimum.objective if instance.screening.maximize else optimum.objective - best
            if gain > optimum.tolerance:
                found[instance.name] = best
        return found

    def ground_states(self, method: Method) -> list[GroundStateRow]:
        """A row for each bin, and a last one for all bins together."""
        every = self.of_method(method)
        groups: dict[int | str, list[MethodRow]] = defaultdict(list)
        for cell in sorted(every, key=lambda cell: cell.bin):
            groups[cell.bin].append(cell)
        if every:
            groups["all"] = every
        return [
            GroundStateRow(method, label, len(cells), _mean_chance(cells), self.reference)
            for label, cells in groups.items()
        ]

    def _reference(self) -> str:
        given = sum(instance.name in self.spec.optima for instance in self.studied)
        if given == 0:
            return "the best energy seen"
        if given == len(self.studied):
            return "the given optima"
        return f"the given optima for {given} instances, and the best energy seen for the rest"

    def _best_seen(self, instance: Instance) -> float:
        outcomes = [instance.screening]
        for method in self.spec.methods:
            outcomes += self._outcomes[instance.number, method]
        return min(outcomes, key=lambda outcome: outcome.best_energy).best_objective

    def _is_hit(self, instance: Instance, outcome: RunRecord) -> bool:
        optimum = self._optima[instance.number]
        ground_energy = -optimum.objective if outcome.maximize else optimum.objective
        return outcome.best_energy <= ground_energy + optimum.tolerance

    def _instances(self) -> list[InstanceRow]:
        rows = {
            name: InstanceRow(
                instance=name, error=self.failed.get(name), notes="; ".join(self._notes.get(name, ()))
            )
            for name in self.spec.instances
        }
        for instance in self.ranking.instances:
            rows[instance.name] = replace(
                rows[instance.name],
                hardness_rho_t=instance.screening.rho_t,
                bin=instance.bin,
                best_seen=instance.screening.best_objective,
            )
        for instance in self.studied:
            rows[instance.name] = replace(
                rows[instance.name],
                studied=True,
                optimum=self._optima[instance.number].objective,
                reference="given" if instance.name in self.spec.optima else "best seen",
                best_seen=self._best_seen(instance),
            )
        return list(rows.values())

    def _command(self, instance: Instance, method: Method, run: int, outcome: RunRecord) -> str | None:
        if outcome.version != VERSION:
            return None
        pilot = f"tasks/{pilot_name(self._exemplars[instance.bin])}.h5"
        own = {"profile": pilot, "overlaps": 1, "seed": outcome.seed, "no_phase_check": True}
        options = self.spec.reading | asdict(self.spec.shared) | method._asdict() | own
        return run_command(
            self.spec.instances[instance.name], f"{run_name(instance, method, run)}.h5", options
        )

    def _runs(self) -> list[RunRow]:
        return [
            RunRow(
                instance=instance.name,
                method=method,
                run=run,
                seed=outcome.seed,
                log_z=outcome.log_z,
                log_z_err=outcome.log_z_err,
                energy=outcome.energy,
                energy_err=outcome.energy_err,
                rho_t=outcome.rho_t,
                families=outcome.families,
                best_objective=outcome.best_objective,
                found=self._is_hit(instance, outcome),
                command=self._command(instance, method, run, outcome),
            )
            for instance, method in itertools.product(self.studied, self.spec.methods)
            for run, outcome in enumerate(self._outcomes[instance.number, method])
        ]

    def _cell(self, instance: Instance, method: Method) -> MethodRow:
        outcomes = self._outcomes[instance.number, method]
        count = len(outcomes)
        log_z = [outcome.log_z for outcome in outcomes]
        rho_f = self.spec.shared.population * float(np.var(log_z, ddof=1))
        hits = sum(self._is_hit(instance, outcome) for outcome in outcomes)
        softened = (hits + 0.5) / (count + 1)  # no hits, or all, is not certainty
        return MethodRow(
            instance=instance.name,
            bin=instance.bin,
            hardness_rho_t=instance.screening.rho_t,
            method=method,
            runs=count,
            rho_f=Estimate(rho_f, rho_f * math.sqrt(2 / (count - 1))),
            rho_t=Estimate.mean_of([outcome.rho_t for outcome in outcomes]),
            log_z=Estimate.mean_of(log_z),
            best_objective=Estimate.mean_of([outcome.best_objective for outcome in outcomes]),
            ground_state_chance=Estimate(hits / count, math.sqrt(softened * (1 - softened) / count)),
        )

    def _comparisons(self) -> list[ComparisonRow]:
        """Each method against each other of its budget, paired by instance."""
        rows = []
        for first, second in itertools.combinations(self.spec.methods, 2):
            if first.sweeps != second.sweeps:
                continue
            pairs = list(zip(self.of_method(first), self.of_method(second), strict=True))
            gains = [a.ground_state_chance.value - b.ground_state_chance.value for a, b in pairs]
            rows.append(
                ComparisonRow(
                    method=first,
                    against_schedule=second.schedule,
                    against_resampling=second.resampling,
                    rho_f_ratio=_mean_ratio([(a.rho_f.value, b.rho_f.value) for a, b in pairs]),
                    rho_t_ratio=_mean_ratio([(a.rho_t.value, b.rho_t.value) for a, b in pairs]),
                    ground_state_gain=Estimate.mean_of(gains),
                    instances=len(pairs),
                )
            )
        return rows

    def _disorder(self) -> list[DisorderRow]:
        """From the hardness runs of all instances: the ones drawn from the bins are not a fair sample."""
        by_beta: dict[float, list[tuple[RunRecord, CurvePoint]]] = defaultdict(list)
        for instance in self.ranking.instances:
            for point in instance.screening.curve:
                by_beta[point.beta].append((instance.screening, point))
        rows = []
        for beta, samples in sorted(by_beta.items()):
            row = DisorderRow(
                beta=beta,
                instances=len(samples),
                instances_with_overlaps=sum(point.q2 is not None for _, point in samples),
                energy_per_spin=Estimate.mean_of([point.energy / run.spins for run, point in samples]),
                log_z_per_spin=Estimate.mean_of([point.log_z / run.spins for run, point in samples]),
                q2=Estimate.mean_of([point.q2 for _, point in samples]),
                q4=Estimate.mean_of([point.q4 for _, point in samples]),
                link_overlap=Estimate.mean_of([point.link_overlap for _, point in samples]),
            )
            if self.spec.gaussian:
                identity = Estimate.mean_of([_identity(run, point) for run, point in samples])
                row = GaussianDisorderRow(**vars(row), identity=identity)
            rows.append(row)
        return rows

    def _friction(self) -> list[FrictionRow]:
        rows = []
        for label, profile in self.profiles.items():
            measured = profile.measurements()
            columns = [measured[field.name] for field in fields(FrictionRow) if field.name != "bin"]
            rows += [FrictionRow(label, *probe) for probe in zip(*columns, strict=True)]
        return rows


def _notes(spec: MethodsSpec, ranking: Ranking) -> dict[str, list[str]]:
    """What the reader remarked on each file, in the study's order."""
    notes = {instance.name: instance.screening.notes for instance in ranking.instances}
    notes |= {name: failure.notes for name, failure in ranking.failures.items()}
    return {name: notes[name] for name in spec.instances if notes[name]}


def _mean_chance(cells: list[MethodRow]) -> Estimate:
    """The error is from the finite number of runs, for these instances."""
    chances = [cell.ground_state_chance for cell in cells]
    error = math.hypot(*(chance.error for chance in chances)) / len(chances)
    return Estimate(float(np.mean([chance.value for chance in chances])), error)


def _mean_ratio(pairs: list[tuple[float, float]]) -> Estimate:
    """The geometric mean. Decimal's ln and exp are correctly rounded, and so alike on every processor."""
    precise = Context(prec=40)
    logs = [float(precise.ln(Decimal(above / below))) for above, below in pairs if above > 0 and below > 0]
    if not logs:
        return Estimate(math.nan, math.nan)
    mean = Estimate.mean_of(logs)
    ratio = float(precise.exp(Decimal(mean.value)))
    return Estimate(ratio, ratio * mean.error)


def _identity(run: RunRecord, point: CurvePoint) -> float | None:
    """e + β(z/2)(1 − q_link). For Gaussian couplings its disorder average is zero in equilibrium."""
    if point.link_overlap is None:
        return None
    return (point.energy + point.beta * run.bonds * (1 - point.link_overlap)) / run.spins
