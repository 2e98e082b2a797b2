"""The small files in `cases/`. Each stands for a kind of file that is easy to misread."""

import re
from pathlib import Path

import pytest
from line_objective import all_states

from pampi.base.errors import InputError
from pampi.files import read_instance, read_schedule

CASES = Path(__file__).parent / "cases"


def optimum(name, convention, **options):
    ising = read_instance(CASES / name, convention, notify=[].append, **options)
    lowest = ising.energy(all_states(ising)).min()
    return -lowest if ising.maximize else lowest


@pytest.mark.parametrize(
    ("name", "convention", "right"),
    [
        ("offset-in-comment.qs", "bqp", 1),
        ("offset-in-comment.qs", None, 1),
        ("offset-in-comment.qubo", None, 4),
        ("one-percent-banner.mtx", "ising", -4),
        ("weight-first.csv", "maxcut", 12),
        ("index-column.csv", "maxcut", 2),
        ("edge-ids.csv", "maxcut", 2),
        ("unsigned.mtx", "maxcut", 3),
        ("named-columns-reordered.csv", "maxcut", 3),
        ("remarks-column.csv", None, -1.75),
        ("dense.csv", "maxcut", 7),
        ("unweighted.txt", "maxcut", 4),
        ("unweighted.txt", None, 4),
        ("networkx.edgelist", "maxcut", 6),
        ("named-nodes.csv", "maxcut", 6),
        ("tuple-keys.json", "qubo", -1),
        ("higher-order.txt", "ising-plus", -3.75),
    ],
)
def test_optimum(name, convention, right):
    assert optimum(name, convention) == right


@pytest.mark.parametrize(
    ("name", "convention", "layout", "right"),
    [
        ("header-with-energy.txt", "ising", "header", -5.5),
        ("header-with-seed.txt", "ising", "header", -3),
        ("header-rows-columns-entries.txt", "ising", "header", -4),
        ("three-by-three.txt", "maxcut", "matrix", 5),
    ],
)
def test_optimum_after_a_question(name, convention, layout, right):
    with pytest.raises(InputError) as refusal:
        optimum(name, convention)
    assert set(re.findall(r"--layout (\w+)", str(refusal.value))) == {layout, "list"}
    assert optimum(name, convention, layout=layout) == right


def test_missing_first_weight():
    with pytest.raises(InputError, match=r"line 1: .* weight is missing"):
        optimum("first-weight-missing.csv", "maxcut")


def test_schedules():
    cooling = [[0.2, 10], [0.5, 20], [1, 20], [4, 50]]
    assert read_schedule(CASES / "temperatures.schedule").tolist() == cooling
    assert read_schedule(CASES / "sweeps-first.schedule").tolist() == [[1, 10], [2, 20], [3, 30]]
    with pytest.raises(InputError, match=r"--schedule-of temperature.*--schedule-of beta"):
        read_schedule(CASES / "falling.schedule")
    assert read_schedule(CASES / "falling.schedule", quantity="temperature").tolist() == cooling
    assert read_schedule(CASES / "falling.schedule", quantity="beta")[-1].tolist() == [5, 10]
