"""Chook's JSON: a list of terms, each a weight and the indices of its variables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pampi.files.instance_file import InstanceFile
from pampi.files.json_text import convention_under, is_finite, key_error, line_of_key
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Listing, checked_indices, renumbered
from pampi.files.meaning import problem_of
from pampi.files.source import Source
from pampi.problems.ising import Ising

NAME = "chook"

_CONVENTIONS = {"ising": "ising-plus", "hobo": "qubo"}


def recognise(file: InstanceFile) -> Fit | None:
    if isinstance(file.document, dict) and isinstance(file.document.get("problem"), dict):
        return sure("a Chook problem")
    return None


def read(file: InstanceFile) -> Ising:
    return problem_of(file, _listing(file.source, file.document["problem"]))


def _listing(source: Source, problem: Mapping[str, Any]) -> Listing:
    convention = convention_under(source, "type", problem.get("type"), _CONVENTIONS)
    terms = problem.get("terms")
    if not isinstance(terms, list):
        raise key_error(source, "terms", "expected a list of terms")
    for number, term in enumerate(terms):
        if fault := _fault_in_term(term, convention):
            raise source.error(line_of_key(source, "ids", number), f"term {number + 1}: {fault}")
    numbers = [number for number, term in enumerate(terms) if term["ids"]]
    if not numbers:
        raise key_error(source, "terms", "no term has a variable")
    rows = np.array([(term["ids"][0], term["ids"][-1], term["w"]) for term in terms if term["ids"]], float)

    def line_of(row: int) -> int:
        return line_of_key(source, "ids", numbers[row])

    ends, labels = renumbered(checked_indices(source, rows[:, :2], line_of))
    offset = sum(sorted(float(term["w"]) for term in terms if not term["ids"]))
    layout = f"Chook {problem['type']} problem"
    return Listing(
        ends,
        rows[:, 2],
        labels,
        line_of,
        layout,
        line_of_key(source, "type"),
        declared=convention,
        offset=offset,
        has_comments=False,
    )


def _fault_in_term(term: object, convention: str) -> str | None:
    if not isinstance(term, dict) or not isinstance(term.get("ids"), list) or "w" not in term:
        return 'expected {"w": weight, "ids": [i, j]}'
    ids = term["ids"]
    if len(ids) > 2:
        return f"it has {len(ids)} variables; higher-order terms are not supported"
    if not is_finite(term["w"]) or not all(map(is_finite, ids)):
        return "the weight and the indices must be finite numbers"
    if len(ids) == 2 and ids[0] == ids[1] and convention != "qubo":
        return "a spin times itself could be a field or a constant; give one index or none"
    return None
