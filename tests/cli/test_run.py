"""What `pampi run` prints, and how it treats options and outputs."""

import json
import math
import os
import re
from pathlib import Path

import pytest

import pampi
from pampi.base.values import with_error
from pampi.cli.parser import parse

SMALL = "gaussian:3x3,seed=2 -R 200 --beta 2 --steps 8 --sweeps 16 --schedule linear"
FIXED_KEYS = {
    "log_z": float, "energy": float, "energy_err": float, "best_energy": float, "best_objective": float,
    "best_state": list, "rho_t": float, "rho_f": type(None), "beta": float, "population": int, "spins": int,
    "sweeps": float, "seed": int, "ranks": int, "complete": bool, "seconds": float,
}  # fmt: skip


def test_json_has_the_fixed_keys_in_run_show_and_resume(cli):
    found = cli.json(f"run {SMALL} --seed 0 -o a.h5")
    assert {key: type(found[key]) for key in FIXED_KEYS} == FIXED_KEYS
    given = {"beta": 2, "population": 200, "spins": 9, "sweeps": 16, "seed": 0, "ranks": 1, "complete": True}
    assert found.items() >= given.items()
    assert pampi.lattice([3, 3], seed=2).energy(found["best_state"]) == pytest.approx(found["best_energy"])
    assert cli.json("show a.h5") == cli.json("resume a.h5") == found


def test_every_json_key_is_in_the_manual(cli):
    manual = (Path(__file__).parents[2] / "docs/command-line.md").read_text()
    assert [key for key in cli.json(f"run {SMALL}") if f"`{key}`" not in manual] == []


@pytest.mark.parametrize(
    "command",
    ["run", "resume", "show", "combine", "export", "plot", "pilot", "path", "study", "generate", "doctor"],
)
def test_every_flag_is_in_the_manual(capsys, command):
    manual = (Path(__file__).parents[2] / "docs/command-line.md").read_text()
    with pytest.raises(SystemExit, match="0"):
        parse([command, "--help"])
    flags = set(re.findall(r"(?<= )--[a-z-]+[a-z]\b(?!-)", capsys.readouterr().out))
    assert "--help" in flags and flags <= set(re.findall(r"--[a-z-]+", manual))


def test_the_summary_is_on_standard_output_and_the_hamiltonian_on_standard_error(cli):
    printed = cli(f"run {SMALL} -o a.h5")
    assert "minimise H = −Σ J s_i s_j" in cli.err
    assert re.search(r"^ln Z +\d+\.\d+ ± 0\.\d+$", printed, re.MULTILINE)
    assert printed.startswith(cli("show a.h5"))


def test_a_drawn_seed_is_recorded_and_repeats_the_run(cli):
    first, second = cli.json(f"run {SMALL}"), cli.json(f"run {SMALL}")
    assert first["seed"] != second["seed"] and len(list(Path().glob("pampi-*.h5"))) == 2
    assert cli.json(f"run {SMALL} --seed {first['seed']}")["log_z"] == first["log_z"] != second["log_z"]


def test_an_output_is_overwritten_only_by_force(cli):
    Path("a.h5").write_text("precious")
    assert "--force" in cli.refusal(f"run {SMALL} -o a.h5")
    assert "population" in cli.refusal(f"run {SMALL} -o a.h5 --force -R 0")
    assert Path("a.h5").read_text() == "precious"
    cli(f"run {SMALL} -o a.h5 --force")
    assert pampi.load("a.h5").complete


def test_not_even_force_overwrites_the_instance(cli):
    Path("a.txt").write_text("0 1 1\n")
    Path("link").symlink_to("a.txt")
    assert cli.refusal("run a.txt -o link --force") == "the output link is also the instance"
    assert Path("a.txt").read_text() == "0 1 1\n"


def test_a_time_limit_exits_75_with_json_and_the_same_command_carries_on(cli):
    job = f"run {SMALL} --seed 0 -o a.h5 --resume"
    assert cli.json(f"{job} --max-time 0s", code=75)["complete"] is False
    assert "pampi resume a.h5" in cli.err
    assert "started with population = 200, not 300" in cli.refusal(f"{job} -R 300")
    assert cli.json(job)["log_z"] == cli.json(f"run {SMALL} --seed 0")["log_z"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "required: COMMAND"),
        ("rnu", "did you mean 'run'?"),
        ("run", "name an instance"),
        ("run ferro:4 ferro:5", "unexpected argument 'ferro:5'"),
        ("run ferro:4 --popluation 4", "did you mean --population? (see `pampi run --help`)"),
        ("run ferro:4 -R 1.5", "population must be a whole number from 1 to 2^37, not '1.5'"),
        ("run ferro:4 --seed -1", "seed must be a whole number from 0 to 2^64 − 1"),
        ("run ferro:4 --steps 0", "steps must be"),
        ("run ferro:4 --sweeps nan", "sweeps must be a finite number"),
        ("run ferro:4 --beta -1", "beta must be a finite number of at least 0"),
        ("run ferro:4 --beta 1e300", "overflows"),
        ("run ferro:4 --resampling best", "resampling must be one of nearest-integer"),
        ("run ferro:4 --schedule lineal", "is no file, nor one of auto, linear"),
        (f"run ferro:4 --schedule {'x' * 300}", "is no file"),
        ("run ferro:4 --schedule linear --culling 0.1", "makes its own schedule"),
        ("run ferro:4 --max-time soon", "max-time must be a duration"),
        ("run ferro:4 --resume", "needs the output's name"),
        ("run ferro:4 --resume --force -o a.h5", "exclude each other"),
        ("run ferro:4 --runs 2 --keep-population", "only a single run"),
        ("run ferro:4 --maximize", "takes no options for reading"),
        ("run ferro:4 -o .", "not a regular file"),
        ("run gausian:4x4", "KIND is one of gaussian, pmj, ferro"),
        ("run 'two\nlines.txt'", "lines.txt: cannot be read"),
        ("resume a.h5", "a.h5: No such file"),
        ("show a.h5", "a.h5: No such file"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_usage_gets_one_line_and_leaves_nothing(cli, words, cause):
    assert cause in cli.refusal(words)
    assert not list(Path().iterdir())


def test_further_steps_need_another_beta(cli):
    cli(f"run {SMALL} -o a.h5")
    assert "need another beta" in cli.refusal("resume a.h5 --steps 3")


def test_a_schedule_file_is_followed_or_scaled(cli):
    Path("s.txt").write_text("beta sweeps\n0.5 1\n1.0 0\n2.0 3\n")
    for option, sweeps in (("", [0, 1, 1, 4]), ("--sweeps 8", [0, 2, 2, 8])):
        cli(f"run ferro:4 -R 64 --schedule s.txt -o a.h5 --force {option}")
        steps = pampi.load("a.h5").steps
        assert (steps["beta"].tolist(), steps["sweeps"].tolist()) == ([0, 0.5, 1, 2], sweeps)
    assert "beta is at odds with" in cli.refusal("run ferro:4 --schedule s.txt --beta 3")
    Path("s.txt").write_text("0.5 1\n1.0 -2\n")
    assert "s.txt, line 2" in cli.refusal("run ferro:4 --schedule s.txt")


def test_a_schedule_from_a_pipe(cli):
    reading, writing = os.pipe()
    os.write(writing, b"0.5 1\n2.0 3\n")
    os.close(writing)
    found = json.loads(cli(f"run ferro:4 -R 64 --schedule /dev/fd/{reading} --json"))
    os.close(reading)
    assert (found["beta"], found["sweeps"]) == (2, 4)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (8775.7123, 0.0712, "8775.712 ± 0.071"),
        (70.01, 0.07, "70.010 ± 0.070"),
        (-1234.5678, 25.2, "-1235 ± 25"),
        (0.0, 0.5, "0.0 ± 0.50"),
        (-0.7, 1e-16, "-0.7"),
        (math.log(2), None, "0.6931471806"),
        (math.log(2), math.nan, "0.693147 ± unknown"),
    ],
)
def test_values_are_rounded_to_their_errors(value, error, text):
    assert with_error(value, error) == text
