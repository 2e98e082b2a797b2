"""The study of sizes, from its file to its tables."""

import json
import subprocess
import tarfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from exact import assert_agrees, assert_scatter, enumerate_ising
from handing_in import handed_in
from launching import ROOT, finish, start, wait_until
from studies.tiny import all_tables, killed_study, read_study, study, study_file, table

from pampi import lattice
from pampi.annealing.tuning import tuner
from pampi.annealing.tuning.move_choice import Choice
from pampi.base import memory
from pampi.problems.lattices import described_lattice
from pampi.studies.cost import Cost
from pampi.studies.folder import Folder
from pampi.studies.sizes import stages
from pampi.studies.sizes import study as sizes_study
from pampi.studies.sizes.averages import average
from pampi.studies.sizes.records import SOURCES, Archive, SizeRun
from pampi.studies.sizes.stages import SizesWorker

# The population is at the edge of trust, so that some instances are rerun and some stay untrusted.
TINY = {
    "lattice": "gaussian:LxL",
    "sizes": [3, 4],
    "temperatures": [2, 1.4, 1],
    "instances": 5,
    "population": 400,
    "steps": 5,
    "sweeps": 20,
    "schedule": "linear",
    "reruns": 1,
}
# Each process notes the runs that it starts. Until a second one has begun, the first waits.
IN_AN_ARRAY = """
import glob, os, sys
sys.modules["matplotlib"] = None
from launching import wait_until
from pampi.cli import main
from pampi.studies.sizes import stages
from pampi.studies.sizes import stages as worker
stages.LARGEST_BATCH = 2
run = worker.SizesWorker._run
def noting(self, size, key, *rest):
    with open(f"started-{os.getpid()}", "a") as log:
        print(key.name, file=log)
    wait_until(lambda: len(glob.glob("started-*")) > 1, "another process")
    return run(self, size, key, *rest)
worker.SizesWorker._run = noting
sys.exit(main())
"""


def sizes_file(folder=Path(), more="", **changes):
    lines = [f"{key} = {json.dumps(value)}" for key, value in (TINY | changes).items() if value is not None]
    (folder / "sizes.toml").write_text("\n".join([*lines, more]))
    return folder / "sizes.toml"


@pytest.fixture
def run(cli, monkeypatch):
    """Runs a variant of TINY in this process, without figures."""
    monkeypatch.setattr(sizes_study, "can_draw", lambda notify: False)

    def run(folder="out", options="", code=0, **changes):
        return cli.json(f"study {sizes_file(**changes)} -o {folder} {options}", code)

    return run


@pytest.fixture
def started(monkeypatch):
    """The names of the runs that are started or resumed."""
    names, original = [], SizesWorker._run
    monkeypatch.setattr(SizesWorker, "_run", lambda *given: names.append(given[2].name) or original(*given))
    return names


def numbers(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def exact_moments(problem, beta, of):
    exact = enumerate_ising(problem, beta)
    ratios = exact.ratios(problem.geometry.sides, of)
    fourth = exact.overlaps["q4"] if of == "q" else exact.magnetisation4
    return [ratios["susceptibility"], ratios["susceptibility_k"], fourth, exact.energy / problem.spins]


def from_moments(moments, side):
    chi_0, chi_k, fourth, energy = moments
    return {
        "susceptibility": chi_0,
        "susceptibility_k": chi_k,
        "xi_over_l": np.sqrt(chi_0 / chi_k - 1) / (2 * np.sin(np.pi / side)) / side,
        "binder": (3 - fourth / (chi_0 / side**2) ** 2) / 2,
        "energy_per_spin": energy,
    }


def test_disorder_averages_are_those_of_the_enumerated_instances(run):
    run(instances=6, population=50_000, sweeps=30)
    out = Path("out")
    for side in (3, 4):
        names = [row["lattice"] for row in table(out, "runs") if row["size"] == str(side)]
        rows = [row for row in table(out, "averages") if row["size"] == str(side)]
        assert len(set(names)) == 6 and numbers(rows, "temperature").tolist() == [2, 1.4, 1]
        moments = [exact_moments(described_lattice(name), 1, "q") for name in names]
        for name, exact in from_moments(np.mean(moments, axis=0), side).items():
            # A run's own errors are below 1%, and those of six runs below 0.4%.
            assert float(rows[-1][name]) == pytest.approx(exact, rel=0.015), name
        mean_of_ratios = np.mean([from_moments(each, side)["xi_over_l"] for each in moments])
        assert float(rows[-1]["xi_over_l"]) != pytest.approx(mean_of_ratios, rel=0.015)
        error = np.std(moments, axis=0, ddof=1)[0] / np.sqrt(6)
        assert float(rows[-1]["susceptibility_err"]) == pytest.approx(error, rel=0.1)


@pytest.mark.slow
def test_a_ferromagnet_matches_enumeration_although_each_run_is_biased(run):
    """With hardly a sweep, a run of 24 replicas misses the ordered states that its weight stands for."""
    settings = {"population": 24, "steps": 1, "sweeps": 0.1, "reruns": 0, "resampling": "none"}
    for of in "qm":
        run(lattice="ferro:LxL", sizes=3, temperatures=[4], instances=400, order_parameter=of, **settings)
        (row,) = table(Path("out"), "averages")
        exact = from_moments(exact_moments(lattice((3, 3), "ferro"), 0.25, of), 3)
        for name, value in exact.items():
            assert_agrees(float(row[name]), float(row[f"{name}_err"]), value, what=name)
    plain_mean = numbers(table(Path("out"), "measurements"), "energy").mean() / 9
    assert plain_mean - exact["energy_per_spin"] > 4 * float(row["energy_per_spin_err"])


@pytest.mark.parametrize("couplings", ["pmj", "ferro"])
def test_the_errors_of_ratios_match_the_scatter_between_studies(tmp_path, monkeypatch, couplings):
    monkeypatch.setattr("pampi.studies.sizes.averages.RESAMPLES", 100)
    spec = read_study(sizes_file(tmp_path, lattice=f"{couplings}:LxL", temperatures=[1])).spec
    generator = np.random.default_rng(1)

    def made_up():
        second, wave, fourth, log_z = generator.uniform(0.5, 1.5, (4, 1))
        curves = dict.fromkeys(SOURCES, np.ones(1)) | {"log_z": log_z}
        for of in "mq":
            curves |= {f"{of}2": second / 2, f"{of}4": fourth * second / 4, f"{of}_susceptibility_k": wave}
        return SizeRun(4, 1, 0, 0, 1, [], True, 1.0, curves)

    studies = [average(spec, 4, [made_up() for _ in range(12)], [True] * 12).curves for _ in range(150)]
    for name in ("xi_over_l", "binder"):
        assert_scatter([each[name].values for each in studies], [each[name].errors for each in studies])


@pytest.mark.slow
def test_the_gaussian_identity_holds_in_equilibrium_and_fails_outside_it(run, cli):
    (check,) = run(sizes=4, instances=100, population=1000)["identity"]
    rows = table(Path("out"), "averages")
    assert np.all(numbers(rows, "identity_err") < np.abs(numbers(rows, "energy_per_spin")) / 10)
    assert_agrees(numbers(rows, "identity"), numbers(rows, "identity_err"), 0, freedom=99)
    assert check["holds"] and 2.5 < check["allowed"] < 3.5

    hasty = {"population": 40, "sweeps": 3, "steps": 3, "resampling": "none", "reruns": 0}
    assert not run("hasty", sizes=10, instances=40, temperatures=[0.5], **hasty)["identity"][0]["holds"]
    assert "FAILS" in cli("study sizes.toml -o hasty")


def test_untrusted_instances_are_rerun_afresh_and_never_dropped(run, cli):
    summary = run(instances=12, most_population=600)
    out = Path("out")
    runs = table(out, "runs")
    assert len({row["seed"] for row in runs}) == len(runs) == summary["runs"]
    by_instance = {}
    for row in runs:
        by_instance.setdefault((row["size"], row["instance"]), []).append(row)
    patterns = Counter(tuple((row["trusted"], row["used"]) for row in own) for own in by_instance.values())
    failed_first = ("False", "False")
    assert set(patterns) == {
        (("True", "True"),),
        (failed_first, ("True", "True")),
        (failed_first, ("False", "True")),
    }
    assert max(int(row["population"]) for row in runs) == 600
    assert all(len({row["lattice"] for row in own}) == 1 for own in by_instance.values())
    assert summary["untrusted"] == patterns[failed_first, ("False", "True")]
    assert "does not trust" in cli.err
    assert {row["instances"] for row in table(out, "averages")} == {"12"}
    measured = [row for row in table(out, "measurements") if (row["size"], row["beta"]) == ("4", "1.0")]
    last = table(out, "averages")[-1]
    assert float(last["susceptibility"]) == pytest.approx(16 * numbers(measured, "q2").mean())
    assert int(last["untrusted"]) == sum(row["trusted"] == "False" for row in measured) > 0
    assert run(instances=12, reruns=4)["untrusted"] == 0


@pytest.mark.parametrize(
    ("couplings", "moves", "used"),
    [("gaussian", "flips,houdayer", "flips,houdayer"), ("ferro", "auto", "flips,swendsen-wang")],
)
def test_the_moves_are_passed_on_and_chosen_once_for_each_size(run, monkeypatch, couplings, moves, used):
    choices = []
    monkeypatch.setattr(
        tuner, "choose_moves", lambda *_: choices.append(1) or Choice(tuple(used.split(",")), "why")
    )
    run(lattice=f"{couplings}:LxL", sizes=4, instances=2, population=4096, moves=moves)
    assert {row["moves"] for row in table(Path("out"), "runs")} == {used}
    assert len(choices) == (moves == "auto")


def test_an_untrusted_run_makes_no_trials_of_other_moves(run, monkeypatch):
    monkeypatch.setattr(tuner.Tuner, "advise", lambda _: pytest.fail("nobody reads the advice"))
    assert run(sizes=4, instances=2, population=100, reruns=0)["untrusted"] == 2


def test_instances_without_overlaps_are_counted(run, cli):
    summary = run(population=2, steps=30, sizes=4, instances=10, reruns=0)
    (size,) = summary["sizes"]
    assert size["untrusted"] == 10 and size["unmeasured"] > 0 and "one family" in cli.err
    assert int(table(Path("out"), "averages")[-1]["instances"]) == 10 - size["unmeasured"]


def test_what_is_added_to_a_study_changes_nothing_that_is_done(run, started, monkeypatch):
    monkeypatch.setattr(stages, "LARGEST_BATCH", 2)
    run("grown", sizes=[4], instances=3, reruns=0)
    first_tables = all_tables(Path("grown"))
    done = {file: file.read_bytes() for file in Path("grown/tasks").iterdir()}
    assert len(done) == 3  # a schedule and two batches
    summary = run("grown")
    assert len(started) == len(set(started)) == summary["runs"]
    assert done == {file: file.read_bytes() for file in done}
    monkeypatch.setattr(stages, "LARGEST_BATCH", 50)
    run("whole")
    assert all_tables(Path("grown")) == all_tables(Path("whole"))
    run("grown", sizes=[4], instances=3, reruns=0)
    assert all_tables(Path("grown")) == first_tables


def test_a_study_that_is_stopped_within_a_batch_loses_no_run(run, started, monkeypatch):
    run("whole", schedule="auto", sizes=3)
    all_runs, steps = started.copy(), iter(range(1, 10**6))
    started.clear()
    with handed_in(observer=lambda job: next(steps) % 19 == 0):
        assert not run(schedule="auto", sizes=3, code=75)["complete"]
        assert [file.name for file in Path("out/tasks").iterdir()] == ["schedule-3.h5"]
        run(schedule="auto", sizes=3, code=75)
        assert {file.suffix for file in Path("out/tasks").iterdir()} == {".json", ".draft", ".h5"}
    run(schedule="auto", sizes=3)
    assert len(started) == len(all_runs) + 1  # one was resumed
    assert all_tables(Path("out")) == all_tables(Path("whole"))
    assert {file.suffix for file in Path("out/tasks").iterdir()} == {".json"}


@pytest.mark.mpi
@pytest.mark.slow
def test_a_killed_study_resumed_on_other_ranks_gives_the_same_tables(run, tmp_path, monkeypatch):
    run("whole", instances=8)
    monkeypatch.delenv("PAMPI_TASK_FARM")
    out = tmp_path / "out"
    killed_study("sizes.toml", out, {"*.draft": 1, "run-*.h5": 1})
    assert not all_tables(out)
    study("sizes.toml", out, "--group-size", 2, ranks=4)
    assert all_tables(out) == all_tables(Path("whole"))


@pytest.mark.mpi
@pytest.mark.slow
def test_the_jobs_of_an_array_share_the_runs_and_all_report_the_same(run, tmp_path, monkeypatch):
    whole = run("whole", instances=12)
    monkeypatch.delenv("PAMPI_TASK_FARM")
    command = ["-c", IN_AN_ARRAY, "study", "sizes.toml", "-o", "out", "--json"]
    launches = [start(command, 2), start(command)]
    wait_until(lambda: any(tmp_path.glob("out/tasks/runs-*.json")), "a batch")
    for done in map(finish, [*launches, start(command)]):
        assert done.returncode == 0, done.stderr
        assert json.loads(done.stdout)["crossings"] == whole["crossings"]
    logs = [log.read_text().split() for log in tmp_path.glob("started-*")]
    names = [name for log in logs for name in log]
    assert len(logs) >= 2 and len(names) == len(set(names)) == whole["runs"]
    assert all_tables(Path("out")) == all_tables(Path("whole"))
    assert {file.suffix for file in Path("out/tasks").iterdir()} == {".json"}


def test_a_launch_that_joins_late_cuts_the_same_batches(run, monkeypatch):
    monkeypatch.setattr(stages, "LARGEST_BATCH", 2)
    run(instances=9)
    spec, folder = read_study(Path("sizes.toml")).spec, Folder(Path("out"))
    left = sorted(name for name in folder.finished() if name.startswith(("runs-3-1-", "runs-4-1-")))[::2]
    for name in left:
        folder.record_file(name).unlink()
    assert len(left) > 1
    assert sorted(batch.name for batch in stages.waiting_batches(spec, folder, Archive(), 1)) == left


def test_one_size_is_started_afresh_as_the_refusal_says(run, cli, started):
    settings = {"sizes": [3, 4], "instances": 4, "more": "[size.4]\nsweeps = 30"}
    run("whole", **settings)
    run(**settings | {"more": ""})
    files = cli.refusal(f"study {sizes_file(**settings)} -o out").partition("by deleting")[2]
    subprocess.run(f"rm -f {files}", shell=True, cwd="out", check=True)
    started.clear()
    run(**settings)
    assert all(name.startswith("run-4-") for name in started)
    assert all_tables(Path("out")) == all_tables(Path("whole"))


def test_a_rerun_that_does_not_fit_in_memory_says_how_to_finish(run, cli, monkeypatch):
    monkeypatch.setattr(memory, "_host_memory", lambda: 250 * memory.bytes_per_replica(1, 1))
    settings = {"sizes": 4, "instances": 2, "population": 100}
    cli(f"study {sizes_file(**settings, reruns=4)} -o out", 2)
    assert "rerun 1 of instance 1, L = 4: a population of" in cli.err and "reruns = 0" in cli.err
    assert run(**settings, reruns=0)["untrusted"] == 2


def test_antiperiodic_instances_are_the_twins_of_periodic_ones(run):
    settings = {"sizes": 3, "instances": 2, "reruns": 0}
    run("plain", **settings)
    run("twisted", lattice="gaussian:LxL,antiperiodic", **settings)
    plain, twisted = ([row["lattice"] for row in table(Path(out), "runs")] for out in ("plain", "twisted"))
    assert [name.replace(",antiperiodic", "") for name in twisted] == plain
    assert read_study(sizes_file(lattice="ferro:LxL,antiperiodic")).spec.order_parameter == "q"


def test_a_stored_study_carries_on(run, cli, monkeypatch):
    """It was stopped within a run of a batch. `finished` has the tables of the unbroken study."""
    monkeypatch.setattr("pampi.engines.compiled.FREE_FLIP_CHANCE", 1.0)  # the rule that made those tables
    with tarfile.open(ROOT / "tests/fixtures/v2-sizes-study.tar.xz") as archive:
        archive.extractall(filter="data")
    assert {file.suffix for file in Path("folder/tasks").iterdir()} == {".json", ".draft", ".h5"}
    before = cli.json("show folder")
    old = {(row["size"], row["instance"], row["rerun"]) for row in table(Path("finished"), "runs")}
    assert 0 < before["done"] < len(old) and before["left"] is None and before["averages"]
    cli("study study.toml -o folder")

    def first_runs(folder):
        return [row for row in table(Path(folder), "runs") if row["rerun"] == "0"]

    for row, wanted in zip(first_runs("folder"), first_runs("finished"), strict=True):
        assert wanted.items() <= row.items()
    assert {bool(row["lowest_energy"]) for row in first_runs("folder")} == {False, True}
    assert all(bool(row["command"]) == bool(row["lowest_energy"]) for row in first_runs("folder"))
    is_settled = {(row["size"], row["instance"]) for row in first_runs("folder") if row["trusted"] == "True"}
    for row, wanted in zip(
        table(Path("folder"), "measurements"), table(Path("finished"), "measurements"), strict=True
    ):
        if (row["size"], row["instance"]) in is_settled:
            # ln Z is added up in another order than it was then, and new runs choose other partners.
            assert float(wanted.pop("log_z")) == pytest.approx(float(row["log_z"]), rel=1e-14)
            is_new = bool(row["family_entropy"])
            same = ("energy", "m2", "m4") if is_new else wanted
            assert all(row[name] == wanted[name] for name in same) and bool(row["q2_err"]) <= is_new
    newly_begun = Counter(row["size"] for row in first_runs("folder") if row["lowest_energy"])
    assert {
        row["size"]: int(row["instances"]) for row in table(Path("folder"), "distributions")
    } == newly_begun


@pytest.mark.slow
def test_the_small_study_finds_onsagers_temperature_and_draws_its_figures(cli):
    summary = cli.json(f"study {ROOT / 'jobs/sizes-smoke.toml'} -o out")
    assert len(summary["crossings"]) == 6 and not summary["untrusted"]
    for row in summary["crossings"]:
        assert row["status"] == "clear"
        # Lattices this small cross up to 0.6% too low.
        assert abs(row["temperature"] - 2.269185) < 0.014 + 4 * row["temperature_err"] < 0.06
    for name in ("xi_over_l", "binder"):
        assert Path(f"out/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert Path(f"out/{name}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_a_wide_range_gets_logarithmic_axes_and_curves_that_do_not_overshoot(cli, monkeypatch):
    figures = {}
    monkeypatch.setattr(
        "pampi.studies.sizes.figures.save", lambda figure, path, dpi: figures.update({path.stem: figure})
    )
    wide = {"lattice": "ferro:LxL", "temperatures": [1, 1.5, 2, 3, 8], "population": 2000, "reruns": 0}
    cli(f"study {sizes_file(**wide)} -o out")
    assert figures["xi_over_l"].axes[0].get_yscale() == "log"
    curves = [line.get_ydata() for line in figures["binder"].axes[0].lines if line.get_linestyle() == "-"]
    assert len(curves) == 2 and 0.99 < np.max(curves) <= 1


@pytest.mark.parametrize("file", sorted(ROOT.glob("jobs/sizes-*.toml")), ids=lambda file: file.name)
def test_the_study_files_can_be_read(file):
    assert len(read_study(file).spec.sizes) >= 3


def test_an_estimate_counts_the_first_runs_and_writes_nothing(run):
    summary = run(options="--estimate", more="[size.4]\ninstances = 7\nsweeps = 50")
    assert summary["runs"] == 12 and summary["attempts"] == 400 * (5 * 9 * 20 + 7 * 16 * 50)
    assert summary["core_hours"] > 0 and not Path("out").exists()


@pytest.mark.parametrize(
    ("hours", "shown"), [(1814, "1800 core-hours"), (0.272, "16 core-minutes"), (4.66e-4, "1.7 core-seconds")]
)
def test_a_cost_is_shown_in_a_fitting_unit(hours, shown):
    assert str(Cost(1, 1, hours, "at least")).endswith(f"about {shown}")


def test_changes_that_would_alter_finished_runs_are_refused(run, cli):
    run(sizes=4, instances=2, reruns=0)

    def refusal(**changes):
        return cli.refusal(f"study {sizes_file(**changes)} -o out")

    assert "[size.4] sweeps is 20.0, not 30.0" in refusal(sweeps=30)
    assert "betas is" in refusal(temperatures=[2, 1])
    assert "seed is 0, not 1" in refusal(seed=1)
    assert "kind is sizes, not methods" in cli.refusal(f"study {study_file(Path())} -o out")
    assert run(instances=2, reruns=0)["complete"]  # the refusal did not fix the sweeps of size 3


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"kind": "size"}, "kind must be one of methods, sizes"),
        ({"kind": "sizes", "sizes": None}, "give the sizes"),
        ({"sizes": None, "size": [3, 4]}, "give the sizes"),
        ({"lattice": "ferro:LxL,antiperiodic", "order_parameter": "m"}, "m has no correlation length"),
        ({"sizes": [2, 4]}, "a size must be"),
        ({"lattice": "pmj:4x4"}, "with L for the size"),
        ({"lattice": "pmj:LxL,seed=1"}, "no seed"),
        ({"lattice": "pmj:LxL,field=1", "order_parameter": "q"}, "q has a mean"),
        ({"order_parameter": "replicon"}, "only in a field"),
        ({"lattice": "antiferro:LxL", "order_parameter": "staggered"}, "at every size"),
        ({"lattice": "pmj:LxL,square"}, "is not a lattice"),
        ({"q0": 2}, "q0 must be"),
        ({"lattice": "pmj:Lx4"}, "longest side"),
        ({"betas": [1]}, "either temperatures or betas"),
        ({"temperatures": [1, 0]}, "each of the temperatures"),
        ({"temperatures": None, "more": "betas = {from = 1, to = 2}"}, "from, to and count"),
        ({"temperatures": None, "more": "betas = {from = 1, to = 2, step = 1}"}, "unknown key 'step'"),
        ({"instances": None}, "how many instances"),
        ({"steps": 2}, "needs a step"),
        ({"schedule": "mine.csv"}, "schedule must be one of"),
        ({"more": "[size.5]\nsweeps = 1"}, "[size.5] is not one of the sizes"),
        ({"more": "[size.4]\nsweep = 1"}, "did you mean 'sweeps'"),
        ({"more": "[size.4]\npopulation = 0"}, "size 4: population must be"),
        ({"more": "size = 4"}, "such as [size.4]"),
    ],
)
def test_a_bad_file_gets_one_line(cli, changes, complaint):
    assert complaint in cli.refusal(f"study {sizes_file(**changes)} -o out")
    assert not Path("out").exists()
