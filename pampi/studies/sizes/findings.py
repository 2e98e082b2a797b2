"""The tables of a study of sizes. They depend on its file alone, and not on how the work was shared out."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields

import numpy as np

from pampi.studies.sizes.averages import Averages, Curve, average
from pampi.studies.sizes.columns import (
    AverageRow,
    CrossingRow,
    GaussianAverageRow,
    IdentityRow,
    MeasurementRow,
    SizeRow,
    SizeRunRow,
    Temperature,
)
from pampi.studies.sizes.crossings import UNKNOWN, clear_margin, find_crossing
from pampi.studies.sizes.records import COLUMNS, Archive, SizeRun, standing_run
from pampi.studies.sizes.spec import Size, SizesSpec
from pampi.studies.tables import Estimate, Row

RATIOS = ("xi_over_l", "binder")  # whose curves cross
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
        self.sizes = {size.length: _of_size(spec, size, archive) for size in spec.sizes}
        pairs = list(itertools.combinations(self.sizes, 2))
        self.crossings = [self._crossing(ratio, *pair) for ratio in RATIOS for pair in pairs]
        self.identities = list(self._identities()) if spec.has_identity else []

    def curve(self, size: int, name: str) -> Curve:
        return self.sizes[size].averages.curves[name]

    def tables(self) -> dict[str, Iterable[Row]]:
        return {
            "crossings": self.crossings,
            "averages": self._averages(),
            "identity": self.identities,
            "sizes": [found.counts for found in self.sizes.values()],
            "runs": self._runs(),
            "measurements": self._measurements(),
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
            yield IdentityRow(size, departure <= allowed, at, _estimate(curve, worst), departure, allowed)

    def _averages(self) -> Iterator[AverageRow]:
        kind = GaussianAverageRow if self.spec.has_identity else AverageRow
        names = [field.name for field in fields(kind) if field.type is Estimate]
        for size, found in self.sizes.items():
            for index, at in enumerate(self._temperatures):
                estimates = {name: _estimate(self.curve(size, name), index) for name in names}
                if estimates["xi_over_l"].value < 0:  # χ(0) < χ(k), where there is no such length
                    estimates["xi_over_l"] = UNKNOWN
                measured, untrusted = found.averages.measured[index], found.counts.untrusted
                yield kind(size, at, measured, untrusted, self.spec.order_parameter, **estimates)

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
                )

    def _measurements(self) -> Iterator[MeasurementRow]:
        names = [field.name for field in fields(MeasurementRow) if field.name in COLUMNS]
        for run in map(standing_run, self._histories()):
            columns = [run.curves[name].tolist() for name in names]
            for at, *measured in zip(self._temperatures, *columns, strict=True):
                yield MeasurementRow(run.size, run.instance, run.trusted, at, *measured)


def _estimate(curve: Curve, index: int) -> Estimate:
    return Estimate(float(curve.values[index]), float(curve.errors[index]))


def _of_size(spec: SizesSpec, size: Size, archive: Archive) -> SizeFindings:
    histories = [archive.history(size.length, number, size.reruns) for number in range(1, size.instances + 1)]
    used = [standing_run(history) for history in histories]
    counts = SizeRow(
        size=size.length,
        spins=spec.spins(size.length),
        instances=size.instances,
        rerun=sum(len(history) > 1 for history in histories),
        untrusted=sum(not run.trusted for run in used),
        unmeasured=sum(bool(np.isnan(run.curves[f"{spec.order_parameter}2"]).any()) for run in used),
        runs=sum(map(len, histories)),
        largest_population=max(run.population for run in used),
    )
    return SizeFindings(histories, average(spec, size.length, used), counts)
