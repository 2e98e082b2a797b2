"""What is measured on the population. Every figure is the same on any number of ranks.

To add an observable, write a subclass of `Observable`, or of the simpler `Means`, in a file of its own, and
name it in `OBSERVABLES`. Its columns then reach the files, the results and the exports.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from pampi.annealing.observables.acceptance import Acceptance
from pampi.annealing.observables.best import BestState
from pampi.annealing.observables.correlations import Correlations
from pampi.annealing.observables.families import Families
from pampi.annealing.observables.histogram import EnergyHistogram
from pampi.annealing.observables.magnetisation import Magnetisation, Staggered
from pampi.annealing.observables.overlaps import Overlaps
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.observables.replicon import Replicon
from pampi.annealing.observables.shares import Sectors, StateShares
from pampi.annealing.observables.snapshots import Snapshots
from pampi.annealing.observables.thermodynamics import Thermodynamics
from pampi.annealing.observables.user_averages import OwnObservables
from pampi.annealing.population.sums import Tally, add_up
from pampi.base.arrays import Row

OBSERVABLES: dict[str, type[Observable]] = {
    "thermodynamics": Thermodynamics,
    "magnetisation": Magnetisation,
    "families": Families,
    "best": BestState,
    "histogram": EnergyHistogram,
    "acceptance": Acceptance,
    "overlaps": Overlaps,
    "replicon": Replicon,
    "staggered": Staggered,
    "sectors": Sectors,
    "states": StateShares,
    "correlations": Correlations,
    "snapshots": Snapshots,
    "own": OwnObservables,
}


class Measurer:
    def __init__(self, kinds: Iterable[type[Observable]], setup: Setup) -> None:
        self._observables = [kind(setup) for kind in kinds if kind.applies(setup)]

    def take(self, sample: Sample, others: Sequence[Tally[Sample, Any]]) -> tuple[dict[str, Row], list[Any]]:
        """A new row for each table that gets one, and the results of `others`, which are taken along."""
        due = [observable for observable in self._observables if observable.is_due(sample)]
        found = add_up(sample.population.group, [*due, *others], sample)
        rows: dict[str, Row] = defaultdict(dict)
        for observable, row in zip(due, found, strict=False):
            rows[observable.table].update(row)
        return rows, found[len(due) :]
