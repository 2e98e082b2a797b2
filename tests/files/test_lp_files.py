"""LP files against programs that are evaluated term by term."""

import itertools
import operator
import random
import subprocess
import sys
from typing import NamedTuple

import dimod
import numpy as np
import pytest
from file_writers import in_any_dialect

from pampi.base.errors import InputError
from pampi.problems.ising import Ising

NAMES = ["x#1", "y[0,1]", "z(2)", "été", "info", "e1", "w[a-b][2]"]
SENSES = {"<=": operator.le, "=<": operator.le, ">=": operator.ge, "=": operator.eq}
CONSTANT = "__ObjOffset@4e"


class Model(NamedTuple):
    maximize: bool
    ranges: dict  # of each variable
    terms: list  # of (coefficient, names)
    constraints: list  # of (terms, sense, bound)


def random_model(rng):
    names = rng.sample(NAMES, rng.randint(1, 3))
    ranges = {name: rng.choice([range(2), range(2), range(-2, 2), range(1, 4)]) for name in names}

    def terms(orders):
        return [(rng.randint(-9, 9) / 2, rng.choices([*names, CONSTANT], k=order)) for order in orders]

    objective = [(1, [name]) for name in names] + terms(rng.choices((0, 1, 2), k=6))
    constraints = [
        (terms([1] * 3), rng.choice(list(SENSES)), rng.randint(-3, 3)) for _ in range(rng.randint(0, 2))
    ]
    return Model(rng.random() < 0.5, ranges, objective, constraints)


def written(rng, model):
    def spelt(terms, factor=1):
        products = (
            f"{names[0]}^2" if names[1:] == names[:1] != [] else " * ".join(names) for _, names in terms
        )
        return "".join(
            f" {factor * coefficient:+g} {product}" + rng.choice(["", "", "\n"])
            for (coefficient, _), product in zip(terms, products, strict=True)
        )

    linear, quadratic = (
        [term for term in model.terms if len(term[1]) in orders] for orders in ((0, 1), (2,))
    )
    binary = [name for name, values in model.ranges.items() if values == range(2) and rng.random() < 0.5]
    general = [name for name in model.ranges if name not in binary]
    lines = [
        rng.choice(["", "\\ p cnf 1 1 [a]", "\\* a title *\\"]),
        rng.choice(["Maximize", "MAX"] if model.maximize else ["Minimize", "min"]),
        rng.choice([" obj:", ""]) + spelt(linear) + (f" + [{spelt(quadratic, 2)} ]/2" if quadratic else ""),
        rng.choice(["Subject To", "s.t."]),
        *(
            f" {rng.choice(['c:', ''])}{spelt(terms)} {sense} {bound}"
            for terms, sense, bound in model.constraints
        ),
        f"Bounds\n {CONSTANT} = 3",
        *(f" {model.ranges[name][0]} <= {name} <= {model.ranges[name][-1]}" for name in general),
        *(f" -5 <= {name} <= 5" for name in binary if rng.random() < 0.3),
        *rng.sample(["Binaries\n " + " ".join(binary), "General\n " + "\n ".join(general)], 2),
        "End",
    ]
    return "\n".join(lines) + "\n"


def value(terms, assignment):
    return sum(coefficient * np.prod([assignment[name] for name in names]) for coefficient, names in terms)


def test_programs_come_back(read):
    rng = random.Random(0)
    for _ in range(60):
        model = random_model(rng)
        problem = read(in_any_dialect(rng, written(rng, model)), offset=1)
        assert (list(problem.labels), problem.maximize) == (list(model.ranges), model.maximize)
        states = np.array(list(itertools.product(*model.ranges.values())), float)
        for state, row, energy in zip(states, problem.rows(states), problem.energy(states), strict=True):
            assignment = dict(zip(model.ranges, state, strict=True)) | {CONSTANT: 3}
            assert problem.objective(energy) == 1 + value(model.terms, assignment)
            holds = [
                SENSES[sense](value(terms, assignment), bound) for terms, sense, bound in model.constraints
            ]
            assert len(problem.breaches(row)) == holds.count(False)


def test_what_dimod_writes(read):
    cqm = dimod.generators.random_knapsack(5, seed=1)
    problem = read(dimod.lp.dumps(cqm))
    states = np.array(list(itertools.product((0, 1), repeat=5)))
    for state, row in zip(states, problem.rows(states.astype(float)), strict=True):
        sample = dict(zip(problem.labels, state, strict=True))
        assert problem.energy(state) == cqm.objective.energy(sample)
        assert (not problem.breaches(row)) == cqm.check_feasible(sample)


SMALL = "Minimize\n obj: x + 2 y\nSubject To\n c: x + y >= 1\nBinary\n x y\nEnd\n"


def test_binaries_without_constraints_can_be_annealed(read):
    assert isinstance(read(SMALL.replace(" c: x + y >= 1\n", "")), Ising)


def test_a_binary_variable_stays_binary(read):
    problem = read(SMALL.replace("Binary", "Bounds\n x free\n y <= 7\nBinary"))
    assert (problem.variables.lower.tolist(), problem.variables.upper.tolist()) == ([0, 0], [1, 1])


def test_the_constant_of_older_pyomo(read):
    text = SMALL.replace("2 y", "2 y + 7 ONE_VAR_CONSTANT")
    problem = read(text.replace("Binary", "c_e_ONE_VAR_CONSTANT:\nONE_VAR_CONSTANT = 1.0\nBinary"))
    assert problem.energy([0, 1]) == 9
    assert not problem.breaches(problem.rows(np.array([0.0, 1.0])))


def test_the_constant_in_a_comment_of_glpk_gets_a_note(read):
    notes = []
    assert read(SMALL.replace("Subject", "\\* constant term = 5 *\\\nSubject"), notes).energy([1, 0]) == 1
    assert len(notes) == 1
    assert "line 3: the constant term '5'" in notes[0]


def test_constraints_without_names_are_numbered(read):
    problem = read(SMALL.replace("Binary", " x >= 1\n d[1]: y >= 1\nBinary"))
    assert list(problem.linear.names) == ["c", "row 2", "d[1]"]


def test_a_cut_anywhere_is_refused_in_silence(read, capfd):
    for length in range(SMALL.index(":") + 1, len(SMALL) - 1):
        with pytest.raises(InputError, match=r"line \d"):
            read(SMALL[:length])
    assert capfd.readouterr() == ("", "")


REFUSALS = [
    ("x + y >= 1", "x + y + 3 >= 1", "line 4: a constant on the left"),
    ("x + y >= 1", "[ x * y ] >= 1", "line 4: quadratic constraints"),
    ("x + y >= 1", "x = 1 -> y >= 1", "line 4: indicator"),
    ("x + y >= 1", "x y[1] >= 1", "line 4: expected `+` or `-`, found `y[1]`"),
    ("x + y >= 1", "1e-13 x + 1e-11 y >= 1e-11", "below the limit of 1e-12"),
    ("2 y", "1e999 y", "finite"),
    ("End", "SOS\n s: S1:: x:1 y:2\nEnd", "line 7: SOS"),
    ("x + y >= 1\nBinary\n x y", "x + 2 y >= 1\n x + 3 y >= 1\nBinary\n x", "'y' is continuous"),
    ("Binary\n x y", "Binary\n x\nBounds\n y <= 2\nSemi-continuous\n y", "'y' is semi-continuous"),
    ("End\n", "", "line 6: expected `end`"),
]


@pytest.mark.parametrize(("old", "new", "cause"), REFUSALS, ids=[row[2] for row in REFUSALS])
def test_refusal(read, old, new, cause):
    with pytest.raises(InputError) as refusal:
        read(SMALL.replace(old, new))
    assert cause in str(refusal.value)


@pytest.mark.parametrize("option", [{"convention": "qubo"}, {"maximize": True}])
def test_an_lp_file_states_its_objective(read, option):
    with pytest.raises(InputError, match=f"drop --{next(iter(option))}"):
        read(SMALL, **option)


def test_the_library_is_imported_only_for_lp_files():
    check = "import sys, pampi.files; assert 'highspy' not in sys.modules"
    subprocess.run([sys.executable, "-c", check], check=True, timeout=60)
