"""Each layout gives the problem that it states."""

import io
import json

import dimod
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from dimod.serialization import coo
from hypothesis import given, settings
from hypothesis import strategies as st
from line_objective import all_states, assert_objective, bits

from pampi.base.errors import InputError
from pampi.files import read_instance, write_instance
from pampi.problems.conventions import SUMS, from_lines
from pampi.problems.ising import Ising

WEIGHTS = st.floats(-100, 100).map(lambda w: round(w, 9))
LINES = st.lists(st.tuples(st.integers(1, 4), st.integers(1, 4), WEIGHTS), min_size=1, max_size=10)
HEADERS = st.sampled_from(["", "4\n", "4 {m}\n", "4 {m} 0\n", "1\n4 {m}\n"])


@pytest.mark.parametrize("convention", SUMS)
@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(lines=LINES, header=HEADERS, maximize=st.booleans())
def test_energy_is_the_objective_of_the_lines(read, convention, lines, header, maximize):
    lines = [(1, 4, 0.5), *lines]
    text = header.format(m=len(lines)) + "\n".join(f"{i} {j} {w!r}" for i, j, w in lines)
    layout = {"": "list", "1\n4 {m}\n": None}.get(header, "header")  # a few lines can fit several
    ising = read(text, convention=convention, maximize=maximize, mirrored="sum", layout=layout)
    assert_objective(ising, convention, lines, maximize=maximize)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0 1 1\n1 2 1", range(3)),
        ("3 2 1\n1 2 1", range(1, 4)),
        ("7 2 1\n2 4 1", [2, 4, 7]),
        ("2000000000 5 1", [5, 2_000_000_000]),
        ("4 1\n0 1 1", range(4)),
        ("4\n1 4 1", range(1, 5)),
        ("3 0", range(1, 4)),
        ("5 2 0\n1 2 1\n2 3 1", range(1, 6)),  # a header, as it fits the lines
        ("5 2 0.0\n1 2 1\n2 3 1", [1, 2, 3, 5]),  # the rest are lines of zero weight
        ("1 2 0\n1 3 1\n2 3 1", range(1, 4)),
        ("0 2 0\n0 1 1\n1 2 1", range(3)),
        ("2 2 0\n0 1 1\n1 2 1", range(3)),
        ("# vartype=SPIN\n5 2 0\n1 2 1\n2 3 1", [1, 2, 3, 5]),
    ],
)
def test_labels(read, text, labels):
    assert read(text, convention="ising-plus").labels == labels


def test_plain_list_is_ising(read):
    assert_objective(read("0 1 2\n1 1 3"), "ising", [(0, 1, 2), (1, 1, 3)])


def test_problem_is_chosen_from_a_collection(read):
    ising = read("3\n2 1\n1 2 5\n3 2\n1 3 7\n2 2 1\n2 0\n", convention="bqp", problem=2)
    assert_objective(ising, "bqp", [(1, 3, 7), (2, 2, 1)])


@pytest.mark.parametrize(("mirrored", "coupling"), [("once", 2), ("sum", 4)])
def test_mirrored_list(read, mirrored, coupling):
    notes = []
    ising = read("0 1 2\n1 1 3\n1 0 2\n", notes, mirrored=mirrored)
    assert_objective(ising, "ising", [(0, 1, coupling), (1, 1, 3)])
    assert notes == []


def test_other_repeats_add_up_with_a_warning(saved):
    with pytest.warns(UserWarning, match="line 3: .* added up"):
        ising = read_instance(saved("0 1 2\n1 2 1\n1 0 2\n"))
    assert ising.couplings.tolist() == [4, 1]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("offset 3.5\n0 1 1", "line 1: skipped 'offset 3.5'"),
        ("4 1\n1 2 1", "numbered from 1"),
        ("4\n0 1 1", "2 of the 4 spins"),
        ("2 1 0\n1 2 1", "read as the header"),
    ],
)
def test_notes(read, text, note):
    notes = []
    read(text, notes, convention="ising")
    assert len(notes) == 1
    assert note in notes[0]


def test_qbsolv(read):
    ising = read("c two of four\np  qubo unconstrained 4 1 1\n1 1 -2\nc couplers\n1 2 3\n")
    assert ising.labels == range(4)
    assert_objective(ising, "qubo", [(1, 1, -2), (1, 2, 3)])


@pytest.mark.parametrize("symmetry", ["symmetric", "general"])
def test_matrix_market_from_scipy(read, symmetry):
    matrix = np.array([[1.5, 2, 0], [2, 0, -3], [0, -3, 4]])
    stream = io.BytesIO()
    scipy.io.mmwrite(stream, scipy.sparse.coo_array(matrix), symmetry=symmetry)
    for convention, mirrored in (("qubo", "sum"), ("bqp", "once")):
        ising = read(stream.getvalue(), convention=convention, mirrored=mirrored)
        x = all_states(ising)
        np.testing.assert_array_equal(ising.energy(x), np.einsum("ki,ij,kj->k", x, matrix, x))
    with pytest.raises(InputError, match="--mirrored"):
        read(stream.getvalue(), convention="qubo")


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_files_from_dimod(read, vartype):
    named = dimod.BQM({"a": 1, ("b", (1, 2)): -2, 3: 0}, {("a", 3): 0.75}, 5.0, vartype)
    numbered = dimod.BQM({2: 1, 9: -2}, {(2, 9): 0.5, (4, 9): -3}, 0.0, vartype)
    for bqm, text in (
        (named, json.dumps(named.to_serializable())),
        (numbered, coo.dumps(numbered, vartype_header=True)),
    ):
        ising = read(text)
        states = all_states(ising)
        assert ising.binary == (vartype == "BINARY")
        np.testing.assert_array_equal(ising.energy(states), bqm.energies((states, ising.labels)))


@pytest.mark.parametrize(("kind", "convention"), [("ising", "ising-plus"), ("hobo", "qubo")])
def test_chook_json(read, kind, convention):
    terms = [{"w": 2, "ids": [0, 3]}, {"w": -0.5, "ids": [3]}, {"w": 7, "ids": []}]
    ising = read(json.dumps({"problem": {"type": kind, "terms": terms}}))
    assert_objective(ising, convention, [(0, 3, 2), (3, 3, -0.5)], offset=7)


@pytest.mark.parametrize(
    "ising",
    [
        Ising(5, [(1, 3), (3, 2)], [0.1, -1e-30], [0, 0, 1 / 3, 0, 0], offset=-2 / 7),
        Ising(1, description="a\n0 0 1\r0 0 2\u2028 # vartype=BINARY\n# pampi instance format=9"),
        from_lines("maxcut", 3, [0, 1], [1, 2], [0.1, 0.7]),
        from_lines("qubo", 3, [0, 1], [1, 1], [0.1, 0.7]),
    ],
)
def test_written_instance_reads_back(read, ising):
    stream, notes = io.StringIO(), []
    write_instance(stream, ising)
    assert bits(read(stream.getvalue(), notes)) == bits(ising)
    assert notes == []
    assert len(np.unique(np.loadtxt(stream.getvalue().splitlines(), ndmin=2)[:, :2])) == ising.spins
