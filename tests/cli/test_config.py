"""Settings from a TOML file."""

from pathlib import Path

import pytest

import pampi

SETTINGS = """\
instance = "edge.txt"
convention = "maxcut"
output = "a.h5"
schedule = "steps.txt"
population = 1e2
seed = 7
keep-population = true
max_time = 23:30:00
"""


@pytest.fixture
def config(cli):
    folder = Path("job")
    folder.mkdir()
    (folder / "edge.txt").write_text("2 1\n1 2 3\n")
    (folder / "steps.txt").write_text("0.5 1\n1 1\n")

    def save(text, encoding="utf-8"):
        (folder / "run.toml").write_text(text, encoding)
        return "run --config job/run.toml"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_names_count_from_the_files_folder(cli, config, encoding):
    found = cli.json(config(SETTINGS, encoding))
    assert [found[key] for key in ("population", "seed", "beta", "best_objective")] == [100, 7, 1, 3]
    assert len(pampi.read_states("job/a.h5")["states"]) == found["final_population"]


def test_flags_override_the_file(cli, config):
    found = cli.json(f"{config(SETTINGS)} -R 70 --seed 0 -o b.h5")
    assert (found["population"], found["seed"]) == (70, 0)
    assert Path("b.h5").exists() and not Path("job/a.h5").exists()


def test_a_flag_overrides_the_setting_that_excludes_it(cli, config):
    job = config(SETTINGS + "resume = true\n")
    cli(job)
    assert cli.json(f"{job} --force -R 70")["population"] == 70


def test_a_lattice_and_rows_in_place(cli, config):
    found = cli.json(config('instance = "ferro:4"\nmaximize = false\nschedule = [[0.5, 1], [2, 3]]\n'))
    assert (found["best_energy"], found["beta"], found["sweeps"]) == (-4, 2, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("popluation = 5", "job/run.toml: unknown key 'popluation'; did you mean 'population'?"),
        ("[run]\nsteps = 5", "job/run.toml: these keys need no [run] above them"),
        ("max-time = 1\nmax_time = 2", "given twice"),
        ("seed = 1\nsteps = ", "job/run.toml is not valid TOML: Invalid value (at line 3"),
        ("seed = " + "1" * 5000, "job/run.toml is not valid TOML"),
        ('force = "no"', "job/run.toml: force must be true or false"),
        ("output = 5", "job/run.toml: output must be a file name"),
        ('checkpoint_every = "often"', "job/run.toml: checkpoint_every must be a duration"),
        ("population = true", "population must be a whole number"),
        ("beta = nan", "beta must be a finite number"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes(cli, config, text, cause):
    assert cause in cli.refusal(config(f'instance = "ferro:4"\n{text}\n'))
