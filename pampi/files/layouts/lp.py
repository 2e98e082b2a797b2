"""LP files in the format of CPLEX and Gurobi: an objective, linear constraints, and bounded integers."""

import re
from dataclasses import replace

import numpy as np

from pampi.errors import within
from pampi.files.highs import read_program
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, Instance, sure
from pampi.files.meaning import check_no_convention
from pampi.files.source import Source, quoted
from pampi.problems.programs import Program, from_program

NAME = "lp"

_READING = "an LP file"
_SENSE = r"m(?:in|ax)(?:imi[sz]e|imum)?"
_CONSTRAINTS = r"subject to|such that|s\.?t\.?"
_START = re.compile(rf"(?:\s|\\.*+)*+(?:{_SENSE}|{_CONSTRAINTS})\s")
_LATER_SECTION = re.compile(rf"(?m)^[ \t]*(?:{_CONSTRAINTS}|bounds|binary|binaries|generals?|end)[ \t]*$")
_OBJECTIVE = re.compile(r"\s*(?:[^\s:]+ *:|.*[-+] )")
_OF_LP_SOLVE = re.compile(rf"(?m)^[ \t]*{_SENSE} *:")
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")
_PYOMO_ONE = "ONE_VAR_CONSTANT"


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
    program = _with_pyomo_one_fixed(read_program(source))
    _note_constant(source)
    if options.maximize and not program.maximize:
        raise source.error(None, "this LP file minimises its objective; drop --maximize, or change the file")
    with within(source.name):
        return from_program(replace(program, offset=program.offset + options.offset))


def _note_constant(source: Source) -> None:
    if found := _GLPK_CONSTANT.search(source.text):
        message = f"the constant term {quoted(found[1])} is only a comment, and is not applied"
        source.note(source.line_at(found.start()), f"{message}; --offset adds a constant")


def _with_pyomo_one_fixed(program: Program) -> Program:
    """Older Pyomo fixes its variable for constants by a constraint, and not by bounds."""
    if f"c_e_{_PYOMO_ONE}" not in program.constraints.names:
        return program
    is_one = np.array([label == _PYOMO_ONE for label in program.labels])
    return replace(
        program, lower=np.where(is_one, 1.0, program.lower), upper=np.where(is_one, 1.0, program.upper)
    )
