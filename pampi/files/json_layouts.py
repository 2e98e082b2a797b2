"""dimod's serialised BinaryQuadraticModel, and Chook's list of terms."""

import json
import math
import re
from collections.abc import Hashable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.errors import InputError
from pampi.files.listing import Listing, checked_indices, renumbered
from pampi.files.source import Source, quoted
from pampi.problems.convert import VARTYPE_CONVENTIONS

_CHOOK_CONVENTIONS = {"ising": "ising-plus", "hobo": "qubo"}


def is_json(source: Source) -> bool:
    return re.match(r"\s*\{", source.text) is not None


def json_listing(source: Source) -> Listing:
    if (undecoded := source.text.find("\ufffd")) >= 0:  # it could be in a label
        raise source.error(source.line_at(undecoded), "JSON must be saved as UTF-8 or UTF-16")
    try:
        document = json.loads(source.text, object_pairs_hook=lambda pairs: _without_repeats(source, pairs))
        if "variable_type" in document:
            return _dimod(source, document)
        if isinstance(document.get("problem"), dict):
            return _chook(source, document["problem"])
    except json.JSONDecodeError as error:
        raise source.error(
            error.lineno, f"broken or cut-off JSON: {error.msg}, column {error.colno}"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise source.error(1, "the JSON is nested too deeply, or has a number too long to read") from None
    raise source.error(1, "the JSON is neither a dimod BinaryQuadraticModel nor a Chook problem")


def _dimod(source: Source, model: dict[str, Any]) -> Listing:
    version = model.get("version")
    schema = version.get("bqm_schema") if isinstance(version, dict) else None
    if not str(schema).startswith(("2.", "3.")):
        raise _error(source, "version", f"only bqm_schema 2 and 3 can be read, not {quoted(schema)}")
    if model.get("use_bytes"):
        raise _error(source, "use_bytes", "save the model with use_bytes=False")
    convention = _convention(source, model, "variable_type", VARTYPE_CONVENTIONS)
    labels = _labels(source, model.get("variable_labels"))
    linear = _numbers(source, model, "linear_biases", len(labels))
    quadratic = _numbers(source, model, "quadratic_biases", None)
    ends = np.stack(
        [_numbers(source, model, f"quadratic_{end}", len(quadratic)) for end in ("head", "tail")], 1
    )
    if not np.isin(ends, np.arange(len(labels))).all() or np.any(ends[:, 0] == ends[:, 1]):
        raise _error(source, "quadratic_head", f"each pair must be two of the indices 0 to {len(labels) - 1}")
    for key, found in (("num_variables", len(labels)), ("num_interactions", len(quadratic))):
        if model.get(key, found) != found:
            raise _error(source, key, f"announces {quoted(model[key])}, but there are {found}")
    if not _is_finite(model.get("offset")):
        raise _error(source, "offset", "expected a finite number")
    sites = np.arange(len(labels))
    return Listing(
        np.concatenate([np.stack([sites, sites], axis=1), ends.astype(np.int64)]),
        np.concatenate([linear, quadratic]),
        labels,
        lambda row: _line_of(source, "linear_biases" if row < len(labels) else "quadratic_biases"),
        f"dimod {model['variable_type']} model",
        _line_of(source, "variable_type"),
        declared=convention,
        offset=float(model["offset"]),
    )


def _chook(source: Source, problem: dict[str, Any]) -> Listing:
    convention = _convention(source, problem, "type", _CHOOK_CONVENTIONS)
    terms = problem.get("terms")
    if not isinstance(terms, list):
        raise _error(source, "terms", "expected a list of terms")
    for number, term in enumerate(terms):
        if fault := _fault_in_term(term, convention):
            raise source.error(_line_of(source, "ids", number), f"term {number + 1}: {fault}")
    numbers = [number for number, term in enumerate(terms) if term["ids"]]
    if not numbers:
        raise _error(source, "terms", "no term has a variable")
    rows = np.array([(term["ids"][0], term["ids"][-1], term["w"]) for term in terms if term["ids"]], float)

    def line_of(row: int) -> int:
        return _line_of(source, "ids", numbers[row])

    ends, labels = renumbered(checked_indices(source, rows[:, :2], line_of))
    offset = sum(sorted(float(term["w"]) for term in terms if not term["ids"]))
    layout = f"Chook {problem['type']} problem"
    return Listing(
        ends,
        rows[:, 2],
        labels,
        line_of,
        layout,
        _line_of(source, "type"),
        declared=convention,
        offset=offset,
    )


def _fault_in_term(term: object, convention: str) -> str | None:
    if not isinstance(term, dict) or not isinstance(term.get("ids"), list) or "w" not in term:
        return 'expected {"w": weight, "ids": [i, j]}'
    ids = term["ids"]
    if len(ids) > 2:
        return f"it has {len(ids)} variables; higher-order terms are not supported"
    if not _is_finite(term["w"]) or not all(map(_is_finite, ids)):
        return "the weight and the indices must be finite numbers"
    if len(ids) == 2 and ids[0] == ids[1] and convention != "qubo":
        return "a spin times itself could be a field or a constant; give one index or none"
    return None


def _convention(source: Source, holder: dict[str, Any], key: str, conventions: dict[str, str]) -> str:
    name = str(holder.get(key))
    if name not in conventions:
        raise _error(source, key, f"expected {' or '.join(conventions)}, not {quoted(name)}")
    return conventions[name]


def _labels(source: Source, values: object) -> range | list[Hashable]:
    def label(value: object) -> Hashable:
        if isinstance(value, dict):
            raise _error(source, "variable_labels", "a label cannot be an object")
        return tuple(map(label, value)) if isinstance(value, list) else value  # JSON has no tuples

    labels = list(map(label, values)) if isinstance(values, list) else []
    if not labels or len(set(labels)) < len(labels):
        raise _error(source, "variable_labels", "expected a list of one or more distinct labels")
    return range(len(labels)) if labels == list(range(len(labels))) else labels


def _numbers(source: Source, model: dict[str, Any], key: str, count: int | None) -> NDArray[np.float64]:
    values = model.get(key)
    if not isinstance(values, list) or not all(map(_is_finite, values)):
        raise _error(source, key, "expected a list of finite numbers")
    if count not in (None, len(values)):
        raise _error(source, key, f"expected {count} numbers, but there are {len(values)}")
    return np.array(values, np.float64)


def _is_finite(value: Any) -> bool:
    return math.isfinite(value) if type(value) is float else type(value) is int and value.bit_length() < 1000


def _without_repeats(source: Source, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:  # JSON parsers keep the last, and would lose terms in silence
            raise _error(source, key, "the key is given twice in one object")
        members[key] = value
    return members


def _line_of(source: Source, key: str, occurrence: int = 0) -> int:
    """The line of a key, which the JSON parser does not keep; 1 if it is absent."""
    match = next(islice(re.finditer(f'"{re.escape(key)}"', source.text), occurrence, None), None)
    return source.line_at(match.start()) if match else 1


def _error(source: Source, key: str, message: str) -> InputError:
    return source.error(_line_of(source, key), f"{quoted(key)}: {message}")
