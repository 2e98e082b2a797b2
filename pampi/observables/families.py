"""How many families are left, and how evenly they share the population."""

from collections.abc import Sequence

import numpy as np

from pampi import exact_math
from pampi.arrays import Floats, Integers
from pampi.observables.protocol import Observable, Row, Sums
from pampi.observables.sample import Sample

LOG_SCALE = 2.0**16


class Families(Observable):
    columns = headline = ("rho_t", "families", "family_entropy")

    def notes(self, sample: Sample) -> Sequence[float]:
        return sample.family_runs.border  # family numbers are below 2⁵³, so floats carry them exactly

    def local_sums(self, sample: Sample, notes: Floats) -> Sums:
        sizes = sample.family_runs.owned_sizes(notes.astype(np.int64), sample.population.group.rank)
        return {"sizes": family_sums(sizes)}

    def results(self, sample: Sample, totals: Sums) -> Row:
        return family_statistics(totals["sizes"], sample.population.size)


def family_sums(sizes: Integers) -> Integers:
    """The count, Σ n ln n in fixed point, and Σ n² in two halves. Only the last size can pass 2³¹."""
    squares = int((sizes[:-1] ** 2).sum()) + sum(size**2 for size in sizes[-1:].tolist())
    several = sizes[sizes > 1]
    logs = np.rint(several * exact_math.log(several) * LOG_SCALE).astype(np.int64).sum()
    return np.array([len(sizes), logs, *divmod(squares, 1 << 32)], dtype=np.int64)


def family_statistics(sums: Integers, replicas: int) -> Row:
    count, logs, high, low = sums.tolist()
    return {
        "families": count,
        "rho_t": ((high << 32) + low) / replicas,
        "family_entropy": max(exact_math.log_of_number(replicas) - logs / LOG_SCALE / replicas, 0.0),
    }
