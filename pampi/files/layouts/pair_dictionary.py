"""A JSON dictionary from pairs or longer tuples to weights, such as {"(0, 1)": 2.0}.

It stands alone, or beside `h` and `offset`.
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from pampi.files.instance_file import InstanceFile
from pampi.files.json_files import NUMPY_SCALAR, convention_under, is_finite, key_error, line_of_key
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Listing, TermLines, numbered_names
from pampi.files.products import line_of_entry, listing_of_terms
from pampi.files.source import Source
from pampi.problems.convert import VARTYPE_CONVENTIONS

NAME = "dictionary"

_PAIR_PARTS = ("j", "q", "quadratic", "couplings", "qubo")
_FIELD_PARTS = ("h", "linear", "fields")
_OFFSET_PARTS = ("offset", "constant")
_NODE = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|(\([^()]*\)|[^,'"()]*[^\s,'"()]))\s*(?:,|$)""")


def recognise(file: InstanceFile) -> Fit | None:
    document = file.document
    if not isinstance(document, dict):
        return None
    has_part = any(key.lower() in _PAIR_PARTS and isinstance(value, dict) for key, value in document.items())
    has_pair = any(len(_nodes(key) or ()) > 1 and is_finite(value) for key, value in document.items())
    return sure("a dictionary keyed by pairs") if has_part or has_pair else None


def read(file: InstanceFile) -> Listing:
    source, document = file.source, dict(file.document)
    vartype = document.pop("vartype", None)
    keys, orders, names, weights, offset = [], [], [], [], 0.0
    for key, nodes, weight in _terms(source, document):
        if nodes is None:
            raise key_error(source, key, "expected a pair such as (0, 1), or a longer tuple")
        if not isinstance(weight, int | float) or not is_finite(weight):
            raise key_error(source, key, "expected a finite number")
        if nodes:
            keys.append(key)
            orders.append(len(nodes))
            names += nodes
            weights.append(weight)
        else:
            offset += weight
    if not keys:
        raise source.error(1, "no term has a variable")

    def line_of(term: int) -> int:
        return line_of_key(source, keys[term])

    lengths = np.array(orders, np.int64)
    spins, labels = numbered_names(source, names, line_of_entry(lengths, line_of), allow_mixed=True)
    terms = TermLines(lengths, spins, np.array(weights, np.float64), line_of)
    listing = listing_of_terms(terms, labels, "dictionary", 1)
    listing.offset, listing.has_comments = offset, False
    if vartype is not None:
        listing.declared = convention_under(source, "vartype", vartype, VARTYPE_CONVENTIONS)
    return listing


def _terms(source: Source, document: Mapping[str, object]) -> Iterator[tuple[str, list[str] | None, object]]:
    """The key, the nodes and the weight of each term. A constant has no nodes."""
    paired = {node for key in document if len(pair := _nodes(key) or []) > 1 for node in pair}
    for key, value in document.items():
        part, nodes = key.lower(), _nodes(key)
        if part in _PAIR_PARTS and isinstance(value, dict):
            yield from ((name, _nodes(name), weight) for name, weight in value.items())
        elif part in _FIELD_PARTS and isinstance(value, dict):
            yield from ((node, [node], weight) for node, weight in value.items())
        elif part in _FIELD_PARTS and isinstance(value, list):
            yield from ((key, [str(site)], weight) for site, weight in enumerate(value))
        elif part in _OFFSET_PARTS and key not in paired:
            yield key, [], value
        elif nodes == [key] and not key.isdecimal() and key not in paired:  # such as "n" or "seed"
            raise key_error(source, key, "this is neither a pair nor a node of one; remove it")
        else:
            yield key, nodes, value


def _nodes(key: str) -> list[str] | None:
    """The nodes in `(0, 1)`, `[0, 1]`, `0,1`, `0 1`, `0-1` or `('a', 'b')`; None if it is no such list."""
    text = NUMPY_SCALAR.sub(r"\1", key).strip()
    if numbers := re.fullmatch(r"[0-9]+(?:(?: +|[-_:;|])[0-9]+)+", text):
        return re.findall(r"[0-9]+", numbers[0])
    with suppress(ValueError, RecursionError):
        if text.startswith('["') and all(isinstance(node, str) for node in json.loads(text)):
            return json.loads(text)
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    nodes, position = [], 0
    while position < len(text):
        node = _NODE.match(text, position)
        if node is None:
            return None
        nodes.append(node[node.lastindex or 0])
        position = node.end()
    return nodes
