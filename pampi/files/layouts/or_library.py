"""OR-Library files: the number of problems, and then each problem under its own `n m`."""

import numpy as np

from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.header import under_header
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Bonds, Listing, are_indices
from pampi.files.number_rows import NumberRows

NAME = "or-library"


def recognise(file: InstanceFile) -> Fit | None:
    rows = file.rows
    if rows is None or rows.widths[:2].tolist() != [1, 2]:
        return None
    pairs = rows.rectangle(1)
    if pairs is not None and (np.any(pairs[:, 1]) or not are_indices(pairs[:, 0] - 1).all()):
        return None  # edges under the header `n`
    return sure("an OR-Library file")


def read(file: InstanceFile) -> Listing:
    rows, problem = file.need_rows(), file.options.problem
    announced = rows.block(0, 1, 1, "the number of problems").item()
    bounds = [1]
    while bounds[-1] < len(rows):
        bounds.append(_end_of_problem(rows, bounds[-1]))
    count = len(bounds) - 1
    if count != announced:
        raise rows.error(0, f"the header announces {announced:.15g} problems, but there are {count}")
    if problem is None and count > 1:
        raise rows.error(0, f"the file holds {count} problems; choose one with --problem 1 to {count}")
    problem = problem or 1
    if problem > count:
        raise rows.error(0, f"there is no problem {problem}; the file holds {count}")
    listing = under_header(rows, bounds[problem - 1], bounds[problem])
    listing.layout = "OR-Library file (published ones need --convention bqp --maximize)"
    return listing


def _end_of_problem(rows: NumberRows, header: int) -> int:
    _, announced = rows.block(header, header + 1, 2, "the `n m` of a further problem")[0]
    start = header + 1
    stop = start + int(np.clip(announced, 0, len(rows) - start))
    Bonds(rows, start, stop).check_count(int(rows.lines[header]), announced)
    return stop
