"""LP files in the format of CPLEX and Gurobi: an objective, linear constraints, and bounded integers."""

import re
from dataclasses import replace

from pampi.errors import within
from pampi.files.highs import read_program
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, Instance, sure
from pampi.files.meaning import check_no_convention
from pampi.problems.programs import from_program

NAME = "lp"

_READING = "an LP file"
_SENSE = r"m(?:in|ax)(?:imi[sz]e|imum)?"
_CONSTRAINTS = r"subject to|such that|s\.?t\.?"
_START = re.compile(rf"(?:\s|\\.*+)*+(?:{_SENSE}|{_CONSTRAINTS})\s")
_LATER_SECTION = re.compile(rf"(?m)^[ \t]*(?:{_CONSTRAINTS}|bounds|binary|binaries|generals?|end)[ \t]*$")
_OBJECTIVE = re.compile(r"\s*(?:[^\s:]+ *:|.*[-+] )")
_OF_LP_SOLVE = re.compile(rf"(?m)^[ \t]*{_SENSE} *:")


def recognise(file: InstanceFile) -> Fit | None:
    """The first word alone could be a title, or the name of a column."""
    start = _START.match(file.head)
    is_named = file.source.suffix == ".lp" and not _OF_LP_SOLVE.search(file.head)
    if not (start or is_named) or file.rows is not None:
        return None
    if is_named or file.head.lstrip().startswith("\\") or _LATER_SECTION.search(file.head):
        return sure(_READING)
    return sure(_READING) if start and _OBJECTIVE.match(file.head, start.end()) else None


def read(file: InstanceFile) -> Instance:
    source, options = file.source, file.options
    check_no_convention(file, _READING)
    program = read_program(source)
    if options.maximize and not program.maximize:
        raise source.error(None, "this LP file minimises its objective; drop --maximize, or change the file")
    with within(source.name):
        return from_program(replace(program, offset=program.offset + options.offset))
