"""How a problem comes by its geometry and keeps it, and how what is measured on it is shown."""

import shutil
from pathlib import Path

import launching
import numpy as np
import pytest

import pampi
from pampi.problems.lattices import described_lattice

QUICK = "-R 500 --beta 0.3 --steps 4 --sweeps 8 --schedule linear --overlaps 2 --seed 1 -q --force"
KEYS = ("susceptibility", "binder", "xi_over_l")


def measured(summary):
    return [
        found[key + end] for found in (summary, summary["overlaps"]) for key in KEYS for end in ("", "_err")
    ]


def write_bare(name, problem):
    """As another program would, counting from 1."""
    bonds = zip(problem.pairs.tolist(), problem.couplings.tolist(), strict=True)
    Path(name).write_text("".join(f"{i + 1} {j + 1} {weight}\n" for (i, j), weight in bonds))
    return f"{name} --convention ising"


def test_a_lattice_is_the_same_generated_written_or_named(cli):
    direct = cli.json(f"run ferro:3x5 {QUICK} -o direct.h5")
    assert None not in measured(direct) and direct["lattice"] == [3, 5]
    cli("generate ferro:3x5 -o generated.txt")
    cli("export direct.h5 instance -o exported.txt")
    bare = write_bare("bare.txt", pampi.lattice((3, 5), "ferro"))
    Path("run.toml").write_text("lattice = [3, 5]")
    for instance in ("generated.txt", "exported.txt", f"{bare} --lattice 3x5", f"{bare} --config run.toml"):
        assert measured(cli.json(f"run {instance} {QUICK} -o a.h5")) == measured(direct)
    unplaced = cli.json(f"run {bare} {QUICK} -o a.h5")
    assert unplaced["xi_over_l"] is unplaced["lattice"] is None and unplaced["binder"] == direct["binder"]


def test_a_checkpoint_keeps_its_lattice_or_is_given_one(cli):
    bare, again = write_bare("bare.txt", pampi.lattice((4, 4), "ferro")), QUICK.replace("--force", "--resume")
    unbroken = measured(cli.json(f"run ferro:4x4 {QUICK} -o a.h5"))
    cli(f"run {bare} --lattice 4x4 {QUICK} -o a.h5 --max-time 0", 75)
    assert measured(cli.json("resume a.h5")) == unbroken
    cli(f"run {bare} {QUICK} -o a.h5 --max-time 0", 75)
    assert measured(cli.json(f"run {bare} --lattice 4x4 {again} -o a.h5")) == unbroken


def test_runs_on_different_lattices_are_not_mixed(tmp_path):
    free, file = pampi.Ising(16, fields=np.ones(16)), tmp_path / "a.h5"
    quick = {"population": 64, "schedule": [[1, 1]]}
    square = pampi.anneal(free, lattice="4x4", seed=1, output=file, **quick)
    assert free.geometry is None
    with pytest.raises(pampi.InputError, match="different lattices"):
        pampi.combine([square, pampi.anneal(free, lattice="2x8", seed=2, **quick)])
    with pytest.raises(pampi.InputError, match="on the lattice 4x4, not 16"):
        pampi.anneal(free, lattice=[16], seed=1, output=file, resume=True, **quick)
    mixed = pampi.combine([square, pampi.anneal(free, seed=2, **quick)])
    assert np.isnan(mixed.xi_over_l) and np.isfinite(mixed.binder)


@pytest.mark.parametrize(
    ("sides", "message"),
    [
        ("4x4", "has 16 sites, but the problem has 12 spins"),
        ("4x3", "; 3x4 fits"),
        ("12", "1 and 4 are joined, but are not neighbours"),
        ("2x2x3", "does not fit"),
        ("3x", "whole number"),
        ("0x4", "whole number"),
        ("3,4", "such as 8x8x8"),
    ],
)
def test_a_lattice_that_does_not_fit_is_refused(cli, sides, message):
    bare = write_bare("bare.txt", pampi.lattice((3, 4)))
    assert message in cli.refusal(f"run {bare} --lattice {sides} {QUICK} -o a.h5")
    assert not Path("a.h5").exists()


def test_a_site_without_bonds_is_named_by_a_line_of_its_own(cli):
    pairs = [pair for pair in pampi.lattice((3, 4), "ferro").pairs.tolist() if 0 not in pair]
    bonds = "".join(f"{i + 1} {j + 1} 1\n" for i, j in pairs)
    command = f"run diluted.txt --convention ising --lattice 3x4 {QUICK} -o a.h5"
    Path("diluted.txt").write_text(bonds)
    assert "`i i 0`" in cli.refusal(command)
    Path("diluted.txt").write_text(bonds + "1 1 0\n")
    assert cli.json(command)["xi_over_l"] > 0


def test_a_generated_file_that_was_edited_loses_only_its_lattice(cli):
    Path("edited.txt").write_text(cli("generate ferro:4x4").replace("\n0 1 ", "\n0 5 "))
    assert cli.json(f"run edited.txt {QUICK} -o a.h5")["xi_over_l"] is None
    assert "its lattice is ignored" in cli.err


def test_antiperiodic_boundaries(cli):
    cli("generate ferro:3x2,antiperiodic -o twisted.txt")
    twisted = pampi.read_instance("twisted.txt")
    assert twisted.pairs[twisted.couplings < 0].tolist() == [[0, 4], [1, 5]]
    summary = cli.json(f"run twisted.txt --lattice 3x2 {QUICK} -o a.h5")
    assert summary["xi_over_l"] is None and "ferro:3x2,antiperiodic" in Path("twisted.txt").read_text()
    assert pampi.load("a.h5")._job.problem.geometry.antiperiodic
    assert "two kinds of boundary" in cli.refusal("generate ferro:4x4,open,antiperiodic")
    assert "at least 2" in cli.refusal("generate ferro:1x4,antiperiodic")
    with pytest.raises(pampi.InputError, match="cannot be open"):
        pampi.lattice([4], periodic=False, antiperiodic=True)


def test_terms_share_a_lattice_and_no_fingerprint_depends_on_it():
    square = described_lattice("gaussian:4x4,seed=1")
    assert square.fingerprint() == pampi.Ising(16, square.pairs, square.couplings).fingerprint()
    field = pampi.Ising(16, fields=np.ones(16))
    assert pampi.Terms({"bonds": square, "field": field}).geometry == square.geometry
    assert pampi.Terms({"bonds": square, "field": pampi.Ising(17, fields=np.ones(17))}).geometry is None


@pytest.mark.parametrize("name", ["v1-checkpoint", "v2-checkpoint", "v2-weighted-checkpoint"])
def test_a_released_checkpoint_gains_the_new_columns(cli, name):
    shutil.copy(launching.ROOT / "tests" / "fixtures" / f"{name}.h5", "a.h5")
    stored_rows = len(pampi.load("a.h5").steps["step"])
    assert cli.json("show a.h5", 0)["binder"] is None
    summary = cli.json("resume a.h5")
    assert summary["xi_over_l"] is None and summary["overlaps"]["susceptibility"] > 0
    column = pampi.load("a.h5").steps["binder"]
    assert np.isnan(column[:stored_rows]).all() and np.isfinite(column[stored_rows:]).all()


@pytest.mark.slow
def test_all_reach_show_export_and_plot(cli):
    own = {"corner": lambda states: states[:, 0] * states[:, 1], "row": lambda states: states[:, :11]}
    quick = {
        "population": 500,
        "schedule": [[0.1, 2], [0.2, 2], [0.3, 2]],
        "overlaps": 1,
        "runs": 2,
        "seed": 1,
    }
    result = pampi.anneal(pampi.lattice((4, 4), "ferro"), observables=own, output="a.h5", **quick)
    shown = cli("show a.h5")
    assert all(label in shown for label in ("susceptibility", "Binder ratio", "xi/L", "corner", "11 values"))
    steps = cli.table("export a.h5 steps")
    assert steps[1]["xi_over_l"] == "" and float(steps[-1]["xi_over_l"]) == result.xi_over_l
    assert float(cli.table("export a.h5 overlaps")[-1]["xi_over_l"]) == result.overlaps["xi_over_l"][-1]
    (row,) = cli.table("export a.h5 observables")
    assert float(row["corner"]) == result.observables["corner"][-1]
    assert float(row["row[02]_err"]) == result.observables["row_err"][-1, 2]
    cli("plot a.h5 -o a.svg")
    assert all(label in Path("a.svg").read_text() for label in ("ξ/L", "Binder ratio", "from q", "corner"))
