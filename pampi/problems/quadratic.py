"""What problems share whose terms are sums over pairs of spins: one `Ising`, or `Terms` of several."""

import hashlib
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pampi._native import local_minimum
from pampi.arrays import Floats, Rows
from pampi.engines.ising import IsingEngine, unpack_spins
from pampi.engines.protocol import Engine, EngineOptions, PairTerm
from pampi.errors import InputError
from pampi.exact_math import LOG_2
from pampi.problems import scales
from pampi.problems.labels import labels_as_json
from pampi.problems.protocol import Problem, ProblemRecord

LARGEST_EXPONENT = 1e150  # of λ·H, whose square must stay finite
TERM_ARRAYS = ("pairs", "couplings", "fields")
TERM_DETAILS = ("offset", "binary", "maximize", "description")


class QuadraticProblem(Problem):
    has_spins = True
    spins: int
    binary: bool

    @property
    @abstractmethod
    def terms(self) -> Sequence[PairTerm]: ...

    @property
    def size(self) -> int:
        return self.spins

    @property
    def log_states(self) -> float:
        return self.spins * LOG_2

    def engine(self, options: EngineOptions) -> Engine:
        return IsingEngine(self, options.order, options.update, options.threads)

    def states(self, rows: Rows) -> NDArray[np.int8]:
        return unpack_spins(rows, self.spins, self.binary)

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr(self.constraints).encode())
        for term in self.terms:
            outline = (term.spins, len(term.pairs), term.offset, term.binary, term.maximize)
            digest.update(repr(outline).encode())
            for name in TERM_ARRAYS:
                digest.update(getattr(term, name).tobytes())
        return digest.hexdigest()

    def record(self) -> ProblemRecord:
        about = {
            "spins": self.spins,
            "labels": labels_as_json(self.labels),
            "terms": [{name: getattr(term, name) for name in TERM_DETAILS} for term in self.terms],
        }
        arrays = {
            f"{number}/{name}": getattr(term, name)
            for number, term in enumerate(self.terms)
            for name in TERM_ARRAYS
        }
        return ProblemRecord(about, arrays)

    def descend(self, row: Rows, mixture: Floats) -> Rows:
        is_penalty = np.array([number in self.penalty_limits for number in range(len(self.terms))])
        objective = self._weighted_sum(np.where(is_penalty, 0.0, mixture))
        penalty = self._weighted_sum(is_penalty.astype(np.float64))
        spins = unpack_spins(row, self.spins, binary=False)
        local_minimum.descend(spins, objective, penalty, sum(self.penalty_limits.values()))
        down = np.zeros(64 * len(row), bool)
        down[: self.spins] = spins < 0
        return np.packbits(down, bitorder="little").view(np.uint64)

    def default_beta(self) -> float:
        return scales.default_beta(self.terms[0], self.engine(EngineOptions(update="heat-bath")))

    def check_parameters(self, parameters: Floats) -> None:
        largest_values = np.abs(parameters).max(axis=0).tolist()
        for term, largest in zip(self.terms, largest_values, strict=True):
            if largest * max(scales.largest_energy(term), 1.0) > LARGEST_EXPONENT:
                raise InputError(f"a parameter of {largest:g} overflows with couplings of this size")

    def _weighted_sum(self, weights: Floats) -> local_minimum.BondLists:
        """Σ weightsᵢ·Hᵢ."""
        pairs, couplings, fields = [np.empty((0, 2), np.int32)], [np.empty(0)], np.zeros(self.spins)
        for weight, term in zip(weights, self.terms, strict=True):
            if weight:
                pairs.append(term.pairs)
                couplings.append(weight * term.couplings)
                fields += weight * term.fields
        return local_minimum.BondLists(np.concatenate(pairs), np.concatenate(couplings), fields)
