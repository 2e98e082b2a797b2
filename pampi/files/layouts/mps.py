"""MPS files, in the fixed or the free format. HiGHS reads them, but for the sense of the objective."""

import itertools
import re
from dataclasses import replace

from pampi.base.errors import within
from pampi.files.highs import HIDDEN, SHOWN, read_program
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.meaning import Instance, check_no_convention
from pampi.files.source import Source, quoted
from pampi.problems.program import Program
from pampi.problems.programs import from_program

NAME = "mps"

_READING = "an MPS file"
_ROWS = re.compile(r"(?m)^rows[ \t]*\n(?:\*.*\n|[ \t]*\n)*[ \t]*[nelg][ \t]")
_END = re.compile(r"(?mi)^[ \t]*endata\b")
_SENSE = re.compile(r"(?mi)^objsense\s+(\S+)")
_SENSE_IN_COMMENT = re.compile(r"(?mi)^\*[ \t]*sense[ \t]*:[ \t]*(\S+)")  # as PuLP writes it
_CHOSEN_OBJECTIVE = re.compile(r"(?mi)^objname\s+(\S+)")
_FIRST_OBJECTIVE = re.compile(r"(?m)^[ \t]*N[ \t]+(\S+)")
_NUMBER_SECTION = re.compile(r"(?mi)^(?:columns|rhs|ranges)[ \t]*\n((?:[ \t*].*\n|\n)*)")
_BROKEN_NUMBER = re.compile(
    r"(?m)^[ \t]+(?:\S+[ \t]+\S+[ \t]+)(?:\S+[ \t]+\S+[ \t]+)?([-+]?[0-9.]*[0-9],[0-9]\S*)"
)
_FIXED_LINE = re.compile(r" (..) (.{8})  (.{8})  ( *\S* *)(?<=^.{36})   (.{8})  ( *\S*) *")
_HIDDEN_SPACE = " ".translate(HIDDEN)
_SPACES = re.compile(r"[^\S\n\t]")


def recognise(file: InstanceFile) -> Fit | None:
    if file.rows is None and (file.source.suffix == ".mps" or _ROWS.search(file.head)):
        return sure(_READING)
    return None


def read(file: InstanceFile) -> Instance:
    source, options = file.source, file.options
    check_no_convention(file, _READING)
    text = _SPACES.sub(" ", source.text)
    if not _END.search(text):
        raise source.error(text.rstrip().count("\n") + 1, "expected ENDATA; the file may be cut off")
    chosen, first = _CHOSEN_OBJECTIVE.search(text), _FIRST_OBJECTIVE.search(text)
    if chosen and first and chosen[1] != first[1]:
        message = (
            f"OBJNAME chooses {quoted(chosen[1])}, but only the first row of the kind N can be the objective"
        )
        raise source.error(source.line_at(chosen.start()), message)
    maximize = _is_maximised(source, options.maximize)
    text = _with_spaces_in_names_hidden(text)
    _check_numbers(source, text)
    program = read_program(source, text, ".mps")
    _note_implied_binaries(source, text, program)
    with within(source.name):
        return from_program(replace(program, offset=program.offset + options.offset, maximize=maximize))


def _with_spaces_in_names_hidden(text: str) -> str:
    """The fixed format allows them. HiGHS would turn to an older reader, which drops some kinds of bound."""
    lines = text.split("\n")
    data = [number for number, line in enumerate(lines) if line.startswith(" ")]
    fixed = [found for number in data if (found := _FIXED_LINE.fullmatch(lines[number].ljust(49)))]
    names = (name for line in fixed if line[4].strip() for name in line.group(2, 3, 5))  # beside a number
    if len(fixed) < len(data) or not any(" " in name.strip() for name in names):
        return text
    for number, line in zip(data, fixed, strict=True):
        lines[number] = " " + " ".join(each.strip().replace(" ", _HIDDEN_SPACE) for each in line.groups())
    return "\n".join(lines)


def _check_numbers(source: Source, text: str) -> None:
    """HiGHS may read only as much of a word as makes a number, such as the 3 of 3,5."""
    for section in _NUMBER_SECTION.finditer(text):
        if word := _BROKEN_NUMBER.search(text, *section.span(1)):
            raise source.error(text.count("\n", 0, word.start()) + 1, f"{quoted(word[1])} is not a number")


def _note_implied_binaries(source: Source, text: str, program: Program) -> None:
    bounded = set(text.rpartition("\nBOUNDS")[2].translate(SHOWN).split()) if "\nBOUNDS" in text else set()
    for name in itertools.compress(program.labels, program.is_integer):
        if not bounded.issuperset(str(name).split()):
            message = f"integers with no line under BOUNDS, such as {quoted(name)}, are 0 or 1 by convention"
            return source.note(None, f"{message}; a line of the kind PL lifts that")


def _is_maximised(source: Source, is_asked: bool) -> bool:
    """The format has long had no way to say so, and then the user may."""
    stated = _SENSE.search(source.text) or _SENSE_IN_COMMENT.search(source.text)
    if not stated:
        return is_asked
    line, sense = source.line_at(stated.start()), stated[1].lower()[:3]
    if sense not in ("min", "max"):
        raise source.error(line, f"the sense of the objective must be MIN or MAX, not {quoted(stated[1])}")
    if sense == "min" and is_asked:
        raise source.error(line, "this MPS file minimises its objective; drop --maximize, or change the file")
    if sense == "max" and stated.re is _SENSE_IN_COMMENT:
        source.note(line, "the objective is maximised, as this comment says; other readers may ignore it")
    return sense == "max"
