import json
import shutil
import tarfile

import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising
from launching import ROOT, finish, messages, pampi, pampi_json
from studies.tiny import TINY, all_tables, killed_study, launch, read_study, study, study_file, table

from pampi import lattice, load
from pampi.files import write_instance
from pampi.problems.descriptions import is_lattice_description

FIGURES = ["tau_fits.png", "tau_windows.png", "sweep_density.png", "rho_f.png", "ground_states.png"]


@pytest.mark.slow
@pytest.mark.mpi
def test_the_smoke_study_draws_all_five_figures(tmp_path):
    summary = pampi_json("study", ROOT / "jobs/study-smoke.toml", "-o", tmp_path, ranks=2, timeout=240)
    assert summary["complete"] and not summary["failed"]
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in FIGURES)


@pytest.mark.mpi
@pytest.mark.slow
def test_a_killed_study_resumed_in_other_groups_gives_the_same_tables(tmp_path, unbroken):
    spec = study_file(tmp_path)
    killed_study(spec, tmp_path, {"run-*.json": 3, "run-*.h5": 1})
    finished = {file: file.stat().st_mtime_ns for file in tmp_path.glob("tasks/*.json")}
    assert len(finished) < len(list(unbroken.glob("tasks/*.json")))

    study(spec, tmp_path, "--group-size", 2, ranks=4)
    assert all_tables(tmp_path) == all_tables(unbroken)
    assert finished == {file: file.stat().st_mtime_ns for file in finished}


@pytest.mark.slow
def test_launches_share_a_study_that_a_time_limit_stopped(tmp_path, unbroken):
    spec = study_file(tmp_path)
    assert not study(spec, tmp_path, "--max-time", "0s", code=75)["complete"]
    both = [launch(spec, tmp_path), launch(spec, tmp_path)]
    assert [finish(process).returncode for process in both] == [0, 0]
    assert all_tables(tmp_path) == all_tables(unbroken)


def test_a_folder_of_the_first_release_carries_on(tmp_path):
    """That release was killed in the middle of a checkpoint. `finished` has its unbroken tables."""
    with tarfile.open(ROOT / "tests/fixtures/v1-study.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    folder = tmp_path / "folder"
    records = {file: file.read_bytes() for file in folder.glob("tasks/*.json")}
    assert len(list(folder.glob("tasks/*.lock"))) == 2 and list(folder.glob("tasks/.*.tmp"))

    assert study(tmp_path / "study.toml", folder)["complete"]
    assert records == {file: file.read_bytes() for file in records}
    assert {file.suffix for file in (folder / "tasks").iterdir()} == {".json", ".h5"}
    for name in ("instances", "disorder", "friction"):  # which come from the stored records alone
        assert_same_rows(table(folder, name), table(tmp_path / "finished", name))
    runs, expected = table(folder, "runs"), table(tmp_path / "finished", "runs")
    assert [run["seed"] for run in runs] == [run["seed"] for run in expected]
    first_runs = slice(None, None, 2)  # which that release had finished
    assert_same_rows(runs[first_runs], expected[first_runs])


def assert_same_rows(rows, expected):
    """Later columns may be added, and the last digits of a fit may change."""
    for row, wanted in zip(rows, expected, strict=True):
        for name, text in wanted.items():
            assert row[name] == text or float(row[name]) == pytest.approx(float(text), rel=1e-9), name


@pytest.mark.parametrize("file", sorted(ROOT.glob("jobs/study-*.toml")), ids=lambda file: file.name)
def test_the_study_files_need_nothing_outside_the_project(tmp_path, file):
    (tmp_path / "clone/jobs").mkdir(parents=True)
    spec = read_study(tmp_path / shutil.copy(file, tmp_path / "clone/jobs")).spec
    assert all(is_lattice_description(source) for source in spec.instances.values())


def test_bins_have_equal_logarithmic_width_and_a_draw_each(unbroken):
    rows = table(unbroken, "instances")
    hardness = np.array([float(row["hardness_rho_t"]) for row in rows])
    expected = 1 + (hardness >= np.sqrt(hardness.min() * hardness.max()))
    assert [int(row["bin"]) for row in rows] == expected.tolist()
    for label in (1, 2):
        drawn = sum(row["studied"] == "True" for row in rows if row["bin"] == str(label))
        assert drawn == min(2, (expected == label).sum())
    assert [load(file).window for file in unbroken.glob("tasks/pilot-*.h5")] == [(3, 6)] * 2


def test_the_tables_follow_from_the_runs(unbroken):
    runs, cells = table(unbroken, "runs"), table(unbroken, "methods")
    assert len({run["seed"] for run in runs}) == len(runs) == 3 * len(cells)
    for cell in cells:
        own = [
            run for run in runs if (run["instance"], run["schedule"]) == (cell["instance"], cell["schedule"])
        ]
        assert float(cell["rho_f"]) == pytest.approx(
            150 * np.var([float(run["log_z"]) for run in own], ddof=1)
        )
    linear, friction = np.array([float(cell["rho_f"]) for cell in cells]).reshape(-1, 2).T
    (comparison,) = table(unbroken, "comparisons")
    assert float(comparison["rho_f_ratio"]) == pytest.approx(np.exp(np.log(linear / friction).mean()))
    assert {row["reference"] for row in table(unbroken, "ground_states")} == {"the best energy seen"}


@pytest.mark.slow
def test_a_bad_instance_is_reported_and_given_optima_are_used(tmp_path):
    optima = ["My optima", "", "File;Best objective"]
    for name, seed, shift in [("=reachable", 1, 0), ("beyond reach", 2, -1), ("beaten", 3, 1)]:
        problem = lattice((3, 3), seed=seed)
        with (tmp_path / f"{name}.txt").open("w") as file:
            write_instance(file, problem)
        optima.append(
            f"{name}.txt;" + f"{enumerate_ising(problem, 1).ground_energy + shift}".replace(".", ",")
        )
    (tmp_path / "bad.txt").write_text("0 1 1\n1 2 nan\n")
    (tmp_path / "optima.csv").write_text("\r\n".join(optima), "utf-16")

    spec = study_file(tmp_path, 'files = "*.txt"\noptima = "optima.csv"', TINY.replace("per_bin = 2", ""))
    summary = study(spec, tmp_path / "out")
    assert list(summary["failed"]) == ["bad.txt"] and "line 2" in summary["failed"]["bad.txt"]
    assert summary["reference"] == "the given optima"
    chances = {
        cell["instance"]: float(cell["ground_state_chance"]) for cell in table(tmp_path / "out", "methods")
    }
    assert chances == {"'=reachable.txt": 1, "beyond reach.txt": 0, "beaten.txt": 1}
    assert list(summary["beaten"]) == ["beaten.txt"]
    assert [method["ground_state_chance"] for method in summary["methods"]] == [2 / 3] * 2


def write_lattices(folder, count):
    for seed in range(count):
        with (folder / f"{seed}.txt").open("w") as file:
            write_instance(file, lattice((3, 3), seed=seed))


@pytest.mark.mpi
@pytest.mark.slow
def test_a_file_that_goes_missing_is_taken_up_again_when_it_is_back(tmp_path):
    write_lattices(tmp_path, 2)
    spec = study_file(tmp_path, 'files = ["0.txt", "1.txt"]', TINY.replace("bins = 2", "bins = 1"))
    out = tmp_path / "out"
    study(spec, out)
    expected = all_tables(out)
    for file in [*out.glob("tasks/pilot-*"), *out.glob("tasks/run-*-2.json")]:
        file.unlink()

    def without(name, *options, ranks=None):
        (tmp_path / name).rename(tmp_path / "away")
        done = finish(launch(spec, out, *options, ranks=ranks))
        (tmp_path / "away").rename(tmp_path / name)
        summary = json.loads(done.stdout)
        assert done.returncode == 2 and not summary["complete"] and "restore" in messages(done)[-1]
        return summary["failed"]

    failed = without("0.txt")  # the one that is piloted
    assert "cannot be read" in failed["0.txt"] and "no pilot until 0.txt" in failed["1.txt"]
    assert list(without("1.txt", "--group-size", 2, ranks=2)) == ["1.txt"]
    assert {cell["instance"] for cell in table(out, "methods")} == {"0.txt"}
    assert not study(spec, out)["failed"]
    assert all_tables(out) == expected


@pytest.mark.slow
def test_a_study_that_could_not_start_takes_mended_settings_and_keeps_the_readers_notes(tmp_path):
    (tmp_path / "a.txt").write_text("3 4\n1 2 1\n2 3 1\n1 3 1\n1 2 1\n")
    (message,) = study(study_file(tmp_path, 'files = "a.txt"'), tmp_path / "out", code=2)
    assert "convention" in message
    done = finish(launch(study_file(tmp_path, 'files = "a.txt"\nconvention = "maxcut"'), tmp_path / "out"))
    (row,) = table(tmp_path / "out", "instances")
    assert float(row["optimum"]) == 3
    assert "line 5: this line repeats" in row["notes"] and row["notes"] in done.stderr


@pytest.mark.slow
def test_disorder_averages_obey_the_gaussian_identity(tmp_path):
    text = TINY.replace("population = 150", "population = 600").replace("steps = 6", "steps = 10")
    study(study_file(tmp_path, 'lattice = "gaussian:3x4"\ncount = 40', text), tmp_path)
    rows = table(tmp_path, "disorder")
    beta, energy, identity, error = (
        np.array([float(row[key]) for row in rows])
        for key in ("beta", "energy_per_spin", "identity", "identity_err")
    )
    np.testing.assert_allclose(beta, np.linspace(0.2, 2, 10))
    assert np.all(error < np.abs(energy) / 5)  # so a factor of two in the identity is five errors
    assert_agrees(identity, error, 0, freedom=39)


def test_an_estimate_writes_nothing_and_counts_the_runs(tmp_path):
    summary = pampi_json("study", ROOT / "jobs/study-paper.toml", "-o", tmp_path / "paper", "--estimate")
    assert summary["runs"] == 100 * 5 * 2 * 20 and summary["core_hours"] > 0
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_other_settings_are_refused_but_more_runs_are_not(tmp_path, unbroken):
    (message,) = study(study_file(tmp_path, text=TINY.replace("beta = 2", "beta = 3")), unbroken, code=2)
    assert "beta is 2.0, not 3.0" in message
    study(study_file(tmp_path, text=TINY.replace("runs = 3", "runs = 2")), tmp_path)
    study(study_file(tmp_path), tmp_path)
    assert all_tables(tmp_path) == all_tables(unbroken)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("schedules", "shedules", "did you mean 'schedules'"),
        ("beta = 2", "", "needs a beta"),
        ("runs = 3", "runs = 1", "runs must be"),
        ('"3:6"', '"6:3"', "[pilot]: window must be"),
    ],
)
def test_a_bad_study_file_gets_one_line(tmp_path, old, new, complaint):
    done = pampi("study", study_file(tmp_path, text=TINY.replace(old, new)), "-o", tmp_path / "out")
    (message,) = done.stderr.splitlines()
    assert done.returncode == 2 and complaint in message
