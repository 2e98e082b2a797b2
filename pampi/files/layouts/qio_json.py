"""The cost functions of QIO: `terms`, and `terms_slc` for squares of linear combinations."""

import math
from collections.abc import Iterator
from itertools import combinations

from pampi.files.instance_file import InstanceFile
from pampi.files.json_files import (
    ListedTerm,
    checked_terms,
    convention_under,
    key_error,
    line_of_key,
    listing_of,
    weight_of,
)
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Listing
from pampi.files.source import Source

NAME = "qio"

MAX_EXPANDED_TERMS = 10_000_000

_CONVENTIONS = {
    "ising": "ising-plus",
    "pubo": "qubo",
    "qubo": "qubo",
    "ising_grouped": "ising-plus",
    "pubo_grouped": "qubo",
}
_SQUARES = "terms_slc"


def recognise(file: InstanceFile) -> Fit | None:
    return None if _cost_function(file.document) is None else sure("a QIO cost function")


def read(file: InstanceFile) -> Listing:
    source, function = file.source, _cost_function(file.document)
    assert function is not None
    convention = convention_under(source, "type", function.get("type"), _CONVENTIONS)
    if "terms" not in function and _SQUARES not in function:
        raise key_error(source, "cost_function", 'expected a list of "terms" in it')
    terms: list[ListedTerm] = []
    written = 0
    for key, value in function.items():  # in the file's order, in which messages count the terms
        if key == "terms":
            plain = checked_terms(source, value, convention, written)
            terms += plain
            written += len(plain)
        elif key == _SQUARES:
            for weight, parts in _squares(source, value, convention, written):
                terms += _expanded(weight, parts, is_binary=convention == "qubo")
                written += len(parts)
    listing = listing_of(source, terms, convention, f"QIO {function['type']} cost function")
    listing.expects_repeats = _SQUARES in function
    return listing


def _cost_function(document: object) -> dict[str, object] | None:
    if not isinstance(document, dict):
        return None
    if isinstance(document.get("cost_function"), dict):
        return document["cost_function"]
    return document if "type" in document and isinstance(document.get("terms"), list) else None


def _squares(
    source: Source, groups: object, convention: str, written: int
) -> list[tuple[float, list[ListedTerm]]]:
    if not isinstance(groups, list) or not all(
        isinstance(group, dict) and not math.isnan(weight_of(group)) for group in groups
    ):
        raise key_error(source, _SQUARES, 'expected a list of {"c": weight, "terms": [...]}')
    squares = []
    for group in groups:
        parts = checked_terms(source, group.get("terms"), convention, written)
        if nonlinear := [part for part in parts if len(part.ids) > 1]:
            line = line_of_key(source, "ids", nonlinear[0].number)
            raise source.error(line, "a term in a squared linear combination has at most one index")
        squares.append((weight_of(group), parts))
        written += len(parts)
    if sum(math.comb(len(parts) + 1, 2) for _, parts in squares) > MAX_EXPANDED_TERMS:
        raise key_error(
            source, _SQUARES, f"the squares have more than the limit of {MAX_EXPANDED_TERMS} terms"
        )
    return squares


def _expanded(weight: float, parts: list[ListedTerm], *, is_binary: bool) -> Iterator[ListedTerm]:
    def product(factor: float, one: ListedTerm, other: ListedTerm) -> ListedTerm:
        ids = one.ids + other.ids
        if one.ids == other.ids:
            ids = one.ids if is_binary else []  # x² = x, and s² = 1
        return ListedTerm(factor * weight * one.weight * other.weight, ids, one.number)

    yield from (ListedTerm(0.0, part.ids, part.number) for part in parts)  # a lone spin stays, though s² = 1
    yield from (product(1, part, part) for part in parts)
    yield from (product(2, one, other) for one, other in combinations(parts, 2))
