"""CNF and WCNF files against clauses that are checked one by one."""

import itertools
import random
from typing import NamedTuple

import numpy as np
import pytest
from file_writers import in_any_dialect

from pampi.base.errors import InputError
from pampi.files import read_instance
from pampi.files.clauses import read_clauses
from pampi.files.source import Source

HARD = None  # in place of a weight
FORMS = ["cnf", "wcnf", "wcnf with top", "2022"]


class Formula(NamedTuple):
    variables: int
    clauses: list  # of (weight, literals)


def random_formula(rng, form):
    """With empty clauses, repeated and opposed literals, and weights of 0."""
    variables = rng.randint(1, 5)
    weights = {"cnf": [1], "wcnf": [0, 1, 7, 10**14]}.get(form, [0, 1, 7, 10**14, HARD, HARD])
    clauses = [(HARD if form == "2022" else 1, [variables])]
    for _ in range(rng.randint(1, 12)):
        weight = rng.choice(weights)
        size = rng.randint(0, 6)
        clauses.append((weight, [rng.choice((-1, 1)) * rng.randint(1, variables) for _ in range(size)]))
    return Formula(variables, rng.sample(clauses, len(clauses)))


def written(rng, form, formula):
    top = rng.choice([10**16, 2**63 - 1, 2**64 + 1])
    counts = f"{formula.variables}  {len(formula.clauses)}"
    header = {
        "cnf": f"p cnf {counts} ",
        "wcnf": f"p wcnf {counts}",
        "wcnf with top": f"p wcnf {counts} {top}",
    }
    text = "c a comment 1 0\nc{\n" + (header[form] + "\n" if form in header else "")
    is_free = form != "2022" and rng.random() < 0.3
    for weight, literals in formula.clauses:
        hard = "h" if form == "2022" else top + rng.randint(0, 1)
        numbers = [*([] if form == "cnf" else [hard if weight is HARD else weight]), *literals, 0]
        if is_free:
            text += "".join(f"{number}{rng.choice([' ', chr(10)])}" for number in numbers)
        else:
            text += rng.choice(["", " ", "\nc-- 2 0\n"]) + rng.choice(" \t").join(map(str, numbers)) + "\n"
    return text + (rng.choice(["", "\n%\n0\n\n", "\n0\n"]) if form == "cnf" else "")


@pytest.mark.parametrize("form", FORMS)
def test_clauses_come_back(saved, form):
    rng = random.Random(form)
    for _ in range(60):
        formula = random_formula(rng, form)
        found = read_clauses(Source(saved(in_any_dialect(rng, written(rng, form, formula)))))
        weights = [
            HARD if hard else weight for hard, weight in zip(found.is_hard, found.weights, strict=True)
        ]
        literals = [part.tolist() for part in np.split(found.literals, np.cumsum(found.sizes)[:-1])]
        assert Formula(found.variables, list(zip(weights, literals, strict=True))) == formula


def failing(formula, state):
    return [
        weight
        for weight, literals in formula.clauses
        if not any(state[abs(literal) - 1] == (literal > 0) for literal in literals)
    ]


@pytest.mark.parametrize("form", FORMS)
def test_objective_is_the_weight_of_unsatisfied_clauses(read, form):
    rng = random.Random(form)
    for _ in range(15):
        formula = random_formula(rng, form)
        problem = read(written(rng, form, formula), offset=2)
        states = list(itertools.product((0, 1), repeat=formula.variables))
        assert list(problem.labels) == list(range(1, formula.variables + 1))
        for state, energy in zip(states, problem.energy(states), strict=True):
            weights = failing(formula, state)
            assert energy == 2 + sum(filter(None, weights))
            assert bool(problem.breaches(problem.rows(np.array([state], float))[0])) == (HARD in weights)


@pytest.mark.parametrize(
    "text",
    [
        "p cnf 12 3\n1 -12 0\n10 2 -3 0\n-10 11 0\n",
        "p wcnf 12 3 100\n100 1 -12 0\n20 10 2 0\n10 -10 0\n",
        'c Standardized MaxSat Instance\nc "ncls": 3,\nh 1 -12 0\n20 10 2 0\n10 -10 0\n',
    ],
)
def test_a_cut_anywhere_is_refused(read, text):
    for length in range(text.rindex("\n", 0, text.index("1 -12")), len(text) - 1):
        with pytest.raises(InputError, match=r"line \d"):
            read(text[:length])


def test_soft_clauses_without_a_header(read, tmp_path):
    text = "3 1 -2 0\n5 2 0\n"
    with pytest.raises(InputError, match=r"p cnf.*--layout wcnf"):
        read(text)
    (tmp_path / "a.wcnf").write_text(text)
    for problem in (read(text, layout="wcnf"), read_instance(tmp_path / "a.wcnf")):
        assert problem.energy([[0, 0], [0, 1], [1, 1]]).tolist() == [5, 3, 0]


def test_a_node_called_h_is_no_clause(read):
    assert read("source,target,weight\na,1,2\nh,1,0\nb,a,1\n").labels == ["1", "a", "b", "h"]


def test_the_heaviest_weights_are_exact(read):
    problem = read(f"p wcnf 2 2\n{2**53 - 2} 1 0\n1 2 0\n")
    assert problem.energy([[0, 0], [0, 1], [1, 0]]).tolist() == [2**53 - 1, 2**53 - 2, 1]


@pytest.mark.parametrize("top", ["6.5", "7.0", "1e+16"])
def test_weights_with_fractions_as_pysat_writes_them(read, top):
    problem = read(f"p wcnf 2 3 {top}\n3 -1 0\n2.5 -2 0\n{top} 1 2 0\n")
    assert problem.energy([[0, 0], [0, 1], [1, 1]]).tolist() == [0, 2.5, 5.5]
    assert [len(problem.breaches(row)) for row in problem.rows(np.array([[0.0, 0], [0, 1]]))] == [1, 0]


REFUSALS = [
    ("p cnf 2 2\n1 2 0\n", 1, "announces 2 clauses, but there are 1; the file may be cut off"),
    ("p cnf 2 1\n1 2 0\n-1 0\n", 1, "announces 1 clauses, but there are 2"),
    ("p cnf 2 3\n1 2 0\n-1\n2 0\n", 3, "does not end with 0"),
    ("p cnf 2 2\n1 2 0\n-1 2", 3, "cut off"),
    ("p cnf 2 1\n1 -3 0\n", 2, "the 2 announced on line 1"),
    ("p cnf 2 1\n1 1.5 0\n", 2, "whole number"),
    ("p cnf 2 2\n1 2 0\nz1 2 0\n", 3, "not a number"),
    ("p cnf 2 1\nk 2\n1 2 0\n", 2, "expected a clause"),
    ("p cnf 2 1\nh 1 2 0\n", 2, "WCNF"),
    ("1 0\np cnf 2 2\n2 0\n", 1, "above the header"),
    ("p cnf 2\n1 2 0\n", 1, "p cnf variables clauses"),
    ("p cnf 0 0\n", 1, "no clause has a variable"),
    ("p cnf 99999999999 1\n1 0\n", 1, "limit"),
    ("h 1 0\n2 99999999999 0\n", 2, "limit"),
    ("h 1 0\n2 1 0 3 -1 0\n", 2, "goes on after"),
    ("h 1 0\n2 1\n3 -1 0\n", 2, "does not end with 0"),
    ("c Standardized MaxSat Instance\n-2 1 0\n", 2, "starts with its weight"),
    (f"h 1 0\n{2**53 + 1} 2 0\n", 2, "2^53"),
    (f"h 1 0\n{2**52} 2 0\n{2**52} -2 0\n", 3, "2^53"),
    (f"p wcnf 2 2 {2**63 - 1}\n{2**63 - 1} 1 0\n{2**63 - 2} 2 0\n", 3, "2^53"),
]


@pytest.mark.parametrize(("content", "line", "cause"), REFUSALS, ids=[row[2] for row in REFUSALS])
def test_refusal(read, content, line, cause):
    with pytest.raises(InputError, match=f"line {line}: ") as refusal:
        read(content)
    assert cause in str(refusal.value)


@pytest.mark.parametrize("option", [{"convention": "qubo"}, {"maximize": True}])
def test_clauses_state_their_objective(read, option):
    with pytest.raises(InputError, match=f"drop --{next(iter(option))}"):
        read("p cnf 1 1\n1 0\n", **option)
