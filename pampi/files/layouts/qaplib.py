"""QAPLIB files: n, and then two matrices of n × n numbers, in lines of any length."""

from pampi.base.errors import within
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.meaning import Instance, add_constant, check_minimised, check_no_convention
from pampi.problems.assignment import Assignment

NAME = "qaplib"


def recognise(file: InstanceFile) -> Fit | None:
    return sure("an assignment, by --convention qap") if file.options.convention == "qap" else None


def read(file: InstanceFile) -> Instance:
    """Some copies have the best known value beside n."""
    check_minimised(file, "qap")
    check_no_convention(file, "a QAPLIB file", own="qap")
    rows = file.need_rows()
    numbers, side = rows.numbers(0), rows.row(0)[0]
    if side < 1 or side % 1:
        raise rows.error(0, f"a QAPLIB file starts with its size n, not with {side:g}")
    found = len(numbers) - (2 if rows.widths[0] == 2 and len(numbers) % 2 == 0 else 1)
    if found != 2 * side * side:
        raise rows.error(
            0, f"two matrices for n = {side:g} have {2 * side * side:g} numbers, but {found} follow"
        )
    flows, distances = numbers[-found:].reshape(2, int(side), int(side))
    with within(file.source.name):
        problem = Assignment(flows, distances)
    add_constant(problem, file.options.offset)
    return problem
