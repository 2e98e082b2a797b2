"""How people write numbers in text: comments, titles, separators and decimal marks."""

import re
from dataclasses import dataclass

NUMBER = re.compile(
    r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII
)

# Not after a value's own characters: 50% is not 50, and 1.#INF is not 1. Nor is a row that
# starts with a spreadsheet's error value a comment.
_SPREADSHEET_ERROR = r"N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!"
_COMMENT = re.compile(rf"(?:#(?<!\.#)(?!{_SPREADSHEET_ERROR})|[%!](?<![^\s,;].)|//(?<![^\s,;]//)).*")
_DIMACS_COMMENT = re.compile(r"^[ \t]*[cC](?![^\s,;]).*", re.MULTILINE)
_COMMENT_MARK = re.compile(rf'[\s"]*(?:#+(?!{_SPREADSHEET_ERROR})|%+|!|//)')
_SEPARATORS = re.compile(r"[\s,;]+")
_GAP_WITHOUT_COMMA = re.compile(r"[^\s,]\s+[^\s,]")
_GROUPED_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def without_comments(text: str) -> str:
    """`text` without comments and quotation marks, and with as many lines as before."""
    text = text.replace('"', " ").replace("\u2212", "-")
    if any(mark in text for mark in "#%!/"):
        text = _COMMENT.sub("", text)
    if "c" in text or "C" in text:
        text = _DIMACS_COMMENT.sub("", text)
    return text


def comment_text(line: str) -> str | None:
    """What follows the mark of a line that is all comment. Not `c`, which could be the name of a node."""
    mark = _COMMENT_MARK.match(line)
    return line[mark.end() :] if mark else None


def words(line: str) -> list[str]:
    return [word for word in _SEPARATORS.split(line) if word]


def is_number(word: str) -> bool:
    return NUMBER.fullmatch(_with_e_exponents(word)) is not None


def as_float(word: str) -> float:
    """The value of a word that `is_number`."""
    return float(_with_e_exponents(word))


def is_title(line: str) -> bool:
    """Whether a line above the data is words. A line of data with a slip in it must not pass for one."""
    parts = words(line)
    numeric = [is_number(part) for part in parts]
    if parts[0] == "p" or not any(numeric):
        return True
    if len(parts) <= 2:
        return not (numeric[0] or parts[0][0] in "0123456789+-.")
    has_both_indices = all(numeric[:2])
    has_slip_at_start = all(numeric[1:])
    is_mostly_numbers = numeric[0] and 2 * sum(numeric) > len(parts)
    return not (has_both_indices or has_slip_at_start or is_mostly_numbers)


@dataclass(frozen=True)
class Dialect:
    """`separator` is None for blanks. One dialect holds for a whole file."""

    separator: str | None
    decimal_comma: bool

    @classmethod
    def of(cls, pieces: list[str]) -> "Dialect":
        """The dialect of data from which comments and titles are gone."""
        with_comma = next((piece for piece in pieces if "," in piece), "")
        if any(";" in piece for piece in pieces):
            return cls(";", bool(with_comma))
        if not with_comma:
            return cls(None, False)
        line = next(line for line in with_comma.split("\n") if "," in line)
        blanks_separate = _GAP_WITHOUT_COMMA.search(line) and all(map(is_number, words(line)))
        return cls(None, True) if blanks_separate else cls(",", False)

    def doubtful_word(self, pieces: list[str]) -> tuple[str, str] | None:
        """A value that could be read in two ways, and why; None if there is none."""
        if not self.decimal_comma:
            return None
        for piece in pieces:
            if "." in piece:
                word = next(word for word in piece.replace(";", " ").split() if "." in word)
                return word, "has a point, in a file that has decimal commas; use one decimal mark"
        if self.separator is not None:
            return None
        doubtful = ""
        for word in (word for piece in pieces for word in piece.split() if "," in word):
            if not _GROUPED_THOUSANDS.fullmatch(word):
                return None
            doubtful = doubtful or word
        return doubtful, "may have a decimal comma or a thousands separator; write it without the comma"

    def plain_lines(self, piece: str) -> list[str]:
        """The lines of `piece`, with numbers as Python writes them and no empty cells at their ends."""
        piece = _with_e_exponents(piece.replace(",", ".") if self.decimal_comma else piece)
        lines = piece.split("\n")
        if self.separator is None:
            return lines
        padding = self.separator + " \t"
        return [line.strip(padding) for line in lines]

    def cells(self, line: str) -> list[str]:
        if self.separator is None or self.separator not in line:
            return line.split()
        return [cell.strip() for cell in line.split(self.separator)]


def _with_e_exponents(text: str) -> str:
    return text.replace("D", "e").replace("d", "e")  # Fortran's 1.0D+00
