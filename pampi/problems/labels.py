"""The names of a problem's variables: their check, and their form in a file."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pampi.base.errors import InputError


def distinct_labels(labels: Sequence[Hashable]) -> Sequence[Hashable]:
    if isinstance(labels, range):
        return labels
    try:
        listed = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
        if len(set(listed)) == len(listed):
            return listed
    except TypeError:
        pass
    raise InputError("labels must be a list of distinct, hashable names")


def labels_as_json(labels: Sequence[Hashable]) -> dict[str, int] | list[Any]:
    if isinstance(labels, range) and labels.step == 1:
        return {"first": labels.start}
    return [plain_label(label) for label in labels]


def listed_labels(labels: Sequence[Hashable]) -> list[Any] | None:
    """For a summary. Variables that are simply numbered in a row need no list."""
    stored = labels_as_json(labels)
    return stored if isinstance(stored, list) and stored else None


def labels_from_json(stored: dict[str, int] | list[Any], count: int) -> Sequence[Hashable]:
    if isinstance(stored, dict):
        return range(stored["first"], stored["first"] + count)
    return [_with_tuples(label) for label in stored]


def plain_label(label: Any) -> Any:
    """Numbers, text and tuples of them are kept. Any other label is stored as its text."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return [plain_label(part) for part in label]
    if isinstance(label, str | int) or (isinstance(label, float) and np.isfinite(label)):
        return label
    return str(label)


def _with_tuples(value: Any) -> Any:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
