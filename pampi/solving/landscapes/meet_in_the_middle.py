"""Meets a few equalities with uneven coefficients exactly, by meeting in the middle.

Such equalities hold in so few states that flips seldom hit one. So take two sets of k bits, and list what
each setting of each adds to the sums. Matching the lists tries all 4ᵏ settings for the work of 2ᵏ. The sums
of all the equalities are mixed into one 64-bit signature.
"""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from pampi._native.optimiser import Meter
from pampi.base.streams import Stream
from pampi.solving.landscapes.formulas import Sums

MOST_EQUALITIES = 16
UNEVEN = 8  # a coefficient this many times the common factor of all
MOST_HALF = 18  # bits
MOST_MATCHES = 256
SETTING_WORK = 80

Bits = NDArray[np.int8]
Signatures = NDArray[np.uint64]


class Meeting:
    def __init__(self, signatures: Signatures, wanted: Signatures, slopes: NDArray[np.int64]) -> None:
        self._signatures, self._wanted, self._slopes = signatures, wanted, slopes
        self._involved = np.flatnonzero(signatures)

    @classmethod
    def if_useful(cls, sums: Sums, slopes: NDArray[np.int64]) -> Self | None:
        """`slopes` is what each bit adds to the energy by being up."""
        is_equality = sums.lower == sums.upper
        owners = sums.parts.owners
        entries = is_equality[owners]
        sizes = np.abs(sums.coefficients[entries])
        if (
            is_equality.sum() > MOST_EQUALITIES
            or not len(sizes)
            or sizes.max() < UNEVEN * np.gcd.reduce(sizes)
        ):
            return None
        mixers = Stream("equalities").generator().bit_generator.random_raw(len(is_equality)) | np.uint64(1)
        signatures = np.zeros(len(slopes), np.uint64)
        np.add.at(
            signatures,
            sums.parts.variables[entries],
            (mixers[owners] * sums.coefficients.view(np.uint64))[entries],
        )
        return cls(signatures, (mixers * sums.lower.view(np.uint64))[is_equality].sum(keepdims=True), slopes)

    def search(self, start: Bits, stream: Stream, meter: Meter) -> Bits:
        """States near `start` that meet the equalities, if it finds any before the meter is spent."""
        generator, found = stream.generator(), np.empty((0, len(start)), np.int8)
        affordable = (max(meter.limit - meter.work, 0) // SETTING_WORK).bit_length() - 1
        half = min(max(affordable, 1), MOST_HALF)
        while not len(found) and meter.work < meter.limit and not meter.halted:
            # Bits that cost nothing are varied first. Others may be slack, so are often put at their best.
            is_costly = self._slopes[self._involved] != 0
            order = self._involved[np.lexsort((generator.random(len(is_costly)), is_costly))]
            base = start.copy()
            if generator.random() < 0.5:
                base[order] = np.where(
                    self._slopes[order] == 0, generator.random(len(order)) < 0.5, self._slopes[order] < 0
                )
            found = self._matches(base, order[: 2 * half : 2], order[1 : 2 * half : 2])
            meter.work += SETTING_WORK * 2 ** min(half, (len(order) + 1) // 2) + 4 * len(start) * (
                1 + len(found)
            )
            if len(order) <= 2 * half:  # that was every setting
                break
        return found

    def _matches(self, base: Bits, left: NDArray[np.intp], right: NDArray[np.intp]) -> Bits:
        base[left] = base[right] = 0
        missing = self._wanted - self._signatures[base == 1].sum(keepdims=True)
        offered, needed = self._of_all_settings(left), missing - self._of_all_settings(right)
        in_order = np.sort(needed)  # which makes the search far kinder to the cache
        shared = np.unique(in_order[_is_among(in_order, np.sort(offered))])[:MOST_MATCHES]
        states = np.repeat(base[None], len(shared), axis=0)
        if not len(shared):
            return states
        for bits, signatures in ((left, offered), (right, needed)):
            hits = np.flatnonzero(_is_among(signatures, shared))
            settings = hits[np.unique(signatures[hits], return_index=True)[1]]
            states[:, bits] = (settings[:, None] >> np.arange(len(bits))) & 1
        return states

    def _of_all_settings(self, bits: NDArray[np.intp]) -> Signatures:
        """Setting number n has those of the bits up that are 1 in n."""
        signatures = np.zeros(1, np.uint64)
        for bit in bits.tolist():
            signatures = np.concatenate([signatures, signatures + self._signatures[bit]])
        return signatures


def _is_among(values: Signatures, in_order: Signatures) -> NDArray[np.bool_]:
    return np.asarray(in_order[np.minimum(np.searchsorted(in_order, values), len(in_order) - 1)] == values)
