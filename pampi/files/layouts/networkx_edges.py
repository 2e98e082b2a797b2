"""NetworkX edge lists, in which a line is `u v {'weight': 2.0}`. The attributes are never evaluated."""

import re
from itertools import islice

import numpy as np

from pampi.files.column_names import roles_of
from pampi.files.dialect import comment_text, is_number
from pampi.files.grid import Grid, separator_of, split
from pampi.files.instance_file import InstanceFile
from pampi.files.json_files import NUMPY_SCALAR
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Listing, line_finder, numbered_nodes
from pampi.files.source import quoted
from pampi.problems.conventions import GRAPH_CONVENTIONS

NAME = "networkx"

_EDGE = re.compile(r"""([^{]+?)[\s,;]+"?\{(['"].*|)\}"?[\s,;]*(?:#.*)?""")
_ATTRIBUTE = re.compile(r"""['"]+([^'"]*)['"]+: *('[^']*'|"[^"]*"|\{[^{}]*\}|\[[^][]*\]|\([^()]*\)|[^,]*)""")
_MAX_LENGTH = 10_000


def recognise(file: InstanceFile) -> Fit | None:
    content = (text for _, text in file.source.lines() if comment_text(text) is None)
    first = "".join(islice(content, 1))
    if file.document is None and _edge(first) and file.rows is None:
        return sure("a NetworkX edge list")
    return None


def read(file: InstanceFile) -> Listing:
    source = file.source
    lines, names, attributes = [], [], []
    for line, text in source.lines():
        if comment_text(text) is not None:
            continue
        edge = _edge(text)
        nodes = split(edge[1], separator_of(edge[1])) if edge else []
        if not edge or len(nodes) != 2:
            raise source.error(line, f"expected two nodes and {{attributes}}, not {quoted(text)}")
        lines.append(line)
        names += nodes
        attributes.append(dict(_ATTRIBUTE.findall(NUMPY_SCALAR.sub(r"\1", edge[2]))))
    weights = np.ones(len(lines))
    if key := _weight_key(file, lines[0], attributes):
        for line, found in zip(lines, attributes, strict=True):
            if key not in found:
                raise source.error(line, f"this edge has no {quoted(key)}")
        weights = Grid(source, None, [[found[key].strip() for found in attributes]], lines).numbers(0)
    line_of = line_finder(lines)
    ends, labels = numbered_nodes(source, names, line_of, allow_mixed=True)
    return Listing(ends, weights, labels, line_of, "NetworkX edge list", lines[0], default="maxcut")


def _edge(text: str) -> re.Match[str] | None:
    return _EDGE.fullmatch(text.strip()) if "{" in text and len(text) < _MAX_LENGTH else None


def _weight_key(file: InstanceFile, line: int, attributes: list[dict[str, str]]) -> str | None:
    if file.options.convention in GRAPH_CONVENTIONS:
        return None
    if chosen := file.options.columns:
        return chosen[2] if len(chosen) == 3 else None
    keys = sorted({key for found in attributes for key in found})
    weights = [key for key in keys if roles_of([key]).weights]
    if "weight" in keys:  # the one that NetworkX itself uses
        return "weight"
    if len(weights) == 1:
        return weights[0]
    numeric = weights or [key for key in keys if any(is_number(found.get(key, "")) for found in attributes)]
    if numeric:
        raise file.source.error(
            line,
            f"the attribute {quoted(numeric[0])} could be the weight (pass --columns 1,2,{numeric[0]}), "
            "or the edges could all weigh 1 (pass --columns 1,2)",
        )
    return None
