"""What is measured on the population. Every figure is the same on any number of ranks.

To add an observable, write a subclass of `Observable`, or of the simpler `Means`, in a file of its own, and
name it in `OBSERVABLES`. Its columns then reach the files, the results and the exports.
"""

from pampi.annealing.observables.acceptance import Acceptance
from pampi.annealing.observables.best import BestState
from pampi.annealing.observables.correlations import Correlations
from pampi.annealing.observables.families import Families
from pampi.annealing.observables.histogram import EnergyHistogram
from pampi.annealing.observables.magnetisation import Magnetisation, Staggered
from pampi.annealing.observables.overlaps import Overlaps
from pampi.annealing.observables.protocol import Observable
from pampi.annealing.observables.replicon import Replicon
from pampi.annealing.observables.shares import Sectors, StateShares
from pampi.annealing.observables.snapshots import Snapshots
from pampi.annealing.observables.thermodynamics import Thermodynamics
from pampi.annealing.observables.user_averages import OwnObservables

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
