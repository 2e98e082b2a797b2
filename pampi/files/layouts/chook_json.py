"""Chook's JSON: a list of terms, each a weight and the indices of its variables."""

from pampi.files.instance_file import InstanceFile
from pampi.files.json_files import checked_terms, convention_under, listing_of
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Listing

NAME = "chook"

_CONVENTIONS = {"ising": "ising-plus", "hobo": "qubo"}


def recognise(file: InstanceFile) -> Fit | None:
    if isinstance(file.document, dict) and isinstance(file.document.get("problem"), dict):
        return sure("a Chook problem")
    return None


def read(file: InstanceFile) -> Listing:
    source, problem = file.source, file.document["problem"]
    convention = convention_under(source, "type", problem.get("type"), _CONVENTIONS)
    terms = checked_terms(source, problem.get("terms"), convention)
    return listing_of(source, terms, convention, f"Chook {problem['type']} problem")
