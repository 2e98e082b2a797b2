"""What is measured on the population. Every figure is the same on any number of ranks.

To add an observable, write a subclass of `Observable`, or of the simpler `Means`, in a file of its own, and
name it in `OBSERVABLES`. Its columns then reach the files, the results and the exports.
"""

from pampi.observables.acceptance import Acceptance
from pampi.observables.best import BestState
from pampi.observables.families import Families
from pampi.observables.histogram import EnergyHistogram
from pampi.observables.magnetisation import Magnetisation
from pampi.observables.overlaps import Overlaps
from pampi.observables.own import OwnObservables
from pampi.observables.protocol import Observable
from pampi.observables.thermodynamics import Thermodynamics

OBSERVABLES: dict[str, type[Observable]] = {
    "thermodynamics": Thermodynamics,
    "magnetisation": Magnetisation,
    "families": Families,
    "best": BestState,
    "histogram": EnergyHistogram,
    "acceptance": Acceptance,
    "overlaps": Overlaps,
    "own": OwnObservables,
}
