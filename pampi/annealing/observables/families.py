"""How many families are left, and how evenly they share the population."""

import numpy as np

from pampi._native.sums import size_sums
from pampi.annealing.observables.protocol import Observable, Sample
from pampi.annealing.population.sums import Notes, Sums
from pampi.base import exact_math
from pampi.base.arrays import Integers, Row

LOG_SCALE = 2.0**16


class Families(Observable):
    columns = headline = ("rho_t", "families", "family_entropy")

    def notes(self, sample: Sample) -> list[float]:
        return sample.family_runs.border

    def merged(self, earlier: list[float], later: list[float]) -> list[float]:
        return max(earlier, later)

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        sizes = sample.family_runs.ended_sizes(notes.earlier, sample.population.size)
        return {"sizes": family_sums(sizes)}

    def results(self, sample: Sample, totals: Sums) -> Row:
        found = family_statistics(totals["sizes"], sample.population.size)
        if self.setup.has_islands:
            found["rho_t"] = rho_of_islands(
                float(found["rho_t"]), sample.population.size, self.setup.ancestors
            )
        return found


def family_sums(sizes: Integers) -> Integers:
    """The count, Σ n ln n in fixed point, and Σ n² in two halves."""
    squares, logs = size_sums(sizes, LOG_SCALE)
    return np.array([len(sizes), logs, *divmod(squares, 1 << 32)], dtype=np.int64)


def family_statistics(sums: Integers, replicas: int) -> Row:
    count, logs, high, low = sums.tolist()
    return {
        "families": count,
        "rho_t": ((high << 32) + low) / replicas,
        "family_entropy": max(exact_math.log_of_number(replicas) - logs / LOG_SCALE / replicas, 0.0),
    }


def rho_of_islands(mean_size: float, replicas: int, islands: int) -> float:
    """ρ_t where families start large. Only the spread of their sizes tells of lost diversity.

    For families that start as single replicas this is the usual ρ_t. In both cases, (ρ_t − 1)/R estimates the
    variance of ln Z.
    """
    if islands == 1:
        return replicas
    return 1 + max(mean_size - replicas / islands, 0.0) * islands / (islands - 1)
