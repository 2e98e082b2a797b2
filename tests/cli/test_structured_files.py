"""QAPLIB files and graphs to colour."""

import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

MATRICES = np.random.default_rng(1).integers(-2, 9, (2, 5, 5))


def qaplib(first_line="5", width=5):
    rows = MATRICES.reshape(-1, width).tolist()
    Path("a.dat").write_text(
        f"{first_line}\n\n" + "".join(" " + " ".join(map(str, row)) + "\n" for row in rows)
    )


def cost(places):
    return (MATRICES[0] * MATRICES[1][np.ix_(places, places)]).sum()


@pytest.mark.parametrize(("first_line", "width"), [("5", 5), ("5 1234", 10), ("  5", 2)])
def test_an_assignment_is_solved_and_started_from(cli, first_line, width):
    qaplib(first_line, width)
    found = cli.json("solve a.dat --convention qap --offset 0.5 --keep 6 --rounds 1 -o a.h5")
    levels = sorted(cost(places) + 0.5 for places in itertools.permutations(range(5)))[:6]
    assert [each["objective"] for each in found["states"]] == levels
    assert [cost(each["state"]) + 0.5 for each in found["states"]] == levels
    cli("export a.h5 states -o states.csv")
    again = cli.json(f"solve a.dat --convention qap --start states.csv --target {levels[0]} -o b.h5")
    assert again["best_objective"] == levels[0] - 0.5 and again["rounds"] == 0


@pytest.mark.parametrize(
    ("first_line", "arguments", "words"),
    [
        ("6", "solve a.dat --convention qap", "have 72 numbers, but 50 follow"),
        ("2.5", "solve a.dat --convention qap", "starts with its size"),
        ("5", "solve a.dat --convention qap --maximize", "always minimised"),
        ("5", "solve a.dat --convention qap --mirrored sum", "drop --mirrored"),
        ("5", "solve a.dat", "--convention qap"),
        ("5", "run a.dat --convention qap", "use `solve`"),
        ("5", "solve a.dat --convention qap --start twice.csv", "each of 0 to 4 once"),
        ("5", "solve a.dat --convention colouring", "--colours K"),
        ("5", "solve a.dat --colours 3", "--convention colouring"),
    ],
)
def test_refusals(cli, first_line, arguments, words):
    qaplib(first_line)
    Path("twice.csv").write_text("label,value\n0,0\n1,1\n2,2\n3,3\n4,3\n")
    assert words in cli.refusal(f"{arguments} -o a.h5")


@pytest.mark.parametrize("form", ["dimacs", "counted twice", "both ways", "list"])
@pytest.mark.parametrize(("colours", "clashes"), [(2, 3), (3, 0)])
def test_the_petersen_graph_is_coloured(cli, form, colours, clashes):
    edges = [(i + 1, j + 1) for i, j in nx.petersen_graph().edges]
    listed = edges + [edge[::-1] for edge in edges] * (form == "both ways")
    header, mark = ("", "") if form == "list" else (f"p edge 10 {15 if form == 'dimacs' else 30}\n", "e ")
    Path("a.col").write_text(header + "".join(f"{mark}{i} {j}\n" for i, j in listed))
    found = cli.json(f"solve a.col --convention colouring --colours {colours} --rounds 1 -o a.h5")
    state = found["best_state"]
    assert found["best_objective"] == clashes == sum(state[i - 1] == state[j - 1] for i, j in edges)
    assert set(state) == set(range(colours))
