"""METIS graphs. Under the header `n m [format]`, line k lists the neighbours of node k, counted from 1."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, possible, sure, unlikely
from pampi.files.listing import Listing, are_indices, checked_spins, line_finder
from pampi.files.number_rows import NumberRows
from pampi.problems.conventions import GRAPH_CONVENTIONS

NAME = "metis"

_READING = "a METIS graph"
_SUFFIXES = (".graph", ".metis")
_FORMATS = (0, 1, 10, 11, 100, 101, 110, 111)  # a digit each for: node sizes, node weights, edge weights
_BLANK_LINE = re.compile(r'(?m)^[ \t,;"]*$')


class _Header(NamedTuple):
    nodes: float
    edges: float
    sizes: int  # how many numbers start a node's line as its size
    node_weights: int  # and how many follow as its weights
    per_neighbour: int

    @property
    def numbers(self) -> float:
        """Below the header. Each edge comes twice."""
        return 2 * self.edges * self.per_neighbour + self.nodes * (self.sizes + self.node_weights)


def recognise(file: InstanceFile) -> Fit | None:
    rows = file.rows
    header = _header(rows) if rows and rows.is_text and not file.options.columns else None
    if rows is None or header is None or len(rows) == 1:
        return None
    is_named, is_rectangle = file.source.suffix in _SUFFIXES, rows.rectangle(1) is not None
    is_expected = is_named and file.options.convention in GRAPH_CONVENTIONS
    found, has_room = rows.widths[1:].sum(), len(rows) - 1 <= header.nodes
    if found == header.numbers and has_room and _is_sound(rows, header):
        # A triangle is the same as a list of edges.
        is_triangle = header.edges == len(rows) - 1 == 3 and header.per_neighbour == 1
        return None if is_triangle and not is_expected else sure(_READING)
    if is_rectangle:  # as lists are, but also a regular graph that has been cut off
        is_cut = is_expected and has_room and found * header.nodes == header.numbers * (len(rows) - 1)
        return possible("a METIS graph that is damaged or cut off") if is_cut else None
    is_ragged = len(np.unique(rows.widths[1:-1])) > 2 and are_indices(rows.numbers(1)).all()
    is_alike = has_room and (found == header.numbers or (is_ragged and found < header.numbers))
    return unlikely(_READING) if is_named or is_alike else None


def _is_sound(rows: NumberRows, header: _Header) -> bool:
    try:
        _listing(rows, header)
    except InputError:
        return False
    return True


def read(file: InstanceFile) -> Listing:
    rows = file.need_rows()
    header = _header(rows)
    if header is None or not rows.is_text:
        raise rows.error(0, "a METIS graph starts with `nodes edges`, and perhaps a format such as 0 or 1")
    listing = _listing(rows, header)
    _check_no_node_weights(rows, header)
    return listing


def _header(rows: NumberRows) -> _Header | None:
    numbers = rows.row(0)
    if len(numbers) not in (2, 3, 4) or not are_indices(np.array(numbers)).all():
        return None
    nodes, edges, code = (*numbers, 0)[:3]
    if code not in _FORMATS or nodes < 1:
        return None
    has_sizes, has_node_weights, has_edge_weights = (int(digit) for digit in f"{int(code):03}")
    stated = int(numbers[3]) if len(numbers) == 4 else 0  # weights on each node, where 0 means the default
    if stated > 1 and not has_node_weights:
        return None
    node_weights = has_node_weights * max(stated, 1)
    return _Header(nodes, edges, has_sizes, node_weights, 1 + has_edge_weights)


def _listing(rows: NumberRows, header: _Header) -> Listing:
    source, line = rows.source, int(rows.lines[0])
    count = checked_spins(source, line, header.nodes)
    leading = header.sizes + header.node_weights
    degrees, odd = np.divmod(rows.widths[1:] - leading, header.per_neighbour)
    if len(wrong := np.flatnonzero((degrees < 0) | (odd != 0))):
        raise rows.error(1 + wrong[0], "the line lacks a number that the header's format asks for")
    if degrees.sum() != 2 * header.edges:
        hint = "; the file may be cut off" if degrees.sum() < 2 * header.edges else ""
        message = f"{header.edges:.15g} edges in a METIS graph are {2 * header.edges:.15g} neighbours"
        raise source.error(line, f"{message}, but there are {degrees.sum()}{hint}")
    nodes = _node_of_each_row(rows, count)
    listed = np.delete(rows.numbers(1), _leading_positions(rows, range(leading)))
    entries = listed.reshape(-1, header.per_neighbour)
    lines = np.repeat(rows.lines[1:], degrees)
    own, other = np.repeat(nodes, degrees), entries[:, 0] - 1
    if len(wrong := np.flatnonzero(~are_indices(other) | (other >= count) | (other == own))):
        message = f"a neighbour of node {own[wrong[0]] + 1} must be another of the nodes 1 to {count}"
        raise source.error(lines[wrong[0]], f"{message}, not {other[wrong[0]] + 1:.15g}")
    ends = np.stack([own, other.astype(np.int64)], axis=1)
    weights = entries[:, 1] if header.per_neighbour == 2 else np.ones(len(ends))
    if (unanswered := _first_unanswered(ends, weights, count)) is not None:
        node, neighbour = ends[unanswered] + 1
        message = f"node {node} lists {neighbour}, but node {neighbour} does not list that edge alike"
        raise source.error(lines[unanswered], message)
    kept = own < other
    labels = range(1, count + 1)
    return Listing(
        ends[kept], weights[kept], labels, line_finder(lines[kept]), "METIS graph", line, default="maxcut"
    )


def _leading_positions(rows: NumberRows, columns: range) -> NDArray[np.int64]:
    """Where these columns lie among the numbers below the header."""
    starts = np.cumsum(rows.widths[1:]) - rows.widths[1:]
    return starts[:, np.newaxis] + np.array(columns if len(starts) else (), np.int64)


def _node_of_each_row(rows: NumberRows, count: int) -> NDArray[np.int64]:
    """A blank line is a node with no neighbours, unless every node has a line without them."""
    nodes = np.arange(len(rows) - 1)
    if len(nodes) < count:
        lines = rows.source.text.split("\n")
        blank = np.flatnonzero([_BLANK_LINE.fullmatch(text) is not None for text in lines]) + 1
        blanks_above = np.searchsorted(blank, rows.lines)
        nodes += blanks_above[1:] - blanks_above[0]
    if len(surplus := np.flatnonzero(nodes >= count)):
        message = f"the header announces {count} nodes, and this would be one more; a blank line is a node"
        raise rows.error(1 + surplus[0], message)
    return nodes


def _first_unanswered(ends: NDArray[np.int64], weights: NDArray[np.float64], count: int) -> int | None:
    keys, mirrored = ends[:, 0] * count + ends[:, 1], ends[:, 1] * count + ends[:, 0]
    forth, back = np.lexsort((weights, keys)), np.lexsort((weights, mirrored))
    differs = (keys[forth] != mirrored[back]) | (weights[forth] != weights[back])
    if not differs.any():
        return None
    place = np.argmax(differs)
    return int(forth[place] if keys[forth[place]] <= mirrored[back[place]] else back[place])


def _check_no_node_weights(rows: NumberRows, header: _Header) -> None:
    columns = range(header.sizes, header.sizes + header.node_weights)
    weighted = np.flatnonzero((rows.numbers(1)[_leading_positions(rows, columns)] != 1).any(axis=1))
    if len(weighted):
        message = "weights on nodes have no meaning in a cut, or in the size of a set"
        raise rows.error(1 + weighted[0], f"{message}; set them to 1 to leave them out")
