"""DIMACS graphs: `p edge n m`, `p col n m` or `p clq n m`, then lines `e i j`, with or without a weight."""

import re
from dataclasses import replace

import numpy as np

from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Bonds, Listing, check_count, checked_spins, line_finder
from pampi.files.number_rows import NumberRows
from pampi.files.source import Source, line_end
from pampi.problems.pairs import Mirrors

NAME = "dimacs"

_LAYOUT = "DIMACS graph"
_MANY_EDGES = 20  # a file of fewer could well be cut off at exactly its half
_GAP = r'[ \t,;"]+'
_PROGRAM_LINE = re.compile(rf'(?mi)^[ \t"]*p{_GAP}(?:edges?|col|clq){_GAP}([0-9]+){_GAP}([0-9]+)')
_EDGE_MARK = re.compile(rf'(?mi)^[ \t"]*e{_GAP}')
_DATA_LINE = re.compile(r'(?mi)^[ \t"]*[e0-9]')
_NODE_LINE = re.compile(rf'(?mi)^[ \t"]*[nv]{_GAP}[0-9]')


def recognise(file: InstanceFile) -> Fit | None:
    return sure("a DIMACS graph") if _PROGRAM_LINE.search(file.head) else None


def read(file: InstanceFile) -> Listing:
    source, text = file.source, file.source.text
    program = _PROGRAM_LINE.search(text)
    assert program
    line = source.line_at(program.start())
    if node := _NODE_LINE.search(text, line_end(text, program.end())):
        message = "weights on nodes have no meaning in a cut, or in the size of a set"
        message += "; remove these lines to leave them out"
        raise source.error(source.line_at(node.start()), message)
    labels, announced = range(1, checked_spins(source, line, float(program[1])) + 1), float(program[2])
    listing = _edges(source, labels, announced, line)
    listing.default = "maxcut"
    listing.understood.add(line)
    mirrors = Mirrors(len(labels), listing.ends[:, 0], listing.ends[:, 1], listing.weights)
    is_listed_twice = mirrors.every and mirrors.unmatched is None  # edges have no direction
    if is_listed_twice and file.options.mirrored is None:
        file.options = replace(file.options, mirrored="once")
    return listing


def _edges(source: Source, labels: range, announced: float, line: int) -> Listing:
    if not _DATA_LINE.search(source.text):
        check_count(source, line, announced, 0)
        return Listing(np.empty((0, 2), np.int64), np.empty(0), labels, line_finder([]), _LAYOUT, line)
    rows = NumberRows(source.with_text(_EDGE_MARK.sub("", source.text)))
    bonds = Bonds(rows, 0, len(rows), weighted=bool(rows.widths[0] > 2))
    # Some files list both directions, and count them as one edge. Others list one, and count it twice.
    is_one_way = not np.diff(np.sign(np.diff(bonds.indices, axis=1)), axis=0).any()
    if announced == 2 * len(rows) >= _MANY_EDGES and is_one_way:
        source.note(line, f"the header seems to count each of the {len(rows)} edges twice")
    elif len(rows) != 2 * announced:
        bonds.check_count(line, announced)
    return bonds.over(labels, _LAYOUT, line)
