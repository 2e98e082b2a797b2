"""The flags that settle how a file is read, and names that do not suit a result."""

from pathlib import Path

import pytest

import pampi

SHORT = "-R 128 --schedule linear --steps 5 --sweeps 50 --beta 5 --seed 1 -q"
MATRIX = "0 1 2\n1 0 3\n2 3 0\n"


def test_layout_from_flags_settings_and_term_files(cli):
    Path("m.txt").write_text(MATRIX)
    Path("run.toml").write_text('instance = "m.txt"\nconvention = "maxcut"\nlayout = "matrix"\n')
    Path("terms.toml").write_text(
        '[[term]]\nname = "cut"\nfile = "m.txt"\nconvention = "maxcut"\nlayout = "matrix"\n'
    )
    assert "--layout matrix" in cli.refusal(f"run m.txt --convention maxcut {SHORT}")
    for words in ("m.txt --convention maxcut --layout matrix", "--config run.toml", "terms.toml"):
        assert cli.json(f"run {words} {SHORT}")["best_energy"] == -5


@pytest.mark.slow
def test_columns_in_a_study(cli):
    Path("t.csv").write_text("length,from,to\n5,a,b\n7,b,c\n")
    Path("study.toml").write_text(
        'beta = 2\npopulation = 128\nsteps = 4\nsweeps = 20\nschedules = "linear"\nruns = 2\n'
        '[instances]\nfiles = "t.csv"\ncolumns = ["from", "to", "length"]\n'
        "[pilot]\npopulation = 64\nsettle = 1\nsweeps = 4\nwindow = [2, 4]\n"
    )
    cli("study study.toml -o out -q")
    assert any("-12" in table.read_text() for table in Path("out").rglob("*.csv"))


def test_names_are_exported_as_labels(cli):
    Path("t.csv").write_text("source,target,weight\nnorth,east,2\n")
    cli(f"run t.csv -o a.h5 {SHORT}")
    assert [row["label"] for row in cli.table("export a.h5 best")] == ["east", "north"]


def test_falling_schedule(cli):
    Path("s.txt").write_text("5 10\n0.25 10\n")
    Path("run.toml").write_text('schedule = "s.txt"\nschedule-of = "beta"\n')
    assert "--schedule-of temperature" in cli.refusal("run ferro:4 --schedule s.txt")
    assert cli.json("run ferro:4 -R 64 --schedule s.txt --schedule-of temperature")["beta"] == 4
    assert cli.json("run ferro:4 -R 64 --config run.toml")["beta"] == 5
    assert "needs a file" in cli.refusal("run ferro:4 --schedule-of beta")


def test_running_out_of_memory_while_planning_is_one_line(cli, monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    monkeypatch.setattr("pampi.cli.long_commands.plan_anneal", exhausted)
    assert "out of memory" in cli.refusal("run ferro:4")


def test_a_result_is_not_written_under_the_name_of_a_table_or_picture(cli):
    assert "pampi export" in cli.refusal(f"run ferro:4 -o result.csv {SHORT}")
    assert "pampi plot" in cli.refusal("pilot ferro:4 -o pilot.PNG")
    cli(f"run ferro:4 -o a.h5 {SHORT}")
    assert "--json" in cli.refusal("combine a.h5 -o all.json")
    with pytest.raises(pampi.InputError, match=r"call it b\.h5"):
        pampi.save(pampi.load("a.h5"), "b.txt")
    assert [path.name for path in Path().iterdir()] == ["a.h5"]


def test_a_checkpoint_under_such_a_name_still_resumes(cli):
    cli(f"run ferro:4 -o a.h5 --max-time 0 {SHORT}", code=75)
    Path("a.h5").rename("a.csv")
    assert cli.json("resume a.csv")["complete"]


@pytest.mark.parametrize(("sense", "best"), [("", 5.5), ("--maximize", 8.5)])
def test_a_constant_can_be_added(cli, sense, best):
    Path("q.txt").write_text("0 0 -2\n1 1 1\n")
    found = cli.json(f"run q.txt --convention qubo --offset 7.5 {sense} {SHORT}")
    assert found["best_objective"] == best


def test_named_nodes_are_labels_and_an_assumed_convention_is_mentioned(cli):
    Path("roads.csv").write_text("source,target,weight\nwest,east,2\n")
    assert cli.json("solve roads.csv --convention maxcut")["labels"] == ["east", "west"]
    assert cli.json(f"run roads.csv --convention maxcut {SHORT}")["labels"] == ["east", "west"]
    with pytest.warns(UserWarning, match="is read as ising"):
        pampi.read_instance("roads.csv")
