"""Exact answers, and the statistical checks that compare samples with them.

Every check is at the odds of a four-sigma event, shared among all the entries that it compares, so a test
passes for almost any seed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special, stats

ODDS = 2 * stats.norm.sf(4.0)


@dataclass
class Thermodynamics:
    beta: float
    log_z: float
    energy: float
    specific_heat: float

    @property
    def entropy(self):
        return self.log_z + self.beta * self.energy


class Enumeration(Thermodynamics):
    """State number k has spin i down where bit i of k is set."""

    def __init__(self, problem, beta):
        self.problem, self.energies = problem, all_energies(problem)
        log_z = float(special.logsumexp(-beta * self.energies))
        self.probabilities = np.exp(-beta * self.energies - log_z)
        self.probabilities /= self.probabilities.sum()
        energy = self.mean(self.energies)
        self.energy_variance = self.mean((self.energies - energy) ** 2)
        super().__init__(beta, log_z, energy, beta**2 * self.energy_variance)

        self.ground_energy = float(self.energies.min())
        self.is_ground = self.energies <= self.ground_energy + 1e-12 * np.ptp(self.energies)
        self.ground_share = self.mean(self.is_ground)
        m = 1 - 2 * self._spins_down / problem.spins
        self.magnetisation, self.abs_magnetisation = self.mean(m), self.mean(np.abs(m))
        self.magnetisation2, self.magnetisation4 = self.mean(m**2), self.mean(m**4)

    def mean(self, values):
        return float(self.probabilities @ values)

    @cached_property
    def overlaps(self):
        """P(q) for q from −1 to 1, its moments, and the link overlap, for two independent states."""
        spins, (first, second) = self.problem.spins, self.problem.pairs.astype(np.int64).T
        # Entry k of the transform is the mean of the product of the spins in k.
        products = _walsh_transform(self.probabilities)
        differences = _walsh_transform(products**2) / len(products)
        distribution = np.bincount(spins - self._spins_down, differences)
        q = np.linspace(-1, 1, spins + 1)
        found = {"q": q, "abs_q": np.abs(q), "q2": q**2, "q4": q**4}
        found = {name: float(distribution @ values) for name, values in found.items()}
        return found | {
            "distribution": distribution,
            "binder": (3 - found["q4"] / found["q2"] ** 2) / 2,
            "link_overlap": float(np.mean(products[(1 << first) | (1 << second)] ** 2)),
            "weight_near_zero": float(distribution[np.abs(q) < 0.2 + 1e-12].sum()),
            "susceptibility": spins * found["q2"],
        }

    def ratios(self, sides, of):
        """Of "m" or "q". χ(k) comes from the correlations of all pairs of sites, with no sum over planes."""
        bits = 1 << np.arange(self.problem.spins)
        correlations = _walsh_transform(self.probabilities)[bits[:, None] ^ bits] ** (2 if of == "q" else 1)
        side, places = max(sides), np.indices(sides).reshape(len(sides), -1)
        phases = [np.cos(2 * np.pi * (x[:, None] - x) / side) for x in places[np.equal(sides, side)]]
        chi_0, chi_k = (
            correlations.sum() / len(bits),
            np.mean(phases, axis=0).ravel() @ correlations.ravel() / len(bits),
        )
        binder = (
            self.overlaps["binder"] if of == "q" else (3 - self.magnetisation4 / self.magnetisation2**2) / 2
        )
        length = math.sqrt(chi_0 / chi_k - 1) / (2 * math.sin(math.pi / side)) if chi_0 >= chi_k else math.nan
        return {
            "susceptibility": chi_0,
            "susceptibility_k": chi_k,
            "binder": binder,
            "xi_over_l": length / side,
        }

    @cached_property
    def _spins_down(self):
        return np.bitwise_count(np.arange(len(self.energies))).astype(np.int64)


def enumerate_ising(problem, beta):
    """Sums over all the states of an Ising problem of up to 20 spins."""
    return Enumeration(problem, beta)


def all_energies(problem):
    assert problem.spins <= 20
    coefficients = np.zeros(2**problem.spins)
    first, second = problem.pairs.astype(np.int64).T
    coefficients[0] = problem.offset
    coefficients[1 << np.arange(problem.spins)] = -problem.fields
    coefficients[(1 << first) | (1 << second)] = -problem.couplings
    return _walsh_transform(coefficients)


def _walsh_transform(values):
    """Entry k is Σⱼ valuesⱼ·(−1)^(bits that j and k share)."""
    for bit in range(len(values).bit_length() - 1):
        up, down = values.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        values = np.stack([up + down, up - down], axis=1).ravel()
    return values


def kaufman(rows, columns, beta):
    """The periodic square ferromagnet with J = 1, for β > 0."""
    # Cauchy's formula on a small circle gives both derivatives without the rounding of finite differences.
    radius = min(beta / 50, 0.1 / (rows * columns))  # keeps the phase of Z from winding
    turns = np.exp(2j * np.pi * np.arange(8) / 8)
    values = np.array([_kaufman_log_z(rows, columns, beta + radius * turn) for turn in turns])
    values = values.real + 1j * np.unwrap(np.angle(np.exp(1j * values.imag)))
    log_z, slope, half_curvature = (np.mean(values / turns**k).real / radius**k for k in range(3))
    return Thermodynamics(beta, float(log_z), float(-slope), float(2 * half_curvature * beta**2))


def _kaufman_log_z(rows, columns, beta):
    angles = np.pi * np.arange(2 * columns) / columns
    gammas = np.arccosh(np.cosh(2 * beta) / np.tanh(2 * beta) - np.cos(angles))
    gammas[0] = 2 * beta + np.log(np.tanh(beta))  # changes sign at the critical point
    halves = rows * gammas / 2
    logs = np.array(
        [
            np.sum(x + np.log(1 + sign * np.exp(-2 * x)))
            for x in (halves[::2], halves[1::2])
            for sign in (1, -1)
        ]
    )
    shift = logs.real.max()
    return rows * columns / 2 * np.log(2 * np.sinh(2 * beta)) + shift + np.log(np.exp(logs - shift).sum() / 2)


def transfer_matrix(problem, width, beta):
    """For an open strip, whose sites are numbered across its `width` first."""
    couplings = dict(zip(map(tuple, problem.pairs.tolist()), problem.couplings, strict=True))
    spins = 1 - 2 * ((np.arange(2**width)[:, None] >> np.arange(width)) & 1)
    # A tiny imaginary part of β gives the derivative of ln Z without the rounding of a finite difference.
    nudge = 1e-30
    shifted, weights, log_z = beta + 1j * nudge, np.ones(2**width), 0
    for first in range(0, problem.spins, width):
        row = spins @ problem.fields[first : first + width]
        for column, site in enumerate(range(first, first + width)):
            if first:
                bond, split = shifted * couplings[site - width, site], weights.reshape(-1, 2, 2**column)
                weights = (np.exp(bond) * split + np.exp(-bond) * split[:, ::-1]).ravel()
            if column:
                row += couplings[site - 1, site] * spins[:, column - 1] * spins[:, column]
        weights = weights * np.exp(shifted * row)
        log_z += np.log(weights.sum())
        weights /= weights.sum()
    return Thermodynamics(beta, log_z.real, -log_z.imag / nudge, math.nan)


def assert_agrees(value, error, exact, *, freedom=31, what="value"):
    """Checks values with standard errors. A single run's jackknife error has 31 degrees of freedom."""
    value, error, exact = np.broadcast_arrays(*map(np.asarray, (value, error, exact)))
    assert value.size and np.isfinite(error).all(), f"{what} has no error"
    limit = stats.t.isf(ODDS / 2 / value.size, freedom)
    wrong = ~(np.abs(value - exact) <= limit * error + 1e-11 * np.maximum(np.abs(exact), 1))
    assert not wrong.any(), f"{what} is {value[wrong]} ± {error[wrong]}, not {exact[wrong]}"


def mean_and_error(samples):
    samples = np.asarray(samples, dtype=np.float64)
    return samples.mean(axis=0), samples.std(axis=0, ddof=1) / math.sqrt(len(samples))


def assert_mean(samples, exact, *, what="mean"):
    """Checks the mean of independent samples, which lie along axis 0."""
    assert_agrees(*mean_and_error(samples), exact, freedom=len(samples) - 1, what=what)


def assert_scatter(samples, errors, *, slack=0.0, caution=0.0, what="error"):
    """Checks that errors match the scatter of independent samples.

    They may have a known relative bias: `slack` in either direction, and `caution` on the large side.
    """
    samples, count = np.asarray(samples), len(samples)
    ratio = samples.std(axis=0, ddof=1) / np.sqrt(np.mean(np.square(errors), axis=0))
    tail = ODDS / 2 / ratio.size
    low, high = np.sqrt(stats.f.ppf([tail, 1 - tail], count - 1, 15 * count))  # errors scatter too
    assert np.all((ratio > low / (1 + slack + caution)) & (ratio < high * (1 + slack))), (
        f"the scatter is {ratio} times the {what}, outside {low:.2f} to {high:.2f}"
    )
