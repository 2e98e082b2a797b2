"""LP and MPS text as a program, through the readers of HiGHS. Only this module knows that library.

HiGHS drops a few things with no more than a warning, so here every warning that is not harmless is a refusal.
"""

import locale
import math
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError, within
from pampi.files.source import Source, one_line, quoted
from pampi.problems.linear import LinearConstraints
from pampi.problems.program import Program

SMALLEST_COEFFICIENT = 1e-12  # HiGHS takes no lower limit
RESIDUE = 1e-9  # of a constraint's scale; a smaller coefficient is what rounding left of a zero
NO_BOUND = 1e20  # solvers write this or more for infinity

_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": SMALLEST_COEFFICIENT,
    "large_matrix_value": math.inf,
    "infinite_cost": math.inf,
    "infinite_bound": math.inf,
}
_COMPLAINT = re.compile(r"(?:ERROR|WARNING): *(.*)(?:\n *--> .*:([0-9]+):[0-9]+\n)?")
_HELP = re.compile(r"= help: (.*)")
_HARMLESS = re.compile(r"appears more than once|inconsistent bounds|below tolerance|were not shown")

# Characters for private use stand in for those that HiGHS would not take in a name.
HIDDEN = {code: 0xF0000 + code for code in range(128)}
SHOWN = {hidden: code for code, hidden in HIDDEN.items()}


class _Entries(NamedTuple):
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[np.float64]


def read_program(
    source: Source, text: str, suffix: str, without_repeats: Callable[[str], str] = str
) -> Program:
    """HiGHS shows only ten warnings. If repeated names use those up, it reads `without_repeats` too."""
    if control := re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise source.error(text.count("\n", 0, control.start()) + 1, "binary data, where text belongs")
    model, log = _parsed(source, text, suffix)
    if "were not shown" in log and "were not shown" in _parsed(source, without_repeats(text), suffix)[1]:
        raise source.error(None, "too many variables are repeated within constraints; add up their terms")
    lp = model.lp_
    names = _shown(lp.col_names_)
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * len(names)
    for name, kind in zip(names, kinds, strict=True):
        if kind not in ("kContinuous", "kInteger"):
            raise source.error(None, f"the variable {quoted(name)} is semi-continuous, and cannot be read")
    lower, upper = np.array(lp.col_lower_, np.float64), np.array(lp.col_upper_, np.float64)
    products = _products(model.hessian_)
    with within(source.name):
        constraints = _constraints(lp)
    if "below tolerance" in log:
        _check_only_residues_were_dropped(source, constraints)
    return Program(
        labels=names,
        lower=np.where(lower <= -NO_BOUND, -np.inf, lower),
        upper=np.where(upper >= NO_BOUND, np.inf, upper),
        is_integer=np.array([kind == "kInteger" for kind in kinds], bool),
        linear=np.array(lp.col_cost_, np.float64),
        first=products.rows,
        second=products.columns,
        quadratic=products.values,
        constraints=constraints,
        offset=lp.offset_,
        maximize=lp.sense_.name == "kMaximize",
        notify=partial(source.note, None),
    )


def _constraints(lp: Any) -> LinearConstraints:
    """One without a name of its own is called by its number."""
    given = _shown(lp.row_names_) or [""] * lp.num_row_
    counts = Counter(given)
    own = {name for name in given if name and counts[name] == 1 and not name.startswith("HiGHS_R")}
    names = [name if name in own else f"row {number}" for number, name in enumerate(given, 1)]
    return LinearConstraints.of(names, *_by_columns(lp.a_matrix_), lp.row_lower_, lp.row_upper_)


def _check_only_residues_were_dropped(source: Source, rows: LinearConstraints) -> None:
    small = f"a coefficient is below the limit of {SMALLEST_COEFFICIENT:g} in size"
    if np.any(RESIDUE * np.maximum(rows.largest_coefficients, rows.bound_sizes) < SMALLEST_COEFFICIENT):
        raise source.error(None, f"{small}; rescale the problem")
    source.note(None, f"{small}, and is taken as 0")


def _parsed(source: Source, text: str, suffix: str) -> tuple[Any, str]:
    """The model, and what HiGHS had to say."""
    try:
        import highspy
    except ImportError:
        raise source.error(None, "reading an LP or MPS file needs highspy: pip install highspy") from None

    highs, log = highspy.Highs(), []
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(lambda event: log.append(_message_of(event)))
    try:
        with tempfile.TemporaryDirectory() as folder:  # HiGHS reads only files, and tells them by their names
            copy = Path(folder) / f"copy{suffix}"
            copy.write_text(text, encoding="utf-8", errors="replace")
            with _decimal_points():
                status = highs.readModel(str(copy))
    except OSError as error:
        raise source.error(None, f"cannot make a temporary copy ({error.strerror}); set TMPDIR") from None
    for message in log:
        if (complaint := _COMPLAINT.match(message)) and not _HARMLESS.search(complaint[1]):
            raise _refusal(source, complaint)
    if status == highspy.HighsStatus.kError:
        raise source.error(None, "the file is damaged")
    return highs.getModel(), "".join(found[1] for found in map(_COMPLAINT.match, log) if found)


@contextmanager
def _decimal_points() -> Iterator[None]:
    """HiGHS reads numbers by the C library's locale, and under a decimal comma would stop at the point."""
    before = locale.setlocale(locale.LC_NUMERIC)
    locale.setlocale(locale.LC_NUMERIC, "C")
    try:
        yield
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


def _message_of(event: Any) -> str:
    try:
        return event.message
    except UnicodeDecodeError as error:  # HiGHS can cut a long message off inside a character
        return error.object.decode(errors="replace")


def _refusal(source: Source, complaint: re.Match[str]) -> InputError:
    cause = complaint[1].replace(" by HiGHS", "").replace("is ignored", "is not supported")
    cause = cause.removesuffix(": ignored")
    if "above tolerance" in cause:
        cause = "a coefficient is infinite; every number must be finite"
    elif "found end of file" in cause:
        cause += "; the file may be cut off"
    elif advice := _HELP.search(complaint.string):
        cause += f"; {advice[1]}"
    return source.error(int(complaint[2]) if complaint[2] else None, one_line(cause.translate(SHOWN))[:200])


def _shown(names: list[str]) -> list[str]:
    return [name if name.isascii() else name.translate(SHOWN) for name in names]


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
