"""JSON files and the terms in them, with messages that point into the file."""

import json
import math
import re
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from pampi.base.errors import InputError
from pampi.files.listing import Listing, TermLines, checked_indices, renumbered
from pampi.files.products import line_of_entry, listing_of_terms
from pampi.files.source import Source, quoted
from pampi.problems.sites import MAX_TOTAL_COUPLING

NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")  # how NumPy prints a number: np.float64(0.5)

_TUPLE_KEY = re.compile(r"(\([^()]*\))(?=\s*:)")
_MAX_BITS = 1000  # a whole number up to this size fits a float
_WEIGHT_KEYS = ("c", "w")


def parse_json(source: Source) -> Any:
    if not source.is_unicode:  # a label could be misread
        raise source.error(1, "JSON must be saved as UTF-8 or UTF-16")
    text = source.text
    if re.match(r"\s*\{\s*\(", text):  # a dictionary as Python prints it lacks only the quotation marks
        text = _TUPLE_KEY.sub(lambda key: json.dumps(key[1]), NUMPY_SCALAR.sub(r"\1", text))
    try:
        return json.loads(text, object_pairs_hook=lambda pairs: _without_repeats(source, pairs))
    except json.JSONDecodeError as error:
        message = f"broken or cut-off JSON: {error.msg}, column {error.colno}"
        raise source.error(error.lineno, message) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise source.error(1, "the JSON is nested too deeply, or has a number too long to read") from None


def is_finite(value: Any) -> bool:
    if type(value) is int:
        return value.bit_length() < _MAX_BITS
    return type(value) is float and math.isfinite(value)


def line_of_key(source: Source, key: str, occurrence: int = 0) -> int:
    """The line of a key, which the JSON parser does not keep; 1 if it is absent."""
    match = next(islice(re.finditer(f'"{re.escape(key)}"', source.text), occurrence, None), None)
    return source.line_at(match.start()) if match else 1


def key_error(source: Source, key: str, message: str) -> InputError:
    return source.error(line_of_key(source, key), f"{quoted(key)}: {message}")


def convention_under(source: Source, key: str, value: object, conventions: dict[str, str]) -> str:
    if str(value) not in conventions:
        raise key_error(source, key, f"expected {' or '.join(conventions)}, not {quoted(value)}")
    return conventions[str(value)]


def _without_repeats(source: Source, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:  # JSON parsers keep the last, and would lose terms in silence
            raise key_error(source, key, "the key is given twice in one object")
        members[key] = value
    return members


class ListedTerm(NamedTuple):
    weight: float
    ids: list[float]
    number: int  # of the key "ids" in the file, which gives the line


def checked_terms(source: Source, terms: object, convention: str, first_number: int = 0) -> list[ListedTerm]:
    if not isinstance(terms, list):
        raise key_error(source, "terms", "expected a list of terms")
    for number, term in enumerate(terms, first_number):
        if fault := _fault_in_term(term, convention):
            raise source.error(line_of_key(source, "ids", number), f"term {number + 1}: {fault}")
    return [
        ListedTerm(weight_of(term), term["ids"], number) for number, term in enumerate(terms, first_number)
    ]


def weight_of(term: dict[str, float]) -> float:
    """NaN unless there is one weight, and it is a finite number."""
    weights = [term[key] for key in _WEIGHT_KEYS if key in term]
    return float(weights[0]) if len(weights) == 1 and is_finite(weights[0]) else math.nan


def listing_of(source: Source, terms: list[ListedTerm], convention: str, layout: str) -> Listing:
    varying = [term for term in terms if term.ids]
    if not varying:
        raise key_error(source, "terms", "no term has a variable")

    def line_of(row: int) -> int:
        return line_of_key(source, "ids", varying[row].number)

    orders = np.array([len(term.ids) for term in varying], np.int64)
    ids = np.fromiter(chain.from_iterable(term.ids for term in varying), np.float64)
    indices = checked_indices(source, ids, line_of_entry(orders, line_of))
    spins, labels = renumbered(indices)
    products = TermLines(orders, spins, np.array([term.weight for term in varying]), line_of)
    listing = listing_of_terms(products, labels, layout, line_of_key(source, "type"))
    offset = sum(sorted(term.weight for term in terms if not term.ids))
    return replace(listing, declared=convention, offset=offset, has_comments=False)


def _fault_in_term(term: object, convention: str) -> str | None:
    if not isinstance(term, dict) or not isinstance(term.get("ids"), list):
        return 'expected {"c": weight, "ids": [i, j, ...]}, or the same with "w"'
    ids = term["ids"]
    if math.isnan(weight_of(term)) or not all(map(is_finite, ids)):
        return 'the indices and one weight, "c" or "w", must be finite numbers'
    if abs(weight_of(term)) > MAX_TOTAL_COUPLING:
        return f"the weight is above the limit of {MAX_TOTAL_COUPLING:g} in size; rescale the problem"
    if convention != "qubo" and len(set(ids)) < len(ids):
        return "a spin times itself could be a field or a constant; give each index once or not at all"
    return None
