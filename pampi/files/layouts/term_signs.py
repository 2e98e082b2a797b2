"""Whether rows of numbers could be terms of any order, and whether their first line could be a header.

Any other reading of the same rows comes first: a list, a table with names, or a matrix.
"""

import numpy as np

from pampi.files.column_names import could_name_a_product
from pampi.files.dialect import words
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts import matrix, table
from pampi.files.layouts.first_line import FirstLine, covers
from pampi.files.listing import are_indices
from pampi.files.number_rows import NumberRows
from pampi.problems.conventions import PRODUCT_SUMS

_SAMPLE = 4  # rows
_USUAL_FIELD = 10  # a larger one is unlikely to equal the number of lines by chance


def holds_terms(file: InstanceFile, start: int) -> bool:
    """Whether the rows from `start` on could be terms, and are more than lines `i j w` or edges `i j`."""
    rows, options = file.rows, file.options
    if rows is None or len(rows) <= start or options.columns:
        return False
    widths = rows.widths[start:]
    if options.convention not in (None, *PRODUCT_SUMS) or np.all((widths == 1) | (widths == 3)):
        return False
    sample = [rows.row(row) for row in range(start, min(start + _SAMPLE, len(rows)))]
    if not all(are_indices(np.array(numbers[:-1])).all() for numbers in sample):
        return False
    weights = rows.numbers(start)[np.cumsum(widths) - 1]
    if not weights.any():  # clauses end so
        return False
    if widths.max() == 2 and not _are_fields(rows, start):
        return False
    return not _has_column_names(file) and not matrix.is_plausible(file)


def role_above_terms(rows: NumberRows) -> FirstLine:
    """Is the first row `n`, `n m` or `n m 0`, or is it a term too?"""
    first, widths = rows.row(0), rows.widths[1:]
    if len(first) == 1:
        return FirstLine.HEADER
    if len(first) > 3 or not len(widths) or min(first[:2]) < 1 or not are_indices(np.array(first)).all():
        return FirstLine.BOND
    if not all(map(str.isdigit, words(rows.text_of(0)))):
        return FirstLine.BOND
    indices = np.delete(rows.numbers(1), np.cumsum(widths) - 1)
    counts, fits = first[1] == len(widths), covers(first[0], indices)
    if len(first) == 3:
        if first[2] == 0 and fits:
            return FirstLine.HEADER
        return FirstLine.EITHER if counts and fits else FirstLine.BOND
    if not counts and not fits:
        return FirstLine.BOND
    is_among_fields = np.any(widths[:-1] == 2)
    if not is_among_fields:
        could_be_a_field = fits and first[0] in indices and first[1] <= _USUAL_FIELD
        return (
            FirstLine.HEADER if widths.max() == 3 or (counts and not could_be_a_field) else FirstLine.EITHER
        )
    if counts and fits and first[0] not in indices:
        return FirstLine.HEADER
    return FirstLine.EITHER if fits and first[1] >= len(widths) else FirstLine.BOND


def _are_fields(rows: NumberRows, start: int) -> bool:
    """Lines of two numbers are edges, unless some second number is no index, and no spin has two lines."""
    block = rows.rectangle(start)
    if block is None:
        return False
    return not are_indices(block[:, 1]).all() and len(np.unique(block[:, 0])) == len(block)


def _has_column_names(file: InstanceFile) -> bool:
    grid = file.grid
    if grid is None or grid.heading is None:
        return file.is_broken_grid
    if len(grid.columns) == 2:  # such as `i h`
        return table.named_columns(grid) is not None
    is_remark = grid.heading.is_comment and could_name_a_product(grid.names)
    return not is_remark or table.named_columns(grid) is not None
