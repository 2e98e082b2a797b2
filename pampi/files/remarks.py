"""What lies around the data of a text file, and may still bear on the problem: comments, titles, the end."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pampi.files.dialect import NUMBER, as_float, is_number, without_comments, words
from pampi.files.instance_file import InstanceFile
from pampi.files.listing import Listing
from pampi.files.source import Source, line_end, quoted
from pampi.problems.convert import VARTYPE_CONVENTIONS
from pampi.problems.sites import MAX_TOTAL_COUPLING

_VARTYPE = re.compile(r"vartype\s*[:=]\s*([\w.]*)")
_CONSTANT_WORDS = ("offset", "const", "shift", "scal", "factor", "multipl", "divide", "normali")
_CONSTANT = re.compile(
    rf"({'|'.join(_CONSTANT_WORDS)})[^0-9]{{0,30}}?([+-]?\.?[0-9][0-9.,]*(?:e[+-]?[0-9]+)?)"
)
_TAIL_LENGTH = 4096
_ENOUGH_VALUES = 8  # to tell a fixed format from chance


class Stated(NamedTuple):
    line: int
    value: float


def vartypes(source: Source) -> list[tuple[int, str]]:
    matches = ((line, _VARTYPE.search(text)) for line, text in _lines_with_any(source, ["vartype"]))
    return [(line, match[1].upper().removeprefix("VARTYPE.")) for line, match in matches if match]


def apply_vartype(source: Source, listing: Listing) -> None:
    """dimod's COO text states its meaning in a comment, which dimod accepts on any line."""
    for line, vartype in vartypes(source):
        convention = VARTYPE_CONVENTIONS.get(vartype)
        if convention is None:
            raise source.error(line, f"the vartype must be SPIN or BINARY, not {quoted(vartype)}")
        if listing.declared not in (None, convention):
            raise source.error(line, f"the vartype {vartype} contradicts line {listing.layout_line}")
        listing.declared, listing.layout, listing.layout_line = convention, f"dimod {vartype} list", line


def stated_number(source: Source, key: str) -> Stated | None:
    """The number in a comment `key value`, `key : value` or `key = value`, which a format defines."""
    form = re.compile(rf'[\s"]*(?:#|c[\s,;])[\s,;"]*{key}(?:[\s,;"]*[:=]|[\s,;"])[\s,;"]*([^\s;"]+?)[\s,;"]*')
    found: Stated | None = None
    for line, text in _lines_with_any(source, [key]):
        match = form.fullmatch(text.replace("\u2212", "-"))
        if not match or not re.search(r"[0-9]|^[+-]?(nan|inf)", match[1]):
            continue
        if not is_number(match[1]) or not abs(as_float(match[1])) <= MAX_TOTAL_COUPLING:
            raise source.error(line, f"the {key} must be a finite number such as 1.5, not {quoted(match[1])}")
        if found and found.value != as_float(match[1]):
            raise source.error(line, f"this {key} contradicts line {found.line}")
        found = found or Stated(line, as_float(match[1]))
    return found


def note_constants(source: Source, listing: Listing) -> None:
    """A comment that looks like a constant or a scale is not applied, as nothing defines it."""
    for line, text in _lines_with_any(source, _CONSTANT_WORDS):
        data = without_comments(text)
        if line not in listing.understood and any(
            map(_changes_something, _CONSTANT.finditer(text, len(data)))
        ):
            message = "looks like a constant or a scale, but is only a comment here and is not applied"
            message += "; --offset adds a constant"
            source.note(line, f"{quoted(source.line(line).strip())} {message}")
            return


def _changes_something(constant: re.Match[str]) -> bool:
    word, number = constant[1], constant[2].rstrip(".,")
    neutral = 0 if word in ("offset", "const", "shift") else 1
    return not NUMBER.fullmatch(number) or float(number) != neutral


def note_titles(file: InstanceFile, listing: Listing) -> None:
    if file.rows is None:
        return
    first_data = listing.line_of(0) if len(listing.weights) else None
    for line, title in file.rows.titles:
        is_skipped = line not in listing.understood and (first_data is None or line < first_data)
        if is_skipped and any(map(is_number, words(title))):
            file.source.note(line, f"skipped {quoted(title)} as a title")


def check_last_value(source: Source) -> None:
    """Refuse a last value that lacks both its line end and digits that the values above it all have."""
    text = source.text
    if not text or text[-1].isspace():
        return
    tail = without_comments(text[line_end(text, max(len(text) - _TAIL_LENGTH, 0)) :])
    *rows, last = map(words, tail.split("\n"))
    if len(last) < 3 or not is_number(last[-1]):
        return
    values = [row[-1] for row in rows if len(row) == len(last) and is_number(row[-1])]
    decimals = [value.partition(".")[2] for value in values]
    lengths = set(map(len, decimals))
    # Equal lengths may be chance; zeros kept at the end, or exponents throughout, show a fixed format.
    keeps_zeros = any(len(digits) > 1 and digits.endswith("0") for digits in decimals)
    has_exponents = all("e" in digits.lower() for digits in decimals)
    is_fixed = len(values) >= _ENOUGH_VALUES and len(lengths) == 1 and (keeps_zeros or has_exponents)
    if is_fixed and len(last[-1].partition(".")[2]) < min(lengths):
        raise source.error(
            source.line_at(len(text)),
            f"the last value, {quoted(last[-1])}, is shorter than those above and seems to be cut off; "
            "if it is whole, end the line with a newline",
        )


def _lines_with_any(source: Source, keys: Sequence[str]) -> list[tuple[int, str]]:
    """The lines that hold one of the lower-case `keys` in any case. They come in lower case, in order."""
    return sorted({found for key in keys for found in source.lowered.lines_with(key)})
