"""LP text as a program, through the reader of HiGHS. Only this module knows that library.

HiGHS drops a few things with no more than a warning, so here every warning that is not harmless is a refusal.
"""

import math
import re
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.errors import InputError, within
from pampi.files.source import Source, one_line, quoted
from pampi.problems.linear import LinearConstraints
from pampi.problems.programs import Program

SMALLEST_COEFFICIENT = 1e-12  # HiGHS takes no lower limit

_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": SMALLEST_COEFFICIENT,
    "large_matrix_value": math.inf,
    "infinite_cost": math.inf,
    "infinite_bound": math.inf,
}
_COMPLAINT = re.compile(r"(?:ERROR|WARNING): *(.*)(?:\n *--> .*:([0-9]+):[0-9]+\n)?")
_HELP = re.compile(r"= help: (.*)")
_HARMLESS = re.compile(r"appears more than once|inconsistent bounds")

# Gurobi writes names such as x[1,2], and HiGHS would take the bracket for the start of a quadratic part.
_SUBSCRIPT = re.compile(r"\[(?<=[\w.#@$)\]}]\[)[^\s\[\]*^]*\]")
_HIDDEN = {code: 0xF0000 + code for code in range(128)}  # characters for private use
_SHOWN = {hidden: code for code, hidden in _HIDDEN.items()}
_COMMENT = re.compile(r"\\.*")
_BINARY_SECTION = re.compile(
    r"(?ims)^[ \t]*bin(?:ary|aries)?\s(?![ \t]*[-+:<>=])(.*?)"
    r"(?=^[ \t]*(?:gen(?:erals?)?|int(?:egers?)?|bounds?|semi\S*|sos|subject|such|s\.?t\.?|end)(?!\S)|\Z)"
)


class _Entries(NamedTuple):
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[np.float64]


def read_program(source: Source) -> Program:
    text = _SUBSCRIPT.sub(lambda found: found[0].translate(_HIDDEN), _COMMENT.sub("", source.text))
    if control := re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise source.error(text.count("\n", 0, control.start()) + 1, "binary data in an LP file")
    model = _parsed(source, text)
    lp = model.lp_
    names = _shown(lp.col_names_)
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * len(names)
    for name, kind in zip(names, kinds, strict=True):
        if kind not in ("kContinuous", "kInteger"):
            raise source.error(None, f"the variable {quoted(name)} is semi-continuous, and cannot be read")
    lower, upper = np.array(lp.col_lower_, np.float64), np.array(lp.col_upper_, np.float64)
    # HiGHS lets a line under Bounds widen a binary variable.
    binaries = {name for section in _BINARY_SECTION.findall(text) for name in section.split()}
    is_binary = np.array([name in binaries for name in lp.col_names_], bool)
    products = _products(model.hessian_)
    with within(source.name):
        constraints = _constraints(lp)
    return Program(
        labels=names,
        lower=np.where(is_binary, np.maximum(lower, 0), lower),
        upper=np.where(is_binary, np.minimum(upper, 1), upper),
        is_integer=np.array([kind == "kInteger" for kind in kinds], bool),
        linear=np.array(lp.col_cost_, np.float64),
        first=products.rows,
        second=products.columns,
        quadratic=products.values,
        constraints=constraints,
        offset=lp.offset_,
        maximize=lp.sense_.name == "kMaximize",
    )


def _constraints(lp: Any) -> LinearConstraints:
    """One without a name of its own is called by its number."""
    given = _shown(lp.row_names_) or [""] * lp.num_row_
    counts = Counter(given)
    own = {name for name in given if name and counts[name] == 1 and not name.startswith("HiGHS_R")}
    names = [name if name in own else f"row {number}" for number, name in enumerate(given, 1)]
    return LinearConstraints.of(names, *_by_columns(lp.a_matrix_), lp.row_lower_, lp.row_upper_)


def _parsed(source: Source, text: str) -> Any:
    try:
        import highspy
    except ImportError:
        raise source.error(None, "reading an LP file needs highspy: pip install highspy") from None

    highs, log = highspy.Highs(), []
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(lambda event: log.append(_message_of(event)))
    try:
        with tempfile.TemporaryDirectory() as folder:  # HiGHS reads only files, and tells them by their names
            copy = Path(folder) / "copy.lp"
            copy.write_text(text, encoding="utf-8", errors="replace")
            status = highs.readModel(str(copy))
    except OSError as error:
        raise source.error(None, f"cannot make a temporary copy ({error.strerror}); set TMPDIR") from None
    for message in log:
        if (complaint := _COMPLAINT.match(message)) and not _HARMLESS.search(complaint[1]):
            raise _refusal(source, complaint)
    if status == highspy.HighsStatus.kError:
        raise source.error(None, "the LP file is damaged")
    return highs.getModel()


def _message_of(event: Any) -> str:
    try:
        return event.message
    except UnicodeDecodeError as error:  # HiGHS can cut a long message off inside a character
        return error.object.decode(errors="replace")


def _refusal(source: Source, complaint: re.Match[str]) -> InputError:
    cause = complaint[1].replace(" by HiGHS", "").replace("is ignored", "is not supported")
    if "below tolerance" in cause:
        cause = f"a coefficient is below the limit of {SMALLEST_COEFFICIENT:g} in size; rescale the problem"
    elif "above tolerance" in cause:
        cause = "a coefficient is infinite; every number must be finite"
    elif "found end of file" in cause:
        cause += "; the file may be cut off"
    elif advice := _HELP.search(complaint.string):
        cause += f"; {advice[1]}"
    return source.error(int(complaint[2]) if complaint[2] else None, one_line(cause.translate(_SHOWN))[:200])


def _shown(names: list[str]) -> list[str]:
    return [name if name.isascii() else name.translate(_SHOWN) for name in names]


def _by_columns(matrix: Any) -> _Entries:
    starts = np.array(matrix.start_, np.int64)
    columns = np.repeat(np.arange(max(len(starts) - 1, 0)), np.diff(starts))
    rows, values = np.array(matrix.index_, np.int64), np.array(matrix.value_, np.float64)
    return _Entries(rows[: len(columns)], columns, values[: len(columns)])


def _products(hessian: Any) -> _Entries:
    """HiGHS holds the lower triangle of Q, where the objective has xᵀQx/2."""
    entries = _by_columns(hessian)
    values = np.where(entries.rows == entries.columns, entries.values / 2, entries.values)
    kept = values != 0
    return _Entries(entries.rows[kept], entries.columns[kept], values[kept])
