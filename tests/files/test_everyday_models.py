"""Models as PuLP, HiGHS, dimod and people write them."""

import gzip
import locale
import random
from pathlib import Path

import dimod
import highspy
import numpy as np
import pulp
import pytest

import pampi
from pampi.files import read_instance, read_schedule

CASES = Path(__file__).with_name("programs")
KNAPSACK = (CASES / "knapsack.mps").read_text()
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # PuLP warns of its next version


def best(problem, rounds=8):
    return pampi.solve(problem, rounds=rounds, seed=1).best_objective


@pytest.mark.parametrize(
    ("name", "optimum", "note"),
    [
        ("keyword-like-name.lp", 4, None),
        ("rounded-third.lp", 6000, None),
        ("metis-four-number-header.graph", 6, "read as maxcut"),
        ("bracket-without-half.lp", -3, "count as they stand"),
        ("fixed-by-row.lp", 2, None),
        ("no-upper-bounds.lp", 20, None),
        ("twenty-periods.lp", 1400, None),
        ("odd-names.lp", 3, None),
        ("no-break-spaces.lp", 76, None),
        ("negative-weight.wcnf", -1, "better broken"),
        ("no-last-zero.cnf", 0, "does not end with 0"),
        ("knapsack.mps", -7, None),
        ("makespan.lp", 11, "'span' are whole"),
    ],
)
def test_the_optimum(name, optimum, note):
    notes = []
    problem = read_instance(CASES / name, notify=notes.append)
    assert pampi.solve(problem, rounds=400, target=optimum, seed=1).best_objective == optimum
    assert best(problem) * (-1 if problem.maximize else 1) >= optimum * (-1 if problem.maximize else 1)
    assert [note in each for each in notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("text", "directive"),
    [
        ((CASES / "projected-show.cnf").read_text(), "c p show"),
        ((CASES / "weighted-count.cnf").read_text(), "c p weight"),
        ("p cnf 3 1\n1 2 0\nc ind 1 2 0\n", "c ind"),
    ],
)
def test_a_directive_for_counting_is_refused_where_it_would_matter(read, text, directive):
    notes = []
    problem = read(text, notes)
    assert directive in notes[0] and best(problem) == 0
    with pytest.raises(pampi.InputError, match=directive):
        pampi.anneal(problem, beta=20)


@pytest.mark.parametrize("text", ["p cnf 2 2\nx1 2 0\n1 0\n", "x 1 -2 0\np cnf 2 1\n1 0\n"])
def test_xor_lines_are_refused_by_name(read, text):
    with pytest.raises(pampi.InputError, match="XOR"):
        read(text)


def program(objective, rows, rest):
    return (
        f"Minimize\n obj: {objective}\nSubject To\n" + "".join(f" {row}\n" for row in rows) + f"{rest}\nEnd\n"
    )


REPEATED = " + ".join(f"x{k} + x{k}" for k in range(12))
ALL_BINARY = "Binary\n " + " ".join(f"x{k}" for k in range(12))


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (program("x + y", ["6.1e-17 x + y >= 1"], "Binary\n x y"), 1),
        (program("x", ["x >= 1"], "Bounds\n z <= 4\nBinary\n x"), 1),
        (program(REPEATED, [f"{REPEATED} >= 3"], ALL_BINARY), 4),
        (program("- x - y + 0.5 s", ["1.5 x + 2.5 y + s = 7.2"], "General\n x y"), -4 + 0.1),
        (program("- x", ["1.5 x + s <= 7"], "Bounds\n 1 <= s <= 2\nGeneral\n x"), -4),
        (program("over + under", ["3 x - over + under = 10"], "General\n x"), 1),
        (program("b", ["b - a + 9 y >= 3", "a - b - 9 y >= -5", "a >= 1"], "Binary\n y"), 0),
        (program("x + y", ["x - 2 y = 1", "x + y >= -8"], "Bounds\n x free\n y free\nGeneral\n x y"), -8),
        (program("- 14 x + [ 2 x ^ 2 ] / 2", ["x + y >= 0"], "Bounds\n x free\nGeneral\n x y"), -49),
        (program("x", ["0.3333333 x >= 1"], "General\n x"), 3),
        (program("x", ["0.333 x >= 1"], "General\n x"), 4),
        (program("x", ["x >= 1.0000001"], "General\n x"), 2),
        (program("a + 2 b + 3 c + d", ["a + b = 1", "c + d = 1", "a + c = 1", "b + d = 1"], ""), 2),
    ],
    ids=range(13),
)
def test_programs_as_people_state_them(read, text, optimum):
    assert best(read(text)) == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (program("x + y", ["2 x + 3 y >= 1", "3 x + 2 y >= 1"], "Binary\n x"), "'y' is continuous"),
        (program("- x", ["x - y <= 3"], "General\n x y"), "the objective has no limit"),
        (program("[ 2 x * y ] / 2", ["x - y <= 3"], "Bounds\n x free\nGeneral\n x y"), "'x' needs a lower"),
        (program("x + gen + y", ["x + gen >= 1"], "Binary\n x\n gen\n y"), "'gen' has the name of a section"),
        (program("2x + x", ["2x >= 1"], "Binary\n x 2x"), "could be a number, or a multiple"),
        (program("x0", [f"{REPEATED} >= 3", "x0 + 3 >= 1"], ALL_BINARY), "a constant on the left"),
        (program("a + b + c", ["a + b >= 1", "b + c >= 1", "a + c >= 1"], ""), "need not be whole"),
        (program("x", ["2 (x + y) >= 1"], "Binary\n x y"), "no sums in parentheses"),
        (program("x", ["x + y >= 1"], "Binary\n x, y"), "no commas between names"),
        (program("3e1 + z", ["e1 + z >= 1"], "Binary\n e1 z"), "'3e1' could be a number"),
        (KNAPSACK.replace("ENDATA\n", ""), "cut off"),
        (KNAPSACK.replace("CAP                3.0", "CUP                3.0"), '"CUP"'),
        (KNAPSACK.replace("3.0\n", "3,5\n", 1), "3,5"),
        (KNAPSACK.replace("ROWS", "OBJNAME\n    OTHER\nROWS").replace(" L ", " N  OTHER\n L "), "OBJNAME"),
        ("4\n\n" + "0 1 2 3\n1 0 4 5\n2 4 0 6\n3 5 6 0\n\n" * 2, "QAPLIB"),
        ("1\n5 2 0\n10 20 30 40 50\n1 2 3 4 5\n5 4 3 2 2\n8 9\n", "knapsack"),
    ],
    ids=lambda value: value[:12],
)
def test_refusals_name_their_cause(read, text, cause):
    with pytest.raises(pampi.InputError) as refusal:
        read(text)
    assert cause in str(refusal.value) and "--layout terms" not in str(refusal.value)


@pytest.mark.parametrize(
    "sense", ["*SENSE:Maximize\nROWS", "OBJSENSE\n    MAX\nROWS", "OBJSENSE MAXIMIZE\nROWS"]
)
def test_an_mps_file_may_state_its_sense_in_any_way(read, sense):
    assert best(read(KNAPSACK.replace("ROWS", sense))) == 0


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (program("x + y", ["x + y >= 1"], "Bounds\n X <= 1\nGeneral\n x y"), "'X' is in no constraint"),
        (KNAPSACK.partition("BOUNDS")[0] + "ENDATA\n", "are 0 or 1 by convention"),
    ],
    ids=["mistyped", "unbounded"],
)
def test_a_likely_slip_gets_a_note(read, text, note):
    notes = []
    read(text, notes)
    assert note in notes[0]


def test_mps_may_be_compressed_and_have_spaces_in_its_fixed_columns(read):
    def line(kind, *fields):
        return f" {kind:<2} " + "{:<8}  {:<8}  {:>12}".format(*fields, "", "")[:34].rstrip() + "\n"

    text = "NAME          FIXED\nROWS\n" + line("N", "COST") + line("L", "MY CAP") + "COLUMNS\n"
    text += line("", "ITEM A", "COST", "-5") + line("", "ITEM A", "MY CAP", "3")
    text += "RHS\n" + line("", "RHS", "MY CAP", "4") + "BOUNDS\n" + line("BV", "BND", "ITEM A") + "ENDATA\n"
    problem = read(gzip.compress(text.encode()))
    assert (list(problem.labels), best(problem)) == (["ITEM A"], -5)


def test_decimals_survive_a_locale_with_a_decimal_comma(read, monkeypatch):
    """Few machines have such a locale, so this watches the one that HiGHS is run under."""
    chosen, set_locale, seen = ["de_DE"], locale.setlocale, []
    monkeypatch.setattr(locale, "setlocale", lambda _, name=None: chosen.append(name) if name else chosen[-1])
    read_model = highspy.Highs.readModel
    monkeypatch.setattr(
        highspy.Highs, "readModel", lambda *given: seen.append(chosen[-1]) or read_model(*given)
    )
    assert best(read(program("2.5 x", ["x >= 1"], "Binary\n x"))) == 2.5
    assert seen == ["C"] and chosen[-1] == "de_DE" and set_locale(locale.LC_NUMERIC) == "C"


def test_a_dimacs_graph_may_list_each_edge_in_both_directions(read):
    assert best(read("p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n")) == 2


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_a_schedule_may_have_a_column_of_remarks(saved, separator):
    rows = [("beta", "sweeps", "remarks"), ("0.5", "3", "warm up"), ("1", "4", ""), ("2", "5", "stage 3")]
    text = "".join(separator.join(row) + "\n" for row in rows)
    assert read_schedule(saved(text)).tolist() == [[0.5, 3], [1, 4], [2, 5]]


def random_program(rng):
    """Variables as (kind, lower, upper), costs, and rows that one hidden point meets."""
    shapes = [("B", 0, 1), ("I", 0, None), ("I", 0, 6), ("I", -3, 4), ("I", None, None), ("I", None, 5)]
    variables = rng.choices(shapes, (4, 3, 2, 1, 1, 1), k=rng.randint(2, 6))
    point = [rng.randint(0, 1 if kind == "B" else 4) for kind, _, _ in variables]
    rows = []
    for _ in range(rng.randint(2, 5)):
        unit = rng.choice([1, 1, 0.5, 0.1, 1 / 3])
        side = {k: unit * rng.choice([-3, -1, 1, 2, 5]) for k in rng.sample(range(len(point)), 2)}
        sense = rng.choice(["<=", "<=", ">=", ">=", "=="])
        bound = sum(point[k] * side[k] for k in side) + {"<=": 2, ">=": -1, "==": 0}[sense]
        if rng.random() < 0.2:  # a slack, or an excess that costs
            side[len(variables)] = rng.choice([1, -1])
            variables, sense = [*variables, ("C", 0, None)], "=="
        rows.append((side, sense, bound))
    return variables, [rng.randint(-4, 8) / 2 for _ in variables], rows


def through_pulp(variables, costs, rows, path):
    kinds = {"B": "Binary", "I": "Integer", "C": "Continuous"}
    x = [
        pulp.LpVariable(f"x{k}", lower, upper, kinds[kind])
        for k, (kind, lower, upper) in enumerate(variables)
    ]
    model = pulp.LpProblem("random", pulp.LpMaximize)
    model += pulp.lpSum(-cost * each for cost, each in zip(costs, x, strict=True))
    for side, sense, bound in rows:
        total = pulp.lpSum(weight * x[k] for k, weight in side.items())
        model += pulp.LpConstraint(total, {"<=": -1, "==": 0, ">=": 1}[sense], rhs=bound)
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


def in_highs(variables, costs, rows):
    highs, far = highspy.Highs(), highspy.kHighsInf
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    for k, ((kind, lower, upper), cost) in enumerate(zip(variables, costs, strict=True)):
        highs.addCol(cost, -far if lower is None else lower, far if upper is None else upper, 0, [], [])
        if kind != "C":
            highs.changeColIntegrality(k, highspy.HighsVarType.kInteger)
    for side, sense, bound in rows:
        ends = (-far if sense == "<=" else bound, far if sense == ">=" else bound)
        highs.addRow(*ends, len(side), list(side), list(side.values()))
    return highs


def through_highs(variables, costs, rows, path):
    in_highs(variables, costs, rows).writeModel(str(path))


def through_dimod(variables, costs, rows, path):
    cqm, kinds = dimod.ConstrainedQuadraticModel(), {"B": "BINARY", "I": "INTEGER", "C": "REAL"}
    for k, (kind, lower, upper) in enumerate(variables):
        cqm.add_variable(
            kinds[kind], f"x{k}", lower_bound=-(2**53 - 1) if lower is None else lower, upper_bound=upper
        )
    cqm.set_objective([(f"x{k}", cost) for k, cost in enumerate(costs)])
    for side, sense, bound in rows:
        cqm.add_constraint_from_iterable([(f"x{k}", weight) for k, weight in side.items()], sense, bound)
    path.write_text(dimod.lp.dumps(cqm))


WRITERS = [
    (through_pulp, ".lp"), (through_pulp, ".mps"), (through_highs, ".lp"), (through_highs, ".mps"),
    (through_dimod, ".lp"),
]  # fmt: skip


@pytest.mark.parametrize("count", [12, pytest.param(120, marks=pytest.mark.slow)])
def test_random_programs_give_the_optimum_that_highs_finds(tmp_path, count):
    rng, refused, tried = random.Random(count), [], 0
    while tried < count * len(WRITERS):
        model = random_program(rng)
        highs = in_highs(*model)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            continue
        optimum = highs.getInfo().objective_function_value
        for write, suffix in WRITERS:
            tried += 1
            write(*model, tmp_path / f"model{suffix}")
            try:
                problem = read_instance(tmp_path / f"model{suffix}", notify=lambda note: None)
            except pampi.InputError as error:
                refused.append(str(error))
                continue
            target = problem.objective(optimum + 1e-5)
            solution = pampi.solve(problem, rounds=200, target=target, seed=1)
            assert np.isclose(solution.best_energy, optimum, atol=1e-5), (
                tmp_path / f"model{suffix}"
            ).read_text()
    print(f"refused {len(refused)} of {tried}", *refused, sep="\n")
    assert len(refused) < 0.05 * tried
