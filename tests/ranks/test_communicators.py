"""A program that calls pampi many times keeps all of MPI's communicators."""

import launching
import pytest

SPLITTING = """
from mpi4py import MPI
from pampi.base.comm import group_of

with group_of(MPI.COMM_WORLD) as group:
    part = group.split(group.rank)
assert group.communicator == part.communicator == MPI.COMM_NULL
"""


@pytest.mark.mpi
def test_a_split_is_freed_with_its_group():
    done = launching.python("-c", SPLITTING, ranks=2)
    assert done.returncode == 0, done.stderr
