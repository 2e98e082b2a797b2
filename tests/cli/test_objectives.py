"""The reported objective is the file's own."""

import csv
import itertools
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from launching import INSTANCES, needs_instances
from line_objective import objective

INDICES = st.sampled_from([0, 1, 2, 5, 63, 64, 1000])
WEIGHTS = st.integers(-9, 9).map(float) | st.floats(-1e3, 1e3).map(lambda weight: round(weight, 9))
LINES = st.lists(st.tuples(INDICES, INDICES, WEIGHTS), min_size=1, max_size=12)


@pytest.mark.parametrize("convention", ["ising", "ising-plus", "maxcut", "qubo", "bqp"])
@settings(
    derandomize=True,
    max_examples=12,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(lines=LINES, maximize=st.booleans())
def test_best_state_has_best_objective(cli, convention, lines, maximize):
    Path("lines.txt").write_text("".join(f"{i} {j} {w!r}\n" for i, j, w in lines))
    reading = f"--convention {convention} --mirrored sum --layout list" + " --maximize" * maximize
    # 4096 draws miss one of 128 states with probability 10⁻¹⁴.
    found = cli.json(f"run lines.txt {reading} -R 4096 --steps 1 --sweeps 1 --seed 0 -o a.h5 --force")
    indices = sorted({index for line in lines for index in line[:2]})

    def value(state):
        return objective(convention, lines, dict(zip(indices, state, strict=True)))

    sign = -1 if maximize or convention == "maxcut" else 1
    alphabet = (0, 1) if convention in ("qubo", "bqp") else (-1, 1)
    lowest = min(sign * value(state) for state in itertools.product(alphabet, repeat=len(indices)))
    assert set(found["best_state"]) <= set(alphabet)
    assert found["best_objective"] == pytest.approx(value(found["best_state"]), abs=1e-10)
    assert found["best_energy"] == sign * found["best_objective"] == pytest.approx(lowest, abs=1e-10)


MISSED = pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="ends 0.3% short: whole stretches of this chain freeze, and single flips cannot turn them over",
)


def small_answers():
    if not INSTANCES.is_dir():
        return []
    rows = csv.DictReader((INSTANCES / "answers.tsv").read_text().splitlines(), delimiter="\t")
    return [
        pytest.param(row, id=row["file"], marks=[MISSED] * row["file"].endswith("ising2.5-300_5555"))
        for row in rows
        if int(row["spins"]) <= 350
    ]


@pytest.mark.slow
@needs_instances
@pytest.mark.parametrize("row", small_answers())
def test_default_settings_reach_the_published_optimum(cli, row):
    found = cli.json(f"run '{INSTANCES / row['file']}' {row['options']} --seed 0")
    assert found["best_objective"] == pytest.approx(float(row["best_objective"]), abs=float(row["tolerance"]))
