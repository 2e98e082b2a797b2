import subprocess
import sys

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from line_objective import all_states, assert_objective, bits

from pampi.base.errors import InputError
from pampi.problems.conventions import SUMS
from pampi.problems.convert import from_bqm, from_matrix, from_networkx

Q = np.random.default_rng(2).normal(size=(4, 4))
UPPER = np.triu(Q, 1)
SYMMETRIC = UPPER + UPPER.T
KINDS = [np.asarray, np.ndarray.tolist, scipy.sparse.csr_array, scipy.sparse.coo_matrix]


@pytest.mark.parametrize("kind", KINDS)
def test_quadratic_forms(kind):
    qubo = from_matrix(kind(Q), "qubo", mirrored="sum", offset=2, maximize=True)
    x = all_states(qubo)
    np.testing.assert_allclose(-qubo.energy(x), 2 + np.einsum("ki,ij,kj->k", x, Q, x))
    ising = from_matrix(kind(SYMMETRIC), "ising", mirrored="once", fields=Q[0])
    s = all_states(ising)
    np.testing.assert_allclose(ising.energy(s), -np.einsum("ki,ij,kj->k", s, SYMMETRIC, s) / 2 - s @ Q[0])


@pytest.mark.parametrize("convention", SUMS)
def test_a_triangle_is_a_list_of_lines(convention):
    upper = from_matrix(UPPER, convention, labels="abcd")
    assert_objective(upper, convention, [("abcd"[i], "abcd"[j], w) for (i, j), w in np.ndenumerate(UPPER)])
    assert bits(upper) == bits(from_matrix(UPPER.T, convention))
    assert bits(upper) == bits(from_matrix(SYMMETRIC, convention, mirrored="once"))


@pytest.mark.parametrize(
    ("matrix", "convention", "options", "message"),
    [
        (SYMMETRIC, "ising", {}, "both directions"),
        (scipy.sparse.csr_array(Q), "qubo", {}, "both directions"),
        (Q, "qubo", {"mirrored": "once"}, r"\(0, 1\) differs from \(1, 0\)"),
        (UPPER, "qubo", {"mirrored": True}, "'once' or 'sum'"),
        (np.triu(Q), "ising", {}, "diagonal"),
        (Q[:2], "qubo", {}, "square"),
        (UPPER * 1j, "qubo", {}, "real"),
        (UPPER * np.nan, "qubo", {}, "finite"),
        (UPPER, "ising", {"fields": [1]}, "4 fields"),
        (UPPER, "maxcut", {"fields": Q[0]}, "no fields"),
        (UPPER, "ising", {"labels": "aabc"}, "distinct labels"),
    ],
)
def test_doubtful_matrices_are_refused(matrix, convention, options, message):
    with pytest.raises(InputError, match=message):
        from_matrix(matrix, convention, **options)


@pytest.mark.parametrize("labels", [list("dacb"), [7, 3, 9, 1], [2, 0, 3, 1]])
def test_a_data_frame_goes_by_its_labels(labels):
    frame = pd.DataFrame(UPPER, index=labels, columns=labels)
    fields = pd.Series(Q[0], index=labels).sort_index()
    expected = from_matrix(UPPER, "ising", fields=Q[0])
    for shuffled in (frame.sort_index(axis=1), frame.sort_index(axis=1).rename(columns=str)):
        found = from_matrix(shuffled, "ising", fields=fields)
        assert (bits(found), found.labels) == (bits(expected), labels)


def test_a_data_frame_with_labels_on_one_side_or_at_odds():
    assert from_matrix(pd.DataFrame(UPPER, columns=list("wxyz")), "qubo").labels == list("wxyz")
    assert from_matrix(pd.DataFrame(UPPER), "qubo").labels == range(4)
    with pytest.raises(InputError, match="row 'd' but no such column"):
        from_matrix(pd.DataFrame(UPPER, index=list("abcd"), columns=list("abce")), "qubo")


def test_cut_matches_networkx():
    graph = nx.grid_2d_graph(2, 3)
    graph.add_node("alone")
    for weighted in (False, True):
        if weighted:
            nx.set_edge_attributes(graph, dict(zip(graph.edges, Q.flat, strict=False)), "weight")
        ising = from_networkx(graph, "maxcut")
        assert ising.labels == list(graph)
        for state in all_states(ising)[::7]:
            side = [node for node, spin in zip(graph, state, strict=True) if spin > 0]
            assert -ising.energy(state) == pytest.approx(nx.cut_size(graph, side, weight="weight"))


def test_fields_loops_and_parallel_edges():
    lines = [("a", "b", 1.0), ("b", "a", 2.0), ("b", "b", 5.0)]
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(lines, weight="J")
    graph.nodes["a"]["h"] = 0.5
    assert_objective(from_networkx(graph, "ising", weight="J", field="h"), "ising", [*lines, ("a", "a", 0.5)])
    with pytest.raises(InputError, match="no attribute 'weight'"):
        from_networkx(graph, "ising")
    with pytest.raises(InputError, match="no node has"):
        from_networkx(graph, "ising", weight="J", field="bias")


def test_directed_graph_with_both_directions_needs_mirrored():
    graph = nx.cycle_graph(3)
    with pytest.raises(InputError, match="both directions"):
        from_networkx(graph.to_directed(), "maxcut")
    assert bits(from_networkx(graph.to_directed(), "maxcut", mirrored="once")) == bits(
        from_networkx(graph, "maxcut")
    )


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, object])
def test_bqm_energies(vartype, dtype):
    linear, quadratic = {"z": 1.5, (0, 1): -2, 7: 0, "free": 0}, {("z", 7): 3, (7, (0, 1)): -0.25}
    bqm = dimod.BinaryQuadraticModel(linear, quadratic, 4.5, vartype, dtype=dtype)
    ising = from_bqm(bqm)
    states = all_states(ising)
    assert ising.labels == list(bqm.variables)
    np.testing.assert_array_equal(ising.energy(states), bqm.energies((states, ising.labels)))


def test_reading_and_converting_import_no_optional_library():
    code = "import sys, pampi.files; print(*{'scipy', 'networkx', 'dimod'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
