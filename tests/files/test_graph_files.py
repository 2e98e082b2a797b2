"""Graphs in METIS and DIMACS files and in edge lists, with their isolated nodes."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from file_writers import in_any_dialect
from line_objective import assert_objective

from pampi.base.errors import InputError
from pampi.files import read_instance


def random_graph(rng):
    """Numbered from 1. Regular graphs have lines of one length, as other layouts do."""
    nodes, seed = rng.randint(4, 8), rng.randrange(1000)
    if rng.random() < 0.3:
        graph = nx.random_regular_graph(rng.randint(1, 3), nodes - nodes % 2, seed)
        graph.add_nodes_from(range(nodes))
    else:
        graph = nx.gnp_random_graph(nodes, rng.choice((0.15, 0.5, 0.9)), seed)
    return nx.relabel_nodes(graph, lambda node: node + 1)


def as_metis(rng, graph, code):
    """An edge weighs the sum of its ends, where the format has weights."""
    digits = code.zfill(3)
    lines = ["% a comment", f"{len(graph)} {graph.size()} {code}"]
    for node in sorted(graph):
        leading = [7] * int(digits[0]) + [1] * int(digits[1])
        entries = [f"{other} {node + other}" if int(digits[2]) else other for other in graph[node]]
        lines += [" ".join(map(str, leading + entries))] + ["% 1 2"] * (rng.random() < 0.1)
    return "\n".join(lines) + rng.choice(["\n", "\n\n"])


def test_metis_cuts(read):
    rng = random.Random(0)
    for _ in range(150):
        graph, code = random_graph(rng), rng.choice(["", "0", "000", "1", "001", "10", "11", "111"])
        layout = None if graph.size() else "metis"  # a header alone could be one bond
        problem = read(in_any_dialect(rng, as_metis(rng, graph, code)), convention="maxcut", layout=layout)
        assert list(problem.labels) == sorted(graph)
        assert_objective(
            problem, "maxcut", [(i, j, i + j if code[-1:] == "1" else 1) for i, j in graph.edges]
        )


def graph_files(rng, graph):
    """Each with the layout that settles it, if it has two readings."""
    nodes, edges = len(graph), [rng.sample(edge, 2) for edge in graph.edges]
    both = [*edges, *(edge[::-1] for edge in edges)]
    yield as_metis(rng, graph, rng.choice(["", "0"])), None
    yield f"c x\np edge {nodes} {len(edges)}\n" + "".join(f"e {i} {j}\n" for i, j in edges), None
    yield f"p col {nodes} {len(both)}\n" + "".join(f"e {i} {j}\n" for i, j in both), None
    yield f"{nodes} {len(edges)}\n" + "".join(f"{i} {j} {rng.randint(-2, 2)}\n" for i, j in edges), "header"
    yield "".join(f"{i},{j}\n" for i, j in [*both, *((node, node) for node in graph)]), "pairs"
    yield "".join(f"{i} {j} 1\n" for i, j in edges) + "".join(f"{node} {node} 0\n" for node in graph), "list"


@pytest.mark.parametrize("convention", ["independent-set", "clique"])
def test_vertex_sets(read, convention):
    rng = random.Random(convention)
    for _ in range(12):
        graph = random_graph(rng)
        joined = graph if convention == "clique" else nx.complement(graph)
        states = np.array([[rng.random() < 0.3 for _ in graph] for _ in range(20)], float)
        members = [np.flatnonzero(state) + 1 for state in states]
        allowed = [all(joined.has_edge(*pair) for pair in itertools.combinations(one, 2)) for one in members]
        for text, layout in graph_files(rng, graph):
            problem = read(in_any_dialect(rng, text), convention=convention, layout=layout, offset=1)
            assert list(problem.labels) == sorted(graph)
            assert [not problem.breaches(row) for row in problem.rows(states)] == allowed
            assert list(map(problem.objective, problem.energy(states))) == [1 + len(one) for one in members]


@pytest.mark.parametrize(
    "text",
    [
        "source,target,length,year\na,b,1,2\nb,c,3,4\n",
        "a b {'length': 1}\nb c {}\n",
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 1\n3 2 1\n1 3 0\n",
    ],
)
def test_a_path_in_other_layouts(read, text):
    problem = read(text, convention="independent-set")
    rows = problem.rows(np.array([[1, 0, 1], [1, 1, 0], [0, 1, 1]], float))
    assert [len(problem.breaches(row)) for row in rows] == [0, 1, 1]


def test_notes_on_what_a_set_leaves_out(read):
    notes = []
    read("1 2 1\n2 2 1\n2 5 7\n5 6 1\n", notes, convention="independent-set")
    for note, cause in zip(
        notes, ["line 2: a line from a node to itself", "line 3: the weights", "2 numbers"], strict=True
    ):
        assert cause in note


def test_a_metis_file_that_is_cut_anywhere_is_refused(read):
    graph = nx.relabel_nodes(nx.gnp_random_graph(12, 0.4, 1), lambda node: node + 1)
    text = as_metis(random.Random(0), graph, "0").replace("% 1 2\n", "").rstrip()
    for length in range(text.index(" 0\n") + 3, len(text)):
        for convention in ("maxcut", "ising"):
            with pytest.raises(InputError, match=r"line \d"):
                read(text[:length], convention=convention)


def test_a_ring_that_is_cut_off_is_no_edge_list(tmp_path):
    (path := tmp_path / "ring.graph").write_text("4 4\n2 4\n1 3\n2 4\n")
    with pytest.raises(InputError, match="METIS graph that is damaged or cut off"):
        read_instance(path, "independent-set")


REFUSALS = [
    ("4 3\n2\n1 3\n2 4\n1\n", 5, "node 4 lists 1, but node 1 does not"),
    ("3 2 1\n2 5\n1 5 3 2\n2 4\n", 3, "node 2 lists 3, but node 3 does not"),
    ("4 3\n2\n1 3\n2 4\n5\n", 5, "nodes 1 to 4"),
    ("4 3\n2\n1 3\n2 4\n4\n", 5, "another of the nodes"),
    ("4 2\n\n2\n\n1 3\n2\n", 6, "a blank line is a node"),
    ("6 8\n2\n1 3\n2 4 5\n3 5\n", 1, "cut off"),
    ("3 2 10\n1 2\n5 1 3\n1 2\n", 3, "weights on nodes"),
    ("p edge 3 1\n", 1, "cut off"),
]


@pytest.mark.parametrize(("content", "line", "cause"), REFUSALS, ids=[row[2] for row in REFUSALS])
def test_refusal(read, content, line, cause):
    with pytest.raises(InputError, match=f"line {line}: ") as refusal:
        read(content, convention="maxcut")
    assert cause in str(refusal.value)
