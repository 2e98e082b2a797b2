"""Runs a user's NumPy model one block at a time, which keeps its results independent of the ranks."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import BLOCK, Floats, Integers, Rows
from pampi.base.errors import InputError
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine, Measured, Model, Sweeps

NEARLY_ZERO = 1e-300


@dataclass(frozen=True)
class Outline:
    """What a file keeps of a user's model: enough to read its states, and to know the model again."""

    description: str
    names: tuple[str, ...]
    size: int
    log_states: float
    dtype: str
    width: int
    fingerprint: str

    @property
    def words(self) -> int:
        return (self.width * np.dtype(self.dtype).itemsize + 7) // 8

    def states(self, rows: Rows) -> NDArray[Any]:
        """A view of the rows as the model's own array."""
        return rows.view(self.dtype)[..., : self.width]


def outline_of(model: Model) -> Outline:
    if not isinstance(model, Model):
        raise InputError(
            f"{type(model).__name__} is not a model: give an Ising, Polynomial or Terms object, or one with "
            "size, log_states, draw, sweep and energies"
        )
    if not isinstance(model.size, int | np.integer) or model.size < 1 or not math.isfinite(model.log_states):
        raise InputError("a model's size must be a positive integer, and its log_states finite")
    states = np.asarray(model.draw(BLOCK, Stream("outline").generator()))
    if states.ndim != 2 or len(states) != BLOCK or not states.size or states.dtype.kind not in "biuf":
        raise InputError(
            f"draw({BLOCK}, rng) must return numbers of shape ({BLOCK}, width), not {states.shape}"
        )
    energies = np.asarray(model.energies(states), dtype=np.float64)
    if energies.ndim not in (1, 2) or len(energies) != BLOCK or not np.all(energies > -np.inf):
        raise InputError("energies(states) must return numbers or +inf, of shape (count,) or (count, terms)")
    terms = energies.size // BLOCK
    names = tuple(getattr(model, "names", ["beta"] if terms == 1 else [f"term{k}" for k in range(terms)]))
    if len(names) != terms:
        raise InputError(f"the model has {len(names)} names for {terms} terms")
    fingerprint = hashlib.sha256(energies.astype(np.float32).tobytes()).hexdigest()
    size, width = int(model.size), states.shape[1]
    return Outline(
        type(model).__name__, names, size, float(model.log_states), states.dtype.name, width, fingerprint
    )


class UserEngine(Engine):
    def __init__(self, model: Model, outline: Outline) -> None:
        self._model, self._outline = model, outline
        self.size, self.words, self.log_states = outline.size, outline.words, outline.log_states
        self.terms = len(outline.names)
        has_hard_cores = np.isinf(model.energies(model.draw(BLOCK, Stream("outline").generator()))).any()
        self._least_parameter = NEARLY_ZERO if has_hard_cores else 0.0

    def draw(self, target: Rows, first_block: int, stream: Stream) -> None:
        target[:] = 0
        for start in range(0, len(target), BLOCK):
            states = self._outline.states(target[start : start + BLOCK])
            states[:] = self._model.draw(len(states), stream.child(first_block + start // BLOCK).generator())

    def advance(
        self, source: Rows, parents: Integers, target: Rows, first_block: int, sweeps: Sweeps
    ) -> Measured:
        # At exactly 0 a sweep could not tell a forbidden state from any other.
        parameters = np.where(sweeps.parameters == 0, self._least_parameter, sweeps.parameters)
        energies: Floats = np.empty((self.terms, len(target)))
        for start in range(0, len(target), BLOCK):
            block = slice(start, start + BLOCK)
            target[block] = source[parents[block]]
            states = self._outline.states(target[block])
            if sweeps.attempts:
                rng = sweeps.stream.child(first_block + start // BLOCK).generator()
                self._model.sweep(states, parameters.copy(), sweeps.attempts, rng)
            energies[:, block] = np.reshape(self._model.energies(states), (len(states), self.terms)).T
        # Only a state that was drawn may be forbidden. No sweep may lead into one.
        if not np.all(np.isfinite(energies) if sweeps.attempts else energies > -np.inf):
            raise FloatingPointError(f"{self._outline.description}.energies returned NaN or infinity")
        return Measured(energies)
