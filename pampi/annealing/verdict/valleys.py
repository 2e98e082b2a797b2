"""What heated replicas tell of the valley that they lie in."""

import numpy as np

from pampi.annealing.population.population import Population
from pampi.base import exact_math
from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.shares import even_edges
from pampi.engines.packing import unpack
from pampi.engines.protocol import EngineOptions
from pampi.problems.ising import Ising

SAMPLE = 256  # cooled replicas, from which the mean of each spin is taken
ROWS_AT_ONCE = 32  # unpacked, a row takes a byte for each spin
WEIGHT_UNIT = 2.0**20  # weights have a mean of 1, and are added as integers


def entropy_bound(rows: Rows, spins: int) -> float:
    """The entropy of the states that these were drawn from is at most that of independent spins."""
    down = _down_counts(rows, spins) / len(rows)
    shares = np.concatenate([down, 1 - down])
    shares = shares[shares > 0]
    return float(-(shares * exact_math.log(shares)).sum())


def shares_in_valleys(valleys: Rows, cooled: Population, spins: int) -> tuple[Floats, Floats]:
    """For each set of heated replicas, a region that holds most of them: their share in it, and the run's.

    A state is scored by how much likelier it is among the heated than among the cooled, if spins were
    independent. Half of the heated replicas give the score, and the other half its threshold.
    """
    usual = _cooled_log_odds(cooled, spins)
    weights = np.ones(cooled.count) if cooled.log_weights is None else exact_math.exp(cooled.log_weights)
    units = np.rint(weights * WEIGHT_UNIT).astype(np.int64)
    heated_shares, inside = [], []
    for rows in valleys:
        half = len(rows) // 2
        own = _log_odds(_down_counts(rows[:half], spins), half)
        scorer = Ising(spins, fields=own - usual).engine(EngineOptions())  # a lower energy is more alike
        scores = np.sort(scorer.measure(rows[half:], 0).energies[0])
        edge = scores[3 * len(scores) // 4]
        heated_shares.append(np.mean(scores <= edge))
        inside.append(units[scorer.measure(cooled.rows, 0).energies[0] <= edge].sum())
    *cooled_units, total = cooled.group.sum(np.array([*inside, units.sum()], np.int64))
    return np.array(heated_shares), np.divide(cooled_units, total)


def _cooled_log_odds(cooled: Population, spins: int) -> Floats:
    count = min(SAMPLE, cooled.size)
    places = even_edges(cooled.size, count)[:-1] - cooled.first
    own = cooled.rows[places[(places >= 0) & (places < cooled.count)]]
    return _log_odds(cooled.group.sum(_down_counts(own, spins)), count)


def _down_counts(rows: Rows, spins: int) -> Integers:
    counts = np.zeros(spins, np.int64)
    for first in range(0, len(rows), ROWS_AT_ONCE):
        counts += unpack(rows[first : first + ROWS_AT_ONCE], spins).sum(axis=0, dtype=np.int64)
    return counts


def _log_odds(down: Integers, count: int) -> Floats:
    """Of each spin's being up. Half a replica on either side keeps them finite."""
    return exact_math.log((count - down + 0.5) / (down + 0.5))
