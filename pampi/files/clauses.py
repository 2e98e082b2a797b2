"""The clauses of a DIMACS CNF or WCNF file.

p cnf n m           1 -2 0      a clause ends at 0, wherever the lines end
p wcnf n m [top]    5 1 -2 0    the weight comes first; top or more makes the clause hard
no header (2022)    5 1 -2 0    one clause to a line; h in place of the weight makes it hard
"""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.files.dialect import words
from pampi.files.number_rows import NumberRows
from pampi.files.source import Source, quoted
from pampi.problems.sites import MAX_SPINS

MAX_TOTAL_WEIGHT = 2**53  # up to here, every whole number is a float

PROGRAM_LINE = re.compile(r'(?mi)^[ \t"]*p[ \t,;"]+(w?)cnf\b(.*)')

_COMMENT = re.compile(r"\n[ \t\"]*[cC].*")
_HARD_MARK = re.compile(r'\n[ \t"]*[hH](?=[\s,;"])')
_HARD = -1e308  # stands for `h` among the numbers
_SATLIB_END = re.compile(r'\n[ \t"]*%[\s,;"]*(0[\s,;"]*)?\Z')
_STATED_CLAUSES = re.compile(r'(?m)^c +"ncls": *([0-9]{1,18})\b')
_LONG_NUMBER = re.compile(r"(?<![0-9.])[0-9]{16,}")
_DIGITS = "[0-9]{1,100}"
_PROGRAM_NUMBERS = re.compile(
    rf"(?P<variables>{_DIGITS}) (?P<clauses>{_DIGITS})"
    rf"(?: (?P<top>{_DIGITS}(?:\.{_DIGITS})?(?:e\+?[0-9]{{1,2}})?))?"
)
_TAIL_LENGTH = 4096


@dataclass(frozen=True)
class ClauseList:
    variables: int
    sizes: NDArray[np.int64]
    literals: NDArray[np.int64]  # clause after clause: k for variable k, from 1, and −k for its negation
    weights: NDArray[np.float64]  # of no meaning where the clause is hard
    is_hard: NDArray[np.bool_]


class _Program(NamedTuple):
    line: int
    is_weighted: bool
    variables: int
    clauses: int
    top: Decimal | None  # exact, as it is often 2⁶³ − 1


class _Stream(NamedTuple):
    """All numbers in a row, with the line of each."""

    numbers: NDArray[np.float64]
    lines: NDArray[np.int64]

    @property
    def ends_line(self) -> NDArray[np.bool_]:
        return np.diff(self.lines, append=-1) != 0


def read_clauses(source: Source) -> ClauseList:
    program = _program(source)
    is_weighted = program is None or program.is_weighted
    bare = source.with_text(_bare_text(source, has_header=program is not None))
    stream = _stream(bare, program)
    ends = _clause_ends(stream.numbers, is_weighted)
    if program is None:
        _check_one_to_a_line(source, stream, ends)
    else:
        stream, ends = _counted(source, program, stream, ends)
    starts = np.append(0, ends[:-1] + 1)[: len(ends)]
    is_literal = stream.numbers != 0
    weights, is_hard = np.ones(len(ends)), np.zeros(len(ends), bool)
    if is_weighted:
        is_literal[starts] = False
        weights = stream.numbers[starts]
        is_hard = _hardness(bare, program, weights, stream.lines[starts])
        is_marked = program is not None or bool(is_hard.any())
        _check_soft_weights(source, weights[~is_hard], stream.lines[starts][~is_hard], is_marked)
    literals = _literals(source, program, stream.numbers[is_literal], stream.lines[is_literal])
    variables = program.variables if program else int(np.abs(literals).max(initial=0))
    if not variables:
        raise source.error(program.line if program else 1, "no clause has a variable")
    return ClauseList(variables, ends - starts - is_weighted, literals, weights, is_hard)


def _program(source: Source) -> _Program | None:
    found = PROGRAM_LINE.search(source.lowered.text)
    if found is None:
        return None
    line, is_weighted = source.lowered.line_at(found.start()), bool(found[1])
    numbers = _PROGRAM_NUMBERS.fullmatch(" ".join(words(found[2].replace('"', " "))))
    if numbers is None or (numbers["top"] and not is_weighted):
        form = "p wcnf variables clauses [top]" if is_weighted else "p cnf variables clauses"
        raise source.error(line, f"expected `{form}`, not {quoted(found[0].strip())}")
    variables, top = int(numbers["variables"]), Decimal(numbers["top"]) if numbers["top"] else None
    if variables > MAX_SPINS:
        raise source.error(line, f"{variables} variables are more than the limit of {MAX_SPINS}")
    return _Program(line, is_weighted, variables, int(numbers["clauses"]), top)


def _bare_text(source: Source, *, has_header: bool) -> str:
    """Only numbers, on their own lines."""
    text = "\n" + source.text  # a pattern that starts with a line end is much faster than one with ^
    if end := _SATLIB_END.search(text, max(len(text) - _TAIL_LENGTH, 0)):
        text = text[: end.start()]
    if has_header:
        text = PROGRAM_LINE.sub("", text, count=1)
    text = _HARD_MARK.sub(f"\n{_HARD:g}", _COMMENT.sub("\n", text))
    return text.replace('"', " ")[1:]


def _stream(bare: Source, program: _Program | None) -> _Stream:
    if not bare.text.strip():
        return _Stream(np.empty(0), np.empty(0, np.int64))
    rows = NumberRows(bare)
    for line, title in rows.titles:
        if program is None and any(map(str.isdigit, words(title)[-1:])):
            bare.note(line, f"skipped {quoted(title)} as a title")
        if program and line > program.line:
            raise bare.error(line, f"expected a clause, not {quoted(title)}")
    if program and rows.lines[0] < program.line:
        raise rows.error(0, f"a clause cannot stand above the header on line {program.line}")
    return _Stream(rows.numbers(0), np.repeat(rows.lines, rows.widths))


def _clause_ends(numbers: NDArray[np.float64], is_weighted: bool) -> NDArray[np.int64]:
    """The places of the zeros that end clauses."""
    zeros = np.flatnonzero(numbers == 0)
    if not is_weighted:
        return zeros
    # A weight can be 0 too. So in a run of zeros, ends and weights take turns.
    starts_run = np.diff(zeros, prepend=-2) != 1
    first_of_run = np.maximum.accumulate(np.where(starts_run, zeros, 0))
    first_end = np.maximum(first_of_run, 1)  # the very first number is a weight
    return zeros[(zeros - first_end) % 2 == 0]


def _check_one_to_a_line(source: Source, stream: _Stream, ends: NDArray[np.int64]) -> None:
    """With no header to count them, this is the only check that clauses are whole."""
    ends_clause = np.zeros(len(stream.numbers), bool)
    ends_clause[ends] = True
    if len(wrong := np.flatnonzero(ends_clause != stream.ends_line)):
        if ends_clause[wrong[0]]:
            raise source.error(stream.lines[wrong[0]], "the line goes on after the 0 that ends its clause")
        raise source.error(stream.lines[wrong[0]], "the clause does not end with 0; it may be cut off")
    stated = _STATED_CLAUSES.search(source.lowered.text)
    if stated and int(stated[1]) > len(ends):
        message = f"this comment announces {stated[1]} clauses, but there are {len(ends)}"
        raise source.error(source.lowered.line_at(stated.start()), f"{message}; the file may be cut off")


def _counted(
    source: Source, program: _Program, stream: _Stream, ends: NDArray[np.int64]
) -> tuple[_Stream, NDArray[np.int64]]:
    """The clauses that the header announces. Some files end with one more 0, which is no clause."""
    if program.clauses <= len(ends):
        length = ends[program.clauses - 1] + 1 if program.clauses else 0
        if stream.numbers[length:].tolist() in ([], [0]):
            return _Stream(stream.numbers[:length], stream.lines[:length]), ends[: program.clauses]
    if len(stream.numbers) and (not len(ends) or ends[-1] != len(stream.numbers) - 1):
        is_on_one_line = stream.lines[ends[-1] + 1 if len(ends) else 0] == stream.lines[-1]
        is_line_whole = source.text.count("\n") >= stream.lines[-1]  # a cut would hardly spare its end
        if len(ends) + 1 == program.clauses and is_on_one_line and is_line_whole:
            source.note(
                stream.lines[-1], "the last clause does not end with 0, but the count is as announced"
            )
            whole = _Stream(np.append(stream.numbers, 0), np.append(stream.lines, stream.lines[-1]))
            return whole, np.append(ends, len(stream.numbers))
        raise source.error(stream.lines[-1], "the last clause does not end with 0; the file may be cut off")
    message = f"the header announces {program.clauses} clauses, but there are {len(ends)}"
    if len(ends) > program.clauses:
        raise source.error(program.line, message)
    open_lines = stream.lines[stream.ends_line & (stream.numbers != 0)]
    if len(ends) + len(open_lines) == program.clauses:
        raise source.error(open_lines[0], f"the clause does not end with 0; {message}")
    raise source.error(program.line, f"{message}; the file may be cut off")


def _hardness(
    bare: Source, program: _Program | None, weights: NDArray[np.float64], lines: NDArray[np.int64]
) -> NDArray[np.bool_]:
    is_marked = weights == _HARD
    if program is None or program.top is None:
        return is_marked
    if program.top > MAX_TOTAL_WEIGHT:  # a soft weight just below the top must not be rounded up to it
        for digits in set(_LONG_NUMBER.findall(bare.text)):
            if float(digits) == float(program.top) and Decimal(digits) < program.top:
                place = re.search(rf"(?<![0-9.]){digits}(?![0-9])", bare.text)
                raise bare.error(bare.line_at(place.start() if place else 0), _TOO_HEAVY)
    return is_marked | (weights >= float(program.top))


_TOO_HEAVY = (
    f"the weights of the soft clauses reach the limit of 2^53 = {MAX_TOTAL_WEIGHT} here, "
    "so their sum would be rounded; scale them down, or mark the heaviest clauses as hard"
)


def _check_soft_weights(
    source: Source, weights: NDArray[np.float64], lines: NDArray[np.int64], is_marked: bool
) -> None:
    """Unless the file is marked as weighted, a negative weight is more likely to be a literal."""
    if len(negative := np.flatnonzero(weights < 0)):
        line = lines[negative[0]]
        message = f"a clause starts with its weight, which is {weights[negative[0]]:.15g}"
        if not is_marked:
            raise source.error(line, f"{message} here; if that is meant, add the header `p wcnf`")
        source.note(line, f"{message} here; so it is better broken than met")
    totals = np.cumsum(np.minimum(np.abs(weights), MAX_TOTAL_WEIGHT))
    if len(heavy := np.flatnonzero(totals >= MAX_TOTAL_WEIGHT)):
        raise source.error(lines[heavy[0]], _TOO_HEAVY)


def _literals(
    source: Source, program: _Program | None, numbers: NDArray[np.float64], lines: NDArray[np.int64]
) -> NDArray[np.int64]:
    highest = program.variables if program else MAX_SPINS
    if len(wrong := np.flatnonzero((np.abs(numbers) > highest) | (numbers != np.floor(numbers)))):
        line, number = lines[wrong[0]], numbers[wrong[0]]
        if number == _HARD:
            raise source.error(line, "`h` can only start a clause of a WCNF file")
        bound = f"the {highest} announced on line {program.line}" if program else f"the limit of {highest}"
        raise source.error(line, f"a variable is a whole number from 1 to {bound}, not {abs(number):.15g}")
    return numbers.astype(np.int64)
