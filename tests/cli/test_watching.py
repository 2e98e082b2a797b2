"""Tables of files, live runs, added runs, and results in a notebook."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from handing_in import handed_in
from restart.comparing import assert_same

import pampi
from pampi.annealing.results.tables import SHEETS

RUN = "run gaussian:3x3,seed=1 -R 300 --steps 6 --sweeps 12 --beta 1 -q"


def test_many_files_make_one_table(cli):
    first = cli.json(f"{RUN} --seed 1 -o a.h5")
    cli(f"{RUN} --seed 2 -o b.h5 --max-time 0", 75)
    cli("solve ferro:4x4 --rounds 1 -q -o c.h5")
    rows = list(csv.DictReader(io.StringIO(cli("show a.h5 b.h5 c.h5 --csv"))))
    assert [(row["file"], row["status"]) for row in rows] == [
        ("a.h5", "finished"),
        ("b.h5", "stopped"),
        ("c.h5", "finished"),
    ]
    assert float(rows[0]["log_z"]) == first["log_z"] and float(rows[2]["best_objective"]) == -32
    assert [row["seed"] for row in cli.json("show a.h5 b.h5")["files"]] == [1, 2]
    header, good, bad = cli("show a.h5 gone.h5", 2).splitlines()
    assert (
        header.index("status") == good.index("finished") == bad.index("unreadable") and "gone.h5" in cli.err
    )


def test_a_live_runs_file_says_so(cli):
    seen = []
    with (
        handed_in(observer=lambda job: seen.append(cli.json("show a.h5")) or True),
        pytest.raises(pampi.Stopped),
    ):
        pampi.anneal(pampi.lattice((3, 3)), population=100, schedule="linear", output="a.h5")
    assert seen[0]["running"] and "running" not in cli.json("show a.h5")


@pytest.mark.parametrize("schedule", ["--schedule auto", "--culling 0.2"])
def test_added_runs_are_those_of_a_larger_job(cli, schedule):
    cli(f"{RUN} {schedule} --seed 1 --runs 3 -o whole.h5")
    cli(f"{RUN} {schedule} --seed 1 -o grown.h5")
    cli("resume grown.h5 --runs 2 --max-time 0", 75)
    assert "finished" in cli.refusal("resume grown.h5 --runs 2")
    assert cli.json("resume grown.h5")["runs"] == 3
    assert_same("grown.h5", "whole.h5")


def test_no_kept_population_is_lost_to_added_runs(cli):
    cli(f"{RUN} --keep-population -o a.h5")
    assert "kept states" in cli.refusal("resume a.h5 --runs 1")


def test_every_exported_table_is_a_data_frame(cli):
    import pandas

    own = {"first": lambda states: states[:, 0]}
    settings = {
        "population": 200,
        "steps": 5,
        "sweeps": 10,
        "beta": 1,
        "keep_population": True,
        "states_at": [0.5],
    }
    result = pampi.anneal(
        pampi.lattice("antiferro:4x4,field=0.1"), observables=own, output="a.h5", **settings
    )
    for table in SHEETS.keys() - {"schedule", "instance"}:
        exported = pandas.read_csv(io.StringIO(cli(f"export a.h5 {table}"))).drop(columns="format_version")
        pandas.testing.assert_frame_equal(pampi.load("a.h5").to_pandas(table), exported, check_dtype=False)
        assert len(result.to_pandas(table)) == len(exported) > 0
    assert np.array_equal(result.to_pandas("schedule"), result.schedule)
    assert len(result.to_pandas("instance")) == 48 and len(result.to_pandas("correlations")) == 48
    assert len(cli("export a.h5 states --at 0.5 --count 7").splitlines()) == 8
    with pytest.raises(pampi.InputError, match="table must be one of"):
        result.to_pandas("step")


@pytest.mark.slow
@pytest.mark.parametrize("description", ["gaussian:3x3,thermal,field=0.2", "antiferro:4x4"])
def test_a_result_is_drawn_in_a_notebook(cli, description):
    figure = pampi.anneal(pampi.lattice(description), population=300, steps=5, sweeps=10).plot()
    legends = {
        text.get_text() for axes in figure.axes if axes.get_legend() for text in axes.get_legend().texts
    }
    assert ({"replicon", "pa"} if "thermal" in description else {"staggered"}) <= legends
    assert figure._repr_png_().startswith(b"\x89PNG") and not list(Path().iterdir())
