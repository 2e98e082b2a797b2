"""LP files in the format of CPLEX and Gurobi: an objective, linear constraints, and bounded integers."""

import re
from dataclasses import replace

import numpy as np

from pampi.base.errors import within
from pampi.files.highs import HIDDEN, read_program
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.meaning import Instance, check_no_convention
from pampi.files.source import Source, quoted
from pampi.problems.program import Program
from pampi.problems.programs import from_program

NAME = "lp"

_READING = "an LP file"
_SENSE = r"m(?:in|ax)(?:imi[sz]e|imum)?"
_CONSTRAINTS = r"subject to|such that|s\.?t\.?"
_START = re.compile(rf"(?:\s|\\.*+)*+(?:{_SENSE}|{_CONSTRAINTS})\s")
_LATER_SECTION = re.compile(rf"(?m)^[ \t]*(?:{_CONSTRAINTS}|bounds|binary|binaries|generals?|end)[ \t]*$")
_OBJECTIVE = re.compile(r"\s*(?:[^\s:]+ *:|.*[-+] )")
_OF_LP_SOLVE = re.compile(rf"(?m)^[ \t]*{_SENSE} *:")
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")

_TYPES = r"bin(?:ary|aries)?|gen(?:erals?)?|int(?:egers?)?"
_SECTIONS = rf"{_TYPES}|bounds?|semi(?:s|-continuous)?|sos|subject|such|s\.?t\.?|end"
_TYPE_SECTION = re.compile(
    rf"(?ims)^[ \t]*({_TYPES})\s(?![ \t]*[-+:<>=])(.*?)(?=^[ \t]*(?:{_SECTIONS})(?!\S)|\Z)"
)
_KEYWORD = re.compile(rf"(?i){_SECTIONS}|{_SENSE}|to|that|s|t|semi|continuous|free|inf(?:inity)?")
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")
_COMMENT = re.compile(r"\\.*")
_SPACES = re.compile(r"[^\S\n\t]")
# Gurobi writes names such as x[1,2], and HiGHS would take the bracket for the start of a quadratic part.
_SUBSCRIPT = re.compile(r"\[(?<=[\w.#@$)\]}]\[)[^\s\[\]*^]*\]")
_NUMBER_AT_START = re.compile(r"[0-9.]+(?:[eE][0-9]+)?(?=.*[^0-9.])")
_EXPONENT = re.compile(r"(?<![\w.])[0-9.]+([eE][0-9]+)\b")
_UNHALVED = re.compile(r"\](?!\s*/)")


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
    bare = _SPACES.sub(" ", _COMMENT.sub("", source.text))
    text = _SUBSCRIPT.sub(lambda found: found[0].translate(HIDDEN), bare)
    program = read_program(source, _with_odd_names_hidden(source, text), ".lp", _renamed)
    program = _with_types_checked(source, bare, program)
    if bracket := _UNHALVED.search(text):
        message = "this bracket lacks the `/ 2` that the format asks for, so its terms count as they stand"
        source.note(text.count("\n", 0, bracket.start()) + 1, message)
    _note_constant(source)
    if options.maximize and not program.maximize:
        raise source.error(None, "this LP file minimises its objective; drop --maximize, or change the file")
    with within(source.name):
        return from_program(replace(program, offset=program.offset + options.offset))


def _note_constant(source: Source) -> None:
    if found := _GLPK_CONSTANT.search(source.text):
        message = f"the constant term {quoted(found[1])} is only a comment, and is not applied"
        source.note(source.line_at(found.start()), f"{message}; --offset adds a constant")


def _declared(text: str) -> list[tuple[str, list[str]]]:
    """The heading and the names of each section of binary or integer variables."""
    return [(heading, names.split()) for heading, names in _TYPE_SECTION.findall(text)]


def _with_odd_names_hidden(source: Source, text: str) -> str:
    """A declared name may start with digits, unless that could be a number before another name."""
    names = {name for _, section in _declared(text) for name in section}
    odd = {name: start.end() for name in names if (start := _NUMBER_AT_START.match(name))}
    if clash := sorted(name for name, end in odd.items() if name[end:] in names or end == len(name)):
        raise source.error(None, f"the name {quoted(clash[0])} could be a number, or a multiple; rename it")
    if words := [found[0] for found in _EXPONENT.finditer(text) if found[1] in names]:
        raise source.error(None, f"{quoted(words[0])} could be a number, or a multiple; put a space in it")
    if not odd:
        return text
    return re.sub(
        r"[^\s+\-*^<>=:\[\]]+", lambda word: word[0].translate(HIDDEN) if word[0] in odd else word[0], text
    )


def _renamed(text: str) -> str:
    """With a new name at every mention."""
    return _WORD.sub(lambda word: word[0] if _KEYWORD.fullmatch(word[0]) else f"v{word.start()}", text)


def _with_types_checked(source: Source, text: str, program: Program) -> Program:
    """HiGHS lets a line under Bounds widen a binary variable, and takes one named `gen` for a heading."""
    sections = _declared(text)
    for name, is_integer in zip(map(str, program.labels), program.is_integer, strict=True):
        if name.count("(") != name.count(")") or name.endswith(","):
            message = "the format has no sums in parentheses, and no commas between names"
            raise source.error(None, f"{quoted(name)} would be the name of a variable: {message}")
        if not is_integer and re.fullmatch(_SECTIONS, name, re.IGNORECASE) and sections:
            raise source.error(None, f"the variable {quoted(name)} has the name of a section; rename it")
    binaries = {name for heading, names in sections if heading.lower().startswith("bin") for name in names}
    is_binary = np.array([name in binaries for name in program.labels], bool)
    lower, upper = np.maximum(program.lower, 0), np.minimum(program.upper, 1)
    return replace(
        program,
        lower=np.where(is_binary, lower, program.lower),
        upper=np.where(is_binary, upper, program.upper),
    )
