"""Rows of numbers read as terms `i w`, `i j w`, `i j k w`, ..., and signs that they are something else."""

import re
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.files.dialect import words
from pampi.files.grid import is_count
from pampi.files.listing import (
    Listing,
    TermLines,
    are_indices,
    check_within,
    checked_indices,
    line_finder,
    renumbered,
)
from pampi.files.number_rows import NumberRows
from pampi.files.products import first_with_a_spin_twice, line_of_entry, listing_of_terms

_EMPTY_CELL = re.compile(r"\t\t(?<=[0-9]\t\t)\t*[-+.0-9]")
_ENOUGH_ROWS = 8  # for a pattern in them to be more than chance
_ENOUGH_TO_COUNT = 4
_ENDS_PER_WEIGHT = 64  # a column with so few values is hardly one of spins


class OtherReading(NamedTuple):
    line: int | None
    other_reading: str
    remedy: str  # if the other reading is right


def ends_in_a_weight(rows: NumberRows, row: int) -> bool:
    """Whether the last number is written as no index is, like 2.0 or -1, and the first is not."""
    written = words(rows.text_of(row))
    return bool(written) and written[0].isdigit() and not written[-1].isdigit()


class TermRows:
    """The rows from `start` on. The spins of `terms` are the file's own indices."""

    def __init__(self, rows: NumberRows, start: int) -> None:
        self._rows, self._start = rows, start
        self._widths = widths = rows.widths[start:]
        self._lines = rows.lines[start:]
        if len(bare := np.flatnonzero(widths == 1)):
            hint = "; the file seems to be cut off" if bare[0] == len(widths) - 1 else ""
            raise rows.error(start + bare[0], f"expected indices and a weight, but found 1 number{hint}")
        numbers, last = rows.numbers(start), np.cumsum(widths) - 1
        line_of = line_finder(self._lines)
        hint = (
            "; if only the first two columns are spins, pass --columns 1,2,3" if self._is_wide_table else ""
        )
        spins = checked_indices(
            rows.source, np.delete(numbers, last), line_of_entry(widths - 1, line_of), hint
        )
        self.terms = TermLines(widths - 1, spins, numbers[last], line_of)

    def over(self, labels: range, layout: str, header_line: int) -> Listing:
        """The listing over the spins that a header announces."""
        terms = self.terms
        line_of = line_of_entry(terms.orders, terms.line_of)
        check_within(self._rows.source, terms.spins, line_of, labels, header_line)
        return listing_of_terms(replace(terms, spins=terms.spins - labels.start), labels, layout, header_line)

    def as_they_occur(self, layout: str) -> Listing:
        """The listing over the indices that occur."""
        spins, labels = renumbered(self.terms.spins)
        return listing_of_terms(replace(self.terms, spins=spins), labels, layout, int(self._lines[0]))

    def doubt(self, *, is_convention_given: bool) -> OtherReading | None:
        """A likely reason why these rows are not terms at all, or not all of them."""
        if doubt := self._cut_off() or self._run_together() or self._empty_cell():
            return doubt
        if doubt := self._extra_columns() or self._lost_weights():
            return doubt
        if not is_convention_given and self._could_lack_a_weight.all():
            return OtherReading(
                self._lines[0], "every number could be an index", "write one edge `i j` to a line"
            )
        return None

    @property
    def _is_wide_table(self) -> bool:
        return bool(self._widths[0] > 3 and np.all(self._widths == self._widths[0]))

    @cached_property
    def _could_lack_a_weight(self) -> NDArray[np.bool_]:
        """For each row: whether its last number would do as one more spin."""
        terms = self.terms
        is_in_its_row = np.logical_or.reduceat(
            terms.spins == np.repeat(terms.weights, terms.orders), terms.starts
        )
        return are_indices(terms.weights) & (terms.weights <= terms.spins.max() + 1) & ~is_in_its_row

    def _has_written_point(self, row: int) -> bool:
        return ends_in_a_weight(self._rows, self._start + row)

    def _cut_off(self) -> OtherReading | None:
        widths, last = self._widths, len(self._widths) - 1
        text = self._rows.source.text
        is_unfinished = text[-1:].isdigit() and last > 0 and widths[last] < widths[last - 1]
        if not is_unfinished or not are_indices(self.terms.weights[last:])[0]:
            return None
        is_unlike_the_rest = widths[last] < widths[:last].min() or self._has_written_point(last - 1)
        if is_unlike_the_rest and not self._has_written_point(last):
            return OtherReading(
                self._lines[last], "the last line is short, and may be cut off", "fetch the rest"
            )
        return None

    def _run_together(self) -> OtherReading | None:
        """Two lines `i j w` that have lost the line end between them are five or six numbers."""
        odd = np.flatnonzero(self._widths != 3)
        are_rare = 0 < _ENOUGH_ROWS * len(odd) <= len(self._widths)
        if are_rare and np.isin(self._widths[odd], (5, 6)).all():
            return OtherReading(self._lines[odd[0]], "two lines have run together", "part them")
        return None

    def _empty_cell(self) -> OtherReading | None:
        """Between tabs, an empty cell just makes its line shorter."""
        source = self._rows.source
        gap = _EMPTY_CELL.search(source.text) if self._widths.min() < self._widths.max() else None
        if gap and (line := source.line_at(gap.start())) in self._lines:
            return OtherReading(line, "a cell is empty", "fill it in")
        return None

    def _lost_weights(self) -> OtherReading | None:
        """Where lines are of two lengths, the shorter could be the longer ones without their weights."""
        widths = self._widths
        short, full = np.flatnonzero(widths == widths.min()), np.flatnonzero(widths == widths.min() + 1)
        if not len(full) or len(short) + len(full) < len(widths):
            return None
        if not self._could_lack_a_weight[short].all() or self._has_written_point(short[0]):
            return None
        are_rare = len(full) >= _ENOUGH_ROWS * len(short)
        if widths.min() == 2 or are_rare or self._has_written_point(full[0]):
            return OtherReading(self._lines[short[0]], "the weight is missing, or cut off", "fill it in")
        return None

    def _extra_columns(self) -> OtherReading | None:
        remedy = "pass --columns 1,2,3" if self._is_wide_table else "remove the numbers after it"
        repeating = first_with_a_spin_twice(self.terms, 3)
        if self._is_wide_table and self._is_numbered(has_repeats=repeating is not None):
            return OtherReading(
                self._lines[0], "the first column only numbers the rows", "pass --columns 2,3,4"
            )
        if repeating is not None:
            reading = "the third number is the weight, as this line would name a spin twice"
            return OtherReading(self._lines[repeating], reading, remedy)
        if self._widths.min() >= 3 and self._is_third_unlike_a_spin():
            first_wide = int(np.argmax(self._widths > 3))
            return OtherReading(self._lines[first_wide], "the third column is the weight", remedy)
        return None

    def _is_numbered(self, *, has_repeats: bool) -> bool:
        """The first spins of a chain or a ring count the rows too. There, all spins move on together."""
        spins = self.terms.spins.reshape(len(self._widths), -1)
        if len(spins) < 2 or not is_count(spins[:, 0].astype(np.float64)):
            return False
        period = spins.max() - spins.min() + 1
        is_chain = np.all(np.diff(spins, axis=0) % period == 1)
        return has_repeats or (len(spins) >= _ENOUGH_TO_COUNT and not is_chain)

    def _is_third_unlike_a_spin(self) -> bool:
        """Weights take a few values over and over, or values that no other column has."""
        terms = self.terms
        wide = terms.starts[terms.orders > 2]
        if not len(wide):
            return False
        positions, labels = renumbered(terms.spins)
        in_first, in_second, in_third = (
            np.bincount(positions[entries], minlength=len(labels)) > 0
            for entries in (terms.starts, terms.starts + 1, wide + 2)
        )
        is_end = in_first | in_second
        ends, values = int(is_end.sum()), int(in_third.sum())
        if len(wide) >= _ENOUGH_ROWS and values <= max(1, ends // _ENDS_PER_WEIGHT):
            return True
        strangers = np.mean(~is_end[in_third])
        has_gaps = not isinstance(labels, range)
        usual_strangers = 0 if has_gaps else np.mean(~in_first[in_second])
        return bool(strangers > usual_strangers + 0.5 and (has_gaps or values > 2))
