"""Graphs in METIS and DIMACS files and in edge lists, with their isolated nodes."""

import random

import networkx as nx
import pytest
from file_writers import in_any_dialect
from line_objective import assert_objective

from pampi.errors import InputError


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


def test_a_metis_file_that_is_cut_anywhere_is_refused(read):
    graph = nx.relabel_nodes(nx.gnp_random_graph(12, 0.4, 1), lambda node: node + 1)
    text = as_metis(random.Random(0), graph, "0").replace("% 1 2\n", "").rstrip()
    for length in range(text.index(" 0\n") + 3, len(text)):
        for convention in ("maxcut", "ising"):
            with pytest.raises(InputError, match=r"line \d"):
                read(text[:length], convention=convention)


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
