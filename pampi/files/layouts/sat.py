"""SAT and MaxSAT: DIMACS CNF, and both forms of WCNF. The objective is the weight of unsatisfied clauses."""

import re

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import within
from pampi.files.clauses import PROGRAM_LINE, ClauseList, read_clauses
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure, unlikely
from pampi.files.meaning import Instance, add_constant, check_memory, check_no_convention
from pampi.problems.constrained import Constrained
from pampi.problems.normal_form import Clauses
from pampi.problems.polynomial import Polynomial

NAME = "wcnf"

_READING = "a file of clauses"
_HARD_CLAUSE = re.compile(r'\n[ \t"]*h([ \t,;"]+-?[0-9]+)*[ \t,;"]+0[ \t,;"]*(?=\n|\Z)')
_OTHER_LINE = re.compile(r'(?m)^[ \t"]*(?:[abd-gi-z]|h[^\s,;"]).*[ \t,;][-+.0-9]+[ \t,;"]*$')
_XOR_LINE = re.compile(r"\n[ \t]*[xX][ \t]*-?[0-9]")
_COUNTING_DIRECTIVE = re.compile(
    r"(?m)^[ \t]*c[ \t]+(?:p[ \t]+(?:show|weight)|ind|w|weights)(?=[ \t]+-?[0-9])"
)
_STANDARD_COMMENT = "c standardized maxsat instance"


def recognise(file: InstanceFile) -> Fit | None:
    source = file.source
    if PROGRAM_LINE.search(file.head):
        return sure(_READING)
    if file.options.layout is not None:
        return unlikely(_READING)
    if source.suffix in (".cnf", ".wcnf") or _is_marked_as_weighted(file):
        return sure(_READING)
    return unlikely(_READING) if _looks_like_clauses(file) else None


def read(file: InstanceFile) -> Instance:
    source, options = file.source, file.options
    is_weighted = options.layout == NAME or source.suffix == ".wcnf" or _is_marked_as_weighted(file)
    if not is_weighted and not PROGRAM_LINE.search(file.head):
        raise source.error(
            1,
            "these look like clauses, but there is no header; add the line `p cnf variables clauses`, "
            "or pass --layout wcnf if each clause starts with its weight",
        )
    check_no_convention(file, _READING)
    if options.maximize:
        raise source.error(None, "the weight of unsatisfied clauses is minimised; drop --maximize")
    if xor := _XOR_LINE.search("\n" + source.text):
        message = "XOR lines are not read; write each as a product of spins, in a list of terms"
        raise source.error(source.line_at(xor.start()), message)
    found = read_clauses(source)
    check_memory(source, found.variables, None)
    with within(source.name):
        soft = Polynomial._from_arrays(
            found.variables,
            clauses=_chosen(found, ~found.is_hard),
            binary=True,
            labels=range(1, found.variables + 1),
        )
        add_constant(soft, options.offset)
        if directive := _COUNTING_DIRECTIVE.search(source.lowered.text):
            line, name = source.lowered.line_at(directive.start()), directive[0].strip()
            source.note(
                line, f"`{name}` is not applied; it changes the count of models, but not the best one"
            )
            soft.unheeded = f"`{name}`, on line {line} of {source.name}"
        if not found.is_hard.any():
            return soft
        description = f"{soft.description}; every hard clause must hold"
        return Constrained.with_hard_clauses(soft, _chosen(found, found.is_hard), description)


def _chosen(found: ClauseList, is_chosen: NDArray[np.bool_]) -> Clauses:
    literals = found.literals[np.repeat(is_chosen, found.sizes)]
    return Clauses(found.sizes[is_chosen], np.abs(literals) - 1, literals < 0, found.weights[is_chosen])


def _is_marked_as_weighted(file: InstanceFile) -> bool:
    """A line `h 1 0` could also be an edge from a node called h, but then other nodes have names too."""
    if _STANDARD_COMMENT in file.head:
        return True
    text = file.source.text
    if "h" not in text or not _HARD_CLAUSE.search("\n" + text):
        return False
    return _OTHER_LINE.search(file.head, file.head.find("\n") + 1) is None and not _is_table(file)


def _is_table(file: InstanceFile) -> bool:
    """Whether lines that do not end in 0 are the rule."""
    lines = [line for line in file.head[:4096].split("\n")[:-1] if re.search(r"^[^c#].*[0-9]", line)]
    return 2 * sum(re.search(r'[\s,;"]0[\s,;"]*$', line) is None for line in lines) > len(lines)


def _looks_like_clauses(file: InstanceFile) -> bool:
    rows = file.rows
    if rows is None or not rows.is_text or len(rows) < 2 or rows.row(0)[-1] != 0:
        return False
    return not rows.numbers(0)[np.cumsum(rows.widths) - 1].any()
