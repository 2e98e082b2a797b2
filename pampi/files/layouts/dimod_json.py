"""dimod's BinaryQuadraticModel, as `to_serializable` gives it."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.files.instance_file import InstanceFile
from pampi.files.json_files import convention_under, is_finite, key_error, line_of_key
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Listing
from pampi.files.source import Source, quoted
from pampi.problems.convert import VARTYPE_CONVENTIONS

NAME = "dimod"


def recognise(file: InstanceFile) -> Fit | None:
    if isinstance(file.document, dict) and "variable_type" in file.document:
        return sure("a dimod model")
    return None


def read(file: InstanceFile) -> Listing:
    try:
        return _listing(file.source, file.document)
    except RecursionError:
        raise file.source.error(1, "the JSON is nested too deeply") from None


def _listing(source: Source, model: Mapping[str, Any]) -> Listing:
    version = model.get("version")
    schema = version.get("bqm_schema") if isinstance(version, dict) else None
    if not str(schema).startswith(("2.", "3.")):
        raise key_error(source, "version", f"only bqm_schema 2 and 3 can be read, not {quoted(schema)}")
    if model.get("use_bytes"):
        raise key_error(source, "use_bytes", "save the model with use_bytes=False")
    convention = convention_under(source, "variable_type", model["variable_type"], VARTYPE_CONVENTIONS)
    labels = _labels(source, model.get("variable_labels"))
    linear = _numbers(source, model, "linear_biases", len(labels))
    quadratic = _numbers(source, model, "quadratic_biases", None)
    ends = np.stack(
        [_numbers(source, model, f"quadratic_{end}", len(quadratic)) for end in ("head", "tail")], 1
    )
    if not np.isin(ends, np.arange(len(labels))).all() or np.any(ends[:, 0] == ends[:, 1]):
        raise key_error(
            source, "quadratic_head", f"each pair must be two of the indices 0 to {len(labels) - 1}"
        )
    for key, found in (("num_variables", len(labels)), ("num_interactions", len(quadratic))):
        if model.get(key, found) != found:
            raise key_error(source, key, f"announces {quoted(model[key])}, but there are {found}")
    if not is_finite(model.get("offset")):
        raise key_error(source, "offset", "expected a finite number")
    sites = np.arange(len(labels))
    return Listing(
        np.concatenate([np.stack([sites, sites], axis=1), ends.astype(np.int64)]),
        np.concatenate([linear, quadratic]),
        labels,
        lambda row: line_of_key(source, "linear_biases" if row < len(labels) else "quadratic_biases"),
        f"dimod {model['variable_type']} model",
        line_of_key(source, "variable_type"),
        declared=convention,
        offset=float(model["offset"]),
        has_comments=False,
    )


def _labels(source: Source, values: object) -> range | list[Hashable]:
    def label(value: object) -> Hashable:
        if isinstance(value, dict):
            raise key_error(source, "variable_labels", "a label cannot be an object")
        return tuple(map(label, value)) if isinstance(value, list) else value  # JSON has no tuples

    labels = list(map(label, values)) if isinstance(values, list) else []
    if not labels or len(set(labels)) < len(labels):
        raise key_error(source, "variable_labels", "expected a list of one or more distinct labels")
    return range(len(labels)) if labels == list(range(len(labels))) else labels


def _numbers(source: Source, model: Mapping[str, Any], key: str, count: int | None) -> NDArray[np.float64]:
    values = model.get(key)
    if not isinstance(values, list) or not all(map(is_finite, values)):
        raise key_error(source, key, "expected a list of finite numbers")
    if count not in (None, len(values)):
        raise key_error(source, key, f"expected {count} numbers, but there are {len(values)}")
    return np.array(values, np.float64)
