"""Random streams addressed by what they are for, so that no generator state is ever saved or shared.

A stream is named by (seed, run, step, purpose). Its numbers are addressed by global replica or block
index, which is why results do not depend on the number of ranks.
"""

import hashlib

import numpy as np

from pampi._native import replicas
from pampi.base.arrays import Floats, Integers


class Stream:
    def __init__(self, *name: int | str) -> None:
        self._name = "/".join(map(str, name))

    def child(self, *name: int | str) -> "Stream":
        return Stream(self._name, *name)

    @property
    def key(self) -> int:
        return int.from_bytes(self._digest(8), "little")

    def uniform(self) -> float:
        """One number in [0, 1), the same on every rank."""
        return (self.key >> 11) * 2.0**-53

    def uniforms_at(self, indices: Integers) -> Floats:
        """Numbers in [0, 1). Each depends only on the stream and on its own index."""
        return replicas.uniforms_at(self.key, indices)

    def generator(self) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(int.from_bytes(self._digest(16), "little")))

    def _digest(self, size: int) -> bytes:
        return hashlib.blake2b(self._name.encode(), digest_size=size).digest()
