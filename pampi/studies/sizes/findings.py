"""The tables of a study of sizes. They depend on its file alone, and not on how the work was shared out."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass

import numpy as np

from pampi.annealing.observables.overlaps import overlap_values
from pampi.base import VERSION
from pampi.base.arrays import JsonObject
from pampi.studies.protocol import run_command
from pampi.studies.sizes.averages import Averages, Curve, average
from pampi.studies.sizes.columns import (
    AverageRow,
    CrossingRow,
    DistributionRow,
    IdentityRow,
    InstanceDistributionRow,
    MeasurementRow,
    SizeRow,
    SizeRunRow,
    Temperature,
)
from pampi.studies.sizes.crossings import UNKNOWN, clear_margin, find_crossing
from pampi.studies.sizes.records import SHARE_DECIMALS, SOURCES, Archive, ScheduleTask, SizeRun, standing_run
from pampi.studies.sizes.spec import Size, SizesSpec
from pampi.studies.sizes.stiffness import stiffness_fits
from pampi.studies.tables import Estimate, Row

AVERAGES = (
    "xi_over_l", "binder", "susceptibility", "susceptibility_k", "energy_per_spin", "link_overlap",
    "weight_near_zero", "identity", "weight_within_q0", "wall_free_energy",
)  # fmt: skip
WEIGHTS = ("log_size_factor", "pair_weight", "replicon_weight")
IDENTITY_TAIL = 0.005  # on each side, so that one size in a hundred fails the check by chance


@dataclass(frozen=True)
class SizeFindings:
    histories: list[list[SizeRun]]  # the runs of each instance
    averages: Averages
    counts: SizeRow


class SizesTables:
    def __init__(self, spec: SizesSpec, archive: Archive) -> None:
        self.spec = spec
        self._temperatures = [Temperature.at(beta) for beta in spec.betas]
        found = {size.length: _of_size(spec, size, archive) for size in spec.sizes}
        self.sizes = {length: own for length, own in found.items() if own}
        self.counts = [own.counts for own in self.sizes.values()]
        pairs = list(itertools.combinations(self.sizes, 2))
        self.crossings = [self._crossing(ratio, *pair) for ratio in spec.ratios for pair in pairs]
        self.identities = list(self._identities()) if spec.has_identity else []
        walls = {size: self.curve(size, "wall_free_energy") for size in self.sizes if spec.sectors}
        self.stiffness = list(stiffness_fits(walls, self._temperatures))

    def curve(self, size: int, name: str) -> Curve:
        return self.sizes[size].averages.curves[name]

    def tables(self) -> dict[str, Iterable[Row]]:
        return {
            "crossings": self.crossings,
            "averages": self.averages(),
            "stiffness": self.stiffness,
            "distributions": self._distributions(),
            "instance_distributions": self._instance_distributions(),
            "identity": self.identities,
            "sizes": self.counts,
            "runs": self._runs(),
            "measurements": self._measurements(),
        }

    def summary(self) -> JsonObject:
        return {
            "lattice": self.spec.lattice,
            "order_parameter": self.spec.order_parameter,
            "runs": sum(row.runs for row in self.counts),
            "untrusted": sum(row.untrusted for row in self.counts),
            "sizes": [row.columns() for row in self.counts],
            "crossings": [row.columns() for row in self.crossings],
            "identity": [row.columns() for row in self.identities],
            "stiffness": [row.columns() for row in self.stiffness],
            "averages": [row.columns() for row in self.averages()],
        }

    def _crossing(self, ratio: str, smaller: int, larger: int) -> CrossingRow:
        found = find_crossing(
            np.array(self.spec.betas), self.curve(smaller, ratio), self.curve(larger, ratio)
        )
        untrusted = self.sizes[smaller].counts.untrusted + self.sizes[larger].counts.untrusted
        return CrossingRow(ratio, smaller, larger, **vars(found), untrusted=untrusted)

    def _identities(self) -> Iterator[IdentityRow]:
        for size in self.sizes:
            curve = self.curve(size, "identity")
            with np.errstate(invalid="ignore", divide="ignore"):
                departures = np.abs(curve.values) / curve.errors
            worst, allowed = int(np.argmax(departures)), clear_margin(curve, IDENTITY_TAIL)
            departure, at = float(departures[worst]), self._temperatures[worst]
            allowed = round(allowed, 2)  # its last bits depend on the processor
            yield IdentityRow(size, departure <= allowed, at, curve.at(worst), departure, allowed)

    def averages(self) -> Iterator[AverageRow]:
        for size, found in self.sizes.items():
            curves = {name: found.averages.curves[name] for name in AVERAGES if name in found.averages.curves}
            for index, at in enumerate(self._temperatures):
                estimates = {name: curve.at(index) for name, curve in curves.items()}
                if estimates["xi_over_l"].value < 0:  # χ(0) < χ(k), where there is no such length
                    estimates["xi_over_l"] = UNKNOWN
                measured, untrusted = found.averages.measured[index], found.counts.untrusted
                yield AverageRow(
                    size, at, measured, untrusted, self.spec.order_parameter, estimates, self.spec.q0
                )

    def _distributions(self) -> Iterator[DistributionRow]:
        for size, found in self.sizes.items():
            if mean := found.averages.distribution:
                for at, count, *own in zip(
                    self._temperatures, mean.instances, mean.shares, mean.errors, strict=True
                ):
                    for q, share, error in zip(mean.q_values, *own, strict=True):
                        yield DistributionRow(size, at, count, q, Estimate(share, error))

    def _instance_distributions(self) -> Iterator[InstanceDistributionRow]:
        """At the lowest temperature, without the values of q that never came up."""
        temperature = self._temperatures[-1].temperature
        for run in map(standing_run, self._histories()):
            if run.distribution is not None:
                shares = run.distribution[-1].astype(np.float64).round(SHARE_DECIMALS)
                q_values = overlap_values(self.spec.spins(run.size))
                for q, share in zip(q_values[shares > 0].tolist(), shares[shares > 0].tolist(), strict=True):
                    yield InstanceDistributionRow(run.size, run.instance, temperature, q, share)

    def _histories(self) -> Iterator[list[SizeRun]]:
        return itertools.chain.from_iterable(found.histories for found in self.sizes.values())

    def _runs(self) -> Iterator[SizeRunRow]:
        for history in self._histories():
            for run in history:
                yield SizeRunRow(
                    size=run.size,
                    instance=run.instance,
                    lattice=self.spec.instance_name(run.size, run.instance),
                    rerun=run.rerun,
                    seed=run.seed,
                    population=run.population,
                    moves=",".join(run.moves),
                    rho_t=run.rho_t,
                    trusted=run.trusted,
                    used=run is standing_run(history),
                    lowest_energy=run.lowest_energy,
                    family_entropy=float(run.curve("family_entropy", 1)[-1]),
                    command=self._command(run),
                )

    def _command(self, run: SizeRun) -> str | None:
        if run.version != VERSION or not run.moves:
            return None
        size = next(size for size in self.spec.sizes if size.length == run.size)
        own = {"schedule": ScheduleTask(size).file_name, "population": run.population, "moves": run.moves}
        own |= {
            "overlaps": [*self.spec.betas, ""] if len(self.spec.betas) == 1 else self.spec.betas,
            "seed": run.seed,
        }
        lattice = self.spec.instance_name(run.size, run.instance)
        return run_command(lattice, f"{run.name}.h5", asdict(size.effort) | own)

    def _measurements(self) -> Iterator[MeasurementRow]:
        runs, count = list(map(standing_run, self._histories())), len(self._temperatures)
        kept = {"family_entropy"}.union(*(run.curves for run in runs))
        values = [name for name in (*SOURCES, *self.spec.sectors) if name in kept and name not in WEIGHTS]
        names = [*values, *(f"{name}_err" for name in values if name != "family_entropy")]
        for run in runs:
            columns = [run.curve(name, count).tolist() for name in names]
            for at, *measured in zip(self._temperatures, *columns, strict=True):
                yield MeasurementRow(
                    run.size, run.instance, run.trusted, at, dict(zip(names, measured, strict=True))
                )


def _of_size(spec: SizesSpec, size: Size, archive: Archive) -> SizeFindings | None:
    """While a study is under way, of the instances that have had a run."""
    histories = [history for history in archive.histories(size) if history]
    if len(histories) < 2:
        return None
    used = [standing_run(history) for history in histories]
    averages = average(spec, size.length, used, [history[0].version is not None for history in histories])
    counts = SizeRow(
        size=size.length,
        spins=spec.spins(size.length),
        instances=len(histories),
        rerun=sum(len(history) > 1 for history in histories),
        untrusted=sum(not run.trusted for run in used),
        unmeasured=len(used) - min(averages.measured),
        runs=sum(map(len, histories)),
        largest_population=max(run.population for run in used),
    )
    return SizeFindings(histories, averages, counts)
