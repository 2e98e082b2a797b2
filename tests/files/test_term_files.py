"""Terms of any order, as lines and as JSON, against the polynomial spelt out term by term."""

import io
import json
import math
import random

import numpy as np
import pytest
from file_writers import in_any_dialect
from line_objective import all_states

from pampi.base.errors import InputError
from pampi.files import write_instance
from pampi.problems.ising import Ising
from pampi.problems.polynomial import Polynomial

SIGNS = {"ising": -1, "ising-plus": 1, "qubo": 1}
PLUS = {"convention": "ising-plus"}


def random_terms(rng, orders=None):
    """Over 4 to 8 spins that are numbered from 0 or 1."""
    spins = range(base := rng.randint(0, 1), base + rng.randint(4, 8))
    orders = orders or rng.choice([[3], [4], [1, 2], [2, 3], [1, 2, 3], range(1, 7)])
    weight = rng.choice(
        [lambda: rng.gauss(0, 1), lambda: rng.choice((-1, 1)), lambda: rng.randint(-9, 9) or 2]
    )
    products = {
        tuple(sorted(rng.sample(spins, min(rng.choice(orders), len(spins)))))
        for _ in range(rng.randint(6, 30))
    }
    terms = [(rng.sample(ids, len(ids)), weight()) for ids in sorted(products)]
    return terms if rng.random() < 0.5 else rng.sample(terms, len(terms))


def assert_is_sum(problem, terms, convention, offset=0.0):
    assert problem.binary == (convention == "qubo")
    assert set(problem.labels) >= {index for ids, _ in terms for index in ids}
    states = all_states(problem)
    column = dict(zip(problem.labels, states.T, strict=True))
    total = sum(weight * math.prod(column[index] for index in ids) for ids, weight in terms)
    objective = problem.energy(states) * (-1 if problem.maximize else 1)
    np.testing.assert_allclose(objective, offset + SIGNS[convention] * total, rtol=0, atol=1e-9)


def as_lines(terms, separator=" "):
    return "".join(separator.join(map(str, [*ids, weight])) + "\n" for ids, weight in terms)


def test_lines_are_read_or_asked_about(read):
    rng, asked, trials = random.Random(0), 0, 200
    for _ in range(trials):
        terms, convention, maximize = random_terms(rng), rng.choice(list(SIGNS)), rng.random() < 0.3
        title = rng.choice(["", "", "# a sample of the model\n", "Glass\n"])
        content = in_any_dialect(rng, title + as_lines(terms, rng.choice([" ", "\t", ",", ";", "  "])))
        try:
            problem = read(content, convention=convention, maximize=maximize)
        except InputError as refusal:
            asked += 1
            assert "--layout terms" in str(refusal), as_lines(terms)
            problem = read(content, convention=convention, maximize=maximize, layout="terms")
        assert problem.maximize == maximize
        assert_is_sum(problem, terms, convention)
    assert asked < 0.05 * trials


def test_lines_under_a_header(read):
    rng = random.Random(1)
    for _ in range(40):
        terms = [(ids, rng.gauss(0, 1)) for ids, _ in random_terms(rng, [1, 2, 3, 3, 4])]
        header = rng.choice(["10", f"10 {len(terms)}", f"10 {len(terms)} 0"])
        problem = read(f"{header}\n{as_lines(terms)}", **PLUS)
        assert problem.spins == 10
        assert_is_sum(problem, terms, "ising-plus")


def test_extra_columns_are_never_spins(read):
    """Edge lists without names, whose weights are whole numbers that could pass for indices."""
    rng = random.Random(2)
    for _ in range(100):
        nodes, heaviest = rng.choice((8, 30, 200)), rng.choice((1, 5, 1000))
        edges = [(*rng.sample(range(nodes), 2), rng.randint(1, heaviest)) for _ in range(4 * nodes)]
        if rng.random() < 0.5:
            rows = [(number, *edge) for number, edge in enumerate(edges)]
        else:
            rows = [(*edge, rng.choice((rng.randint(1990, 2020), rng.random()))) for edge in edges]
        with pytest.raises(InputError, match="--columns"):
            read("".join(" ".join(map(str, row)) + "\n" for row in rows), convention=rng.choice(list(SIGNS)))


@pytest.mark.parametrize("heading", ["source target weight year", "# i j w year", "i,j,weight,count"])
def test_named_extra_columns_are_left_out(read, heading):
    rows = "0 1 2 7\n1 2 3 8\n0 3 1 9\n"
    problem = read(heading + "\n" + (rows.replace(" ", ",") if "," in heading else rows), **PLUS)
    assert_is_sum(problem, [([0, 1], 2), ([1, 2], 3), ([0, 3], 1)], "ising-plus")


@pytest.mark.parametrize(
    "text",
    [
        "# i j k w\n0 1 2 1.5\n1 2 3 -1\n",
        "0 1 2 -1\n",
        "0 1 2 1\n1 2 3 1\n2 3 4 1\n3 4 0 1\n4 0 1 1\n",  # a ring, whose first spins count the rows
        "0 1 2 0.5\n0 1 3 -1\n1 2 3 2\n0 2 3 1\n",  # a square of numbers
        "1 2 3 1.0\n2 3 4 2.0\n1 3 4 1.0\n1 2 4 3.0\n",
        "0 0.5\n1 -1\n2 2\n",
        "2 -1\n1 2 1\n",
        "0 1 1\n1 2 1\n2 0.5",
    ],
)
def test_small_files(read, text):
    lines = [line.split() for line in text.splitlines() if "#" not in line]
    terms = [(list(map(int, words[:-1])), float(words[-1])) for words in lines]
    assert_is_sum(read(text), terms, "ising")


def test_fields_and_bonds_are_an_ising_problem(read):
    assert isinstance(read("0 0.5\n0 1 2\n"), Ising)


def test_a_matrix_stays_a_matrix(read):
    full = "1 2 3 4\n2 1 4 3\n3 4 1 2\n4 3 2 1\n"
    assert isinstance(read(full, convention="bqp"), Ising)
    assert isinstance(read(full.replace("2 1 4 3", "2 1 4 9"), convention="qubo", mirrored="sum"), Ising)


def test_a_spin_named_twice(read):
    text = "0 0 1 2.0\n1 1 0.5\n"
    for convention in SIGNS:
        problem = read(text, convention=convention, layout="terms")
        assert_is_sum(problem, [([0, 0, 1], 2.0), ([1], 0.5)], convention)


def test_notes(read):
    notes = []
    read("0 1 2 1.5\n2 1 0 1.5\n", notes)
    assert "line 1: read as terms of 3 spins" in notes[0]
    assert "line 2: this line repeats an earlier term" in notes[1]


def test_json(read):
    rng = random.Random(3)
    for _ in range(30):
        terms, is_binary = random_terms(rng), rng.random() < 0.5
        key, offset = rng.choice("cw"), rng.randint(-5, 5)
        listed = [{"ids": ids, key: weight} for ids, weight in [*terms, ([], offset)]]
        function = {"type": "pubo" if is_binary else "ising", "version": "1.0", "terms": listed}
        keyed = {str(tuple(ids)): weight for ids, weight in [*terms, ([], offset)]}
        for document in (
            {"metadata": {"name": "x"}, "cost_function": function},
            function,
            {"problem": {"type": "hobo" if is_binary else "ising", "terms": listed}},
            keyed | {"vartype": "BINARY" if is_binary else "SPIN"},
        ):
            problem = read(in_any_dialect(rng, json.dumps(document, indent=rng.choice((None, 1)))))
            assert_is_sum(problem, terms, "qubo" if is_binary else "ising-plus", offset)


@pytest.mark.parametrize(("kind", "convention"), [("ising_grouped", "ising-plus"), ("pubo_grouped", "qubo")])
def test_squared_linear_combinations(read, kind, convention):
    parts = [([0], 2), ([3], -1), ([4], 1.5), ([], -2)]
    square = {"c": 3, "terms": [{"c": weight, "ids": ids} for ids, weight in parts]}
    function = {"type": kind, "terms_slc": [square], "terms": [{"c": 1, "ids": [0, 3, 5]}]}
    terms = [(one + other, 3 * a * b) for one, a in parts for other, b in parts]
    notes = []
    assert_is_sum(read(json.dumps({"cost_function": function}), notes), [*terms, ([0, 3, 5], 1)], convention)
    assert notes == []


def exported(problem):
    stream = io.StringIO()
    write_instance(stream, problem)
    return stream.getvalue()


def test_polynomials_are_written_so_that_they_read_back(read):
    rng = random.Random(4)
    for _ in range(30):
        terms = {tuple(ids): weight for ids, weight in random_terms(rng, [3, 1, 4, 2])}
        common = {"labels": range(10), "offset": rng.random()}
        clauses = [[rng.choice((-1, 1)) * (index + 1) for index in ids] for ids in terms]
        for problem in (
            Polynomial(terms, binary=rng.random() < 0.5, maximize=rng.random() < 0.5, **common),
            Polynomial(clauses=clauses, clause_weights=np.abs(list(terms.values())), **common),
        ):
            text = exported(problem)
            assert read(text).fingerprint() == problem.fingerprint()
            with pytest.raises(InputError, match="cut off"):
                read(text.rstrip().rpartition(" ")[0])


def test_a_polynomial_that_no_format_holds_is_refused():
    with pytest.raises(InputError, match="no instance format"):
        exported(Polynomial({(1, 2, 3): 1.0}, binary=False, clauses=[[1, -2]]))


def qio(terms, kind="ising"):
    return f'{{"cost_function": {{"type": "{kind}", "terms": [{{"c": 1, "ids": [0, 1, 2]}},\n{terms}]}}}}'


TRIPLES = "".join(f"{i} {(i + 2) % 9} {(i * 4 + 1) % 9 + 9} 1.5\n" for i in (3, 1, 4, 0, 5, 2, 6, 8, 7))
REFUSALS = [
    ("0 1 2 1.5\n1 2 3 0.5\n1 2 0", {}, 3, "cut off"),
    ("0 1 2 1.5\n1 2 0.5\n1", {}, 3, "cut off"),
    ("0 1 2 1.5\n1 2 3\n0 2 3 0.5\n", {}, 2, "weight is missing"),
    ("0 1 2\n1 2\n2 3 5\n", PLUS, 2, "weight is missing"),
    ("0 1 -1\n" * 9 + "2 3 14 5 -1\n", {}, 10, "run together"),
    ("0\t1\t0.5\n1\t\t1.5\n", {}, 2, "a cell is empty"),
    ("0 1 2 1\n1 2 3 x\n", {}, 2, "not a number"),
    ("0 1 oops -1\n1 3 0.5\n2 -0.25\n", {}, 1, "'oops' is not a number"),
    ("0 1 2 -1 stray\n1 3 0.5\n2 -0.25\n", {}, 1, "'stray' is not a number"),
    ("0 1 2 -1\n1 3 0.5\n2 -0.25\n1 l 2\n", {}, 4, "'l' is not a number"),
    ("0 1 2 1\n1 2 3 nan\n", {}, 2, "NaN"),
    ("0 1 2 1\n1 2 3 1e200\n", {}, 2, "rescale"),
    (TRIPLES + "1 2 0.5 7\n", {}, 10, "--columns 1,2,3"),
    ("0 1 0.5 2020\n1 2 1.5 2021\n", {}, 1, "--columns 1,2,3"),
    ("0 1 7 2020\n1 2 9 2021\n", {}, 1, "--columns 1,2,3"),
    ("0 0 1 2.5\n1 1 2 0.5\n", {}, 1, "--columns 2,3,4"),
    ("i,j,k,w\n0,1,2,1\n1,2,3,1\n", {}, 1, "--layout terms"),
    ("0 1 2 3\n1 2\n2 3 4\n", {}, 1, "every number could be an index"),
    ("1 2 3 4\n2 1 4 9\n3 4 1 2\n4 3 2 1\n", PLUS, 1, "--layout matrix"),
    ("3 1\n1 2 3 -1\n", PLUS, 1, "--layout header"),
    ("4 3\n1 2 3 0.5\n2 3 4 0.5\n", PLUS, 1, "--layout header"),
    ("4 3\n1 2 3 0.5\n2 3 4 0.5\n", PLUS | {"layout": "header"}, 1, "cut off"),
    ("3 2\n1 2 3 0.5\n2 3 4 0.5\n", PLUS, 3, "outside 1 to 3"),
    ("0 1 1\n0 1 2 1\n", {"convention": "maxcut"}, 2, "higher-order"),
    ("0 1 1\n0 1 2 1\n", {"convention": "bqp", "layout": "terms"}, 2, "ising, ising-plus, qubo"),
    (qio('{"c": 1, "ids": [0, 1, 1]}'), {}, 2, "times itself"),
    (qio('{"c": 1, "w": 2, "ids": [0]}'), {}, 2, "one weight"),
    (qio('{"c": 1, "ids": [0, 1, -2]}'), {}, 2, "whole number"),
    (qio('{"c": 1, "ids": [0]}', "potts"), {}, 1, "potts"),
    (qio('{"c": 1, "ids": [0]}'), {"convention": "ising"}, 1, "ising-plus, not ising"),
    (qio('{"c": 1, "ids": [0]}')[:-4], {}, 2, "cut-off JSON"),
]


@pytest.mark.parametrize(("content", "options", "line", "cause"), REFUSALS, ids=[row[3] for row in REFUSALS])
def test_refusal(read, content, options, line, cause):
    with pytest.raises(InputError, match=f"line {line}: ") as refusal:
        read(content, **options)
    assert cause in str(refusal.value)
