import numpy as np
import pytest

import pampi
from pampi.cli import main
from pampi.solving.starts import starting_rows

LABELS = ["a", "=1+1", "b,c", "two\nlines", 7, ("x", 1), "-3", "'q", "semi;colon"]
STATE = [1, -1, -1, 1, -1, 1, 1, 1, -1]
PROBLEM = pampi.Ising(9, fields=STATE, labels=LABELS)
REVERSED = pampi.Ising(9, labels=LABELS[::-1])


def read(problem, start):
    return problem.states(starting_rows(problem, start, pampi.load)).tolist()


@pytest.mark.parametrize("table", ["best", "states"])
@pytest.mark.parametrize("search", [pampi.solve, pampi.anneal])
def test_results_and_their_tables_are_matched_by_label(tmp_path, table, search):
    options = {} if search is pampi.solve else {"beta": 30, "population": 64, "keep_population": True}
    file, sheet = tmp_path / "best.h5", tmp_path / "best.csv"
    result = search(PROBLEM, output=file, seed=1, **options)
    assert main(["export", str(file), table, "-o", str(sheet)]) == 0
    for start in (result, [result], file, sheet, dict(zip(LABELS, STATE, strict=True))):
        assert read(REVERSED, start)[0] == STATE[::-1]


@pytest.mark.parametrize(("separator", "encoding"), [(";", "utf-8-sig"), ("\t", "utf-16")])
def test_a_spreadsheets_forms_are_read(tmp_path, separator, encoding):
    path = tmp_path / "start.csv"
    path.write_bytes("label,value\r\n1,0\r\n0,1\r\n\r\n".replace(",", separator).encode(encoding))
    assert read(pampi.Ising(2, binary=True), path) == [[1, 0]]


@pytest.mark.parametrize(
    ("start", "complaint"),
    [
        ([1, -1, 1], "3 values, but the problem needs 2"),
        ([[1, 0]], "must be -1 or 1, not 0"),
        ([[1, 1], [1]], "rows of states"),
        ({0: 1, 5: 1}, "no variable '5'"),
        ("label,value\n0,1\n", "1 value, but the problem needs 2"),
        ("label,value\n0,1\n0,1\n", "given 2 times"),
        ("s0,s1\n1,up\n", "line 2: 'up' is not a number"),
        ("s0,s1\n1\n", "line 2: 1 cells"),
        ("1,1\n1,1\n", "expected the header"),
        ("s0,s1,format_version\n1,1,9\n", "too new"),
    ],
)
def test_a_bad_start_is_refused(tmp_path, start, complaint):
    if isinstance(start, str):
        (tmp_path / "start.csv").write_text(start)
        start = tmp_path / "start.csv"
    with pytest.raises(pampi.InputError, match=complaint):
        pampi.solve(pampi.Ising(2), start=start)


def test_a_start_is_used_even_where_no_search_would_find_it():
    problem = pampi.lattice((12, 12, 12), seed=1)
    good = pampi.solve(problem, rounds=10, seed=1)
    assert pampi.solve(problem, rounds=1, seed=2).best_energy > good.best_energy
    started = pampi.solve(
        problem, target=good.best_energy, rounds=1, seed=2, start=-np.array(good.best_state)
    )
    assert started.target_reached and started.rounds == 0
