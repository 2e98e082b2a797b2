"""Everything that is measured at every step, in two collectives: one for bounds and one for sums."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pampi._native import replicas
from pampi.arrays import Floats, Integers
from pampi.engines.protocol import Engine
from pampi.observables.best import Best, BestSearch
from pampi.observables.families import FamilyRuns, family_statistics, family_sums
from pampi.observables.jackknife import error_from_influences, lineage_edges, stretch_edges
from pampi.observables.moments import Moments
from pampi.population.population import Population
from pampi.population.sums import fraction_scale, global_bounds, local_bounds, sum_together

HISTOGRAM_BINS = 128


@dataclass
class Census:
    engine: Engine
    ancestors: int
    mixture: Floats  # the reported energy as a sum of the terms
    best: Best
    limits: Any

    def take(
        self, population: Population, weights: Floats | None, arrived: int, known: dict[str, Any]
    ) -> dict[str, Any]:
        """Completes `known`, which holds the step's parameters and what reweighting found."""
        group, measured, parameters = population.group, population.measured, known["parameters"]
        families, search = (
            FamilyRuns(population.families),
            BestSearch(population, self.limits, self.mixture, self.best),
        )
        # Family numbers are below 2⁵³, so floats carry them exactly.
        gathered = group.gather(
            np.array(
                [
                    *families.border,
                    *search.families.border,
                    search.level,
                    *local_bounds(measured.energies).flat,
                ]
            )
        )
        borders = gathered[:, :6].astype(np.int64)
        lows, highs = global_bounds(gathered[:, 7:].reshape(group.size, -1, 2))

        moments = Moments(measured, self.engine.size, lows, highs, weights)
        stretches = stretch_edges(population.size, population.first, len(population.rows))
        parts = moments.local_sums(stretches, lineage_edges(population.families, self.ancestors))
        parts |= search.local_sums(gathered[:, 6], borders[:, 3:])
        parts["families"] = family_sums(families.owned_sizes(borders[:, :3], group.rank))
        parts["moves"] = np.array([measured.flips, measured.counted_attempts, arrived], dtype=np.int64)
        bins = min(HISTOGRAM_BINS, self.ancestors)
        width = (highs[0] - lows[0]) / bins
        if self.engine.terms == 1:
            per_bin, scale = 1 / width if width > 1e-300 else 0.0, fraction_scale(population.size)
            parts["histogram"] = replicas.histogram(
                measured.energies[0], weights, lows[0], per_bin, bins, scale
            )
        sums = sum_together(group, parts)

        flips, attempts, migrated = sums["moves"].tolist()
        record = known | {"population": population.size, "migrated": migrated}
        record["acceptance"] = flips / attempts if attempts else float("nan")
        record |= moments.results(sums, parameters, self.mixture)
        record |= family_statistics(sums["families"], population.size)
        record |= search.results(sums, record["families"])
        record["log_z_err"] = error_from_influences(known["log_z_influences"])
        record["entropy"] = known["log_z"] - float((parameters * record["forces"]).sum())
        record["entropy_err"] = error_from_influences(
            known["log_z_influences"] + moments.exponent_influences(sums, parameters)
        )
        record.setdefault("effective_population", _effective_population(record))
        if self.engine.terms == 1:
            record |= _histogram(sums["histogram"], lows[0], width)
        return record


def _effective_population(record: dict[str, Any]) -> float:
    """The number of independent replicas that would give the energy the same error."""
    squared_error = record["energy_err"] ** 2
    return record["energy_variance"] / squared_error if squared_error > 0 else float("nan")


def _histogram(sums: Integers, low: float, width: float) -> dict[str, Floats]:
    """Each bin stands at the mean of its energies, so discrete levels lose nothing."""
    weights, positions = sums.T
    return {
        "histogram_share": weights / weights.sum(),
        "histogram_energy": low + width * (np.arange(len(sums)) + positions / np.maximum(weights, 1)),
    }
