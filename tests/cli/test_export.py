"""pampi export, show --csv and combine."""

import csv
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from line_objective import bits

import pampi

PROBLEM = pampi.lattice([3, 3], seed=2, field=0.1)
SMALL = {"population": 200, "beta": 2, "steps": 8, "sweeps": 16}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    pampi.anneal(PROBLEM, output=folder / "a.h5", seed=1, keep_population=True, **SMALL)
    pampi.anneal(PROBLEM, output=folder / "b.h5", seed=2, runs=2, overlaps=0, **SMALL)
    return folder


@pytest.fixture
def result(cli, folder):
    """That of a.h5, which is copied here with b.h5."""
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    return pampi.load("a.h5")


def column(rows, name):
    return [float(row[name]) for row in rows]


def test_steps_keep_every_bit(cli, result):
    rows = cli.table("export a.h5")
    assert next(iter(rows[0])) == "beta" and len(rows) == 9
    for name in ("beta", "sweeps", "log_z", "energy", "energy_err", "specific_heat", "rho_t", "culling"):
        assert column(rows, name) == result.steps[name].tolist()
    assert rows[0]["acceptance"] == "" and {row["format_version"] for row in rows} == {"1"}
    assert cli("show a.h5 --csv") == cli("export a.h5 steps")


def test_steps_at_chosen_betas(cli, result):
    rows = cli.table("export a.h5 --at 0.3,1.7")
    assert column(rows, "beta") == [0.3, 1.7]
    assert column(rows, "energy") == result.reweight([0.3, 1.7])["energy"].tolist()


def test_runs(cli, result):
    rows = cli.table("export b.h5 runs")
    assert column(rows, "run") == [0] * 9 + [1] * 9
    assert column(rows, "log_z")[9:] == pampi.load("b.h5").runs[1]["log_z"].tolist()


def test_overlaps_and_their_distribution(cli, result):
    assert column(cli.table("export a.h5 overlaps"), "q2") == result.overlaps["q2"].tolist()
    last = [row for row in cli.table("export a.h5 distribution") if float(row["beta"]) == 2]
    assert np.dot(np.square(column(last, "q")), column(last, "probability")) == pytest.approx(
        result.overlaps["q2"][-1]
    )


def test_best_and_states(cli, result):
    rows = cli.table("export a.h5 best")
    assert (column(rows, "label"), column(rows, "value")) == (list(range(9)), result.best_state.tolist())
    states = [[int(row[f"s{site}"]) for site in range(9)] for row in cli.table("export a.h5 states")]
    assert PROBLEM.energy(states).mean() == pytest.approx(result.energy)
    assert len(cli.table("export a.h5 states --count 5")) == 5


def test_the_instance_and_the_schedule_repeat_the_run(cli, result):
    cli("export a.h5 -o problem.txt instance")
    cli("export a.h5 schedule -o schedule.txt")
    assert bits(pampi.read_instance("problem.txt")) == bits(PROBLEM)
    assert cli.json("run problem.txt --schedule schedule.txt -R 200 --seed 1")["log_z"] == result.log_z


def test_the_pilots_profile_and_other_schedules_from_it(cli, result):
    for option, window in (("", None), ("--window 2:5", (2, 5))):
        rows = cli.table(f"export a.h5 profile {option}")
        assert column(rows, "zeta") == result.profile.measurements(window)["zeta"].tolist()
    cli("export a.h5 schedule --schedule linear --steps 4 --sweeps 8 -o schedule.txt")
    np.testing.assert_allclose(np.loadtxt("schedule.txt"), [[0.5, 2], [1, 2], [1.5, 2], [2, 2]])


def test_labels_stay_text(cli):
    labels = ["=1+1", "@SUM(A1)", "-a", "\t+b", 'comma, "quote"\nline', "naïve β", "007", -3, ("x", 1)]
    pampi.anneal(pampi.Ising(9, labels=labels), output="a.h5", steps=1, population=1, keep_population=True)
    cli("export a.h5 best -o best.csv")
    with Path("best.csv").open(encoding="utf-8", newline="") as stream:
        found = [row["label"] for row in csv.DictReader(stream)]
    assert found == [*(f"'{label}" for label in labels[:4]), *map(str, labels[4:])]
    assert list(cli.table("export a.h5 states")[0])[1:-1] == [f"s{label}" for label in labels]


def test_a_description_cannot_steer_the_terminal(cli):
    pampi.anneal(pampi.Ising(1, description="a\x1b[2J\nb"), output="a.h5", steps=1, population=1)
    assert "a\\x1b[2J\\nb" in cli("show a.h5")


def test_combine_pools_the_partition_functions(cli, result):
    found = cli.json("combine a.h5 b.h5 -o both.h5")
    runs = result.runs + pampi.load("b.h5").runs
    factors = [np.prod(run["population"] / 200) for run in runs]
    pooled = np.average([math.exp(run["log_z"][-1]) for run in runs], weights=factors)
    assert found["log_z"] == pytest.approx(math.log(pooled), abs=1e-12)
    assert found["runs"] == 3 and found["rho_f"] > 0
    assert cli.json("show both.h5") == found
    assert cli.json("combine b.h5 a.h5")["log_z"] == pampi.combine([result, "b.h5"]).log_z == found["log_z"]


def test_combine_refuses_another_instance(cli, result):
    cli("run ferro:3x3 -R 200 --beta 2 --steps 1 -o other.h5")
    assert cli.refusal("combine a.h5 other.h5") == "a.h5 and other.h5 have different instances"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("export a.h5 table", "invalid choice"),
        ("export a.h5 best --count 3", "--count goes with `pampi export FILE states`"),
        ("export a.h5 --at 3 -o new.csv", "from 0 to 2"),
        ("export b.h5 states -o a.h5 --force", "--keep-population"),
        ("export b.h5 overlaps", "holds no overlaps"),
        ("export a.h5 -o b.h5", "--force"),
        ("export a.h5 -o a.h5 --force", "is also the file to export"),
        ("show a.h5 --csv --json", "not both"),
        ("combine a.h5 a.h5", "same seed"),
        ("combine a.h5 b.h5 -o b.h5 --force", "is also the name of a run to combine"),
    ],
)
def test_refusals_change_no_file(cli, result, words, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in cli.refusal(words)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("table", ["steps", "runs", "overlaps", "distribution", "--at 0.01,1.9"])
def test_rows_say_whether_they_are_trusted(cli, result, table):
    rows = cli.table(f"export a.h5 {table}")
    assert 0.01 < result.trusted_up_to < 1.9
    assert column(rows, "trusted") == [beta <= result.trusted_up_to for beta in column(rows, "beta")]


@pytest.mark.parametrize(
    ("given", "betas"), [("0.3,1", [0.3, 1, 2]), ("0.5", [0.5, 2]), ("1,", [1, 2]), ("1", [2])]
)
def test_overlaps_take_a_list_of_betas(cli, given, betas):
    cli(f"run gaussian:3x3 -R 200 --beta 2 --schedule linear --overlaps {given} --no-phase-check -o c.h5")
    assert column(cli.table("export c.h5 overlaps"), "beta") == betas
