"""Lists of terms such as {"c": 2.0, "ids": [0, 1, 2]}, which Chook and QIO write."""

import math
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from pampi.files.json_text import is_finite, key_error, line_of_key
from pampi.files.listing import Listing, TermLines, checked_indices, renumbered
from pampi.files.products import line_of_entry, listing_of_terms
from pampi.files.source import Source
from pampi.problems.ising import MAX_TOTAL_COUPLING

_WEIGHT_KEYS = ("c", "w")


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
    indices = checked_indices(source, ids[:, np.newaxis], line_of_entry(orders, line_of)).ravel()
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
