"""DIMACS graphs: `p edge n m` or `p col n m`, and then lines `e i j`, with or without a weight."""

import re

from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Bonds, checked_spins
from pampi.files.meaning import problem_of
from pampi.files.rows import NumberRows
from pampi.files.source import line_end
from pampi.problems.ising import Ising

NAME = "dimacs"

_GAP = r'[ \t,;"]+'
_PROGRAM_LINE = re.compile(rf'(?mi)^[ \t"]*p{_GAP}(?:edges?|col){_GAP}([0-9]+){_GAP}([0-9]+)')
_EDGE_MARK = re.compile(rf'(?mi)^[ \t"]*e{_GAP}')
_NODE_LINE = re.compile(rf'(?mi)^[ \t"]*[nv]{_GAP}[0-9]')


def recognise(file: InstanceFile) -> Fit | None:
    return sure("a DIMACS graph") if _PROGRAM_LINE.search(file.head) else None


def read(file: InstanceFile) -> Ising:
    source, text = file.source, file.source.text
    program = _PROGRAM_LINE.search(text)
    assert program
    line = source.line_at(program.start())
    if node := _NODE_LINE.search(text, line_end(text, program.end())):
        message = "weights on nodes have no meaning in a cut; remove these lines to leave them out"
        raise source.error(source.line_at(node.start()), message)
    rows = NumberRows(source.with_text(_EDGE_MARK.sub("", text)))
    bonds = Bonds(rows, 0, len(rows), weighted=bool(rows.widths[0] > 2))
    announced = float(program[2])
    if len(rows) != 2 * announced:  # some files list both directions, and count them as one edge
        bonds.check_count(line, announced)
    listing = bonds.over(range(1, checked_spins(source, line, float(program[1])) + 1), "DIMACS graph", line)
    listing.default = "maxcut"
    listing.understood.add(line)
    return problem_of(file, listing)
