import re
from pathlib import Path

import pytest
from handing_in import ticking

import pampi

GLASS = "gaussian:4x4x4,seed=1"


def test_a_cut_is_solved_shown_exported_and_drawn(cli):
    Path("five.txt").write_text("5 6\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 1 1\n1 3 2.5\n")
    found = cli.json("solve five.txt --convention maxcut -o best.h5 --keep 2 --rounds 2 --target 7")
    assert (found["best_objective"], found["best_energy"]) == (6.5, -6.5)
    assert found["feasible"] and found["target_reached"] is False and found["rounds"] == 2
    assert found["states"][0] == {"objective": 6.5, "state": found["best_state"]}
    assert 0 < found["seconds_to_best"] <= found["seconds"]
    assert cli.json("show best.h5") == cli.json("resume best.h5") == found
    assert "7, missed" in cli("show best.h5")

    best = cli.table("export best.h5 best")
    assert [(row["label"], int(row["value"])) for row in best] == list(
        zip("12345", found["best_state"], strict=True)
    )
    assert [row["objective"] for row in cli.table("export best.h5 states")] == ["6.5", "6.5"]
    assert cli.table("show best.h5 --csv")[-1]["objective"] == "6.5"
    cli("export best.h5 instance -o again.txt")
    assert cli.json("solve again.txt --rounds 1")["best_energy"] == -6.5
    pytest.importorskip("matplotlib")
    cli("plot best.h5 -o best.png")
    assert Path("best.png").read_bytes().startswith(b"\x89PNG")


def test_a_search_is_given_more(cli):
    cli(f"solve {GLASS} -o best.h5 --rounds 2 --seed 1")
    assert cli.json("resume best.h5 --rounds 3")["rounds"] == 5
    before = cli.json(f"solve {GLASS} -o best.h5 --rounds 6 --resume")
    assert before["rounds"] == 6
    with ticking(60):
        after = cli.json("resume best.h5 --time 90s")
    assert after["stopped_by"] == "time" and after["seconds"] == pytest.approx(before["seconds"] + 3 * 60)


def test_max_time_leaves_a_checkpoint(cli):
    with ticking(60):
        stopped = cli.json(f"solve {GLASS} -o best.h5 --time 1h --max-time 90s", code=75)
    assert not stopped["complete"] and stopped["best_state"] and "pampi resume best.h5" in cli.err
    with ticking(60):
        again = cli.json("resume best.h5 --target -1000 --max-time 90s", code=75)
    assert again["target"] == -1000 and pampi.load("best.h5")._job.budget.time == 3600


def test_options_come_from_a_file(cli):
    cli(f"solve {GLASS} -o first.h5 --rounds 1")
    Path("jobs").mkdir()
    Path("jobs/a.toml").write_text(f'instance = "{GLASS}"\nrounds = 2\nkeep = 3\nstart = "../first.h5"\n')
    found = cli.json("solve --config jobs/a.toml")
    assert found["rounds"] == 2 and len(found["states"]) == 3


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (f"solve {GLASS} --keep 0", "keep must be"),
        (f"solve {GLASS} --time soon", "time must be a duration"),
        (f"solve {GLASS} --target nan", "target must be a finite"),
        (f"solve {GLASS} --beta 1", "unknown option --beta"),
        (f"solve {GLASS} -o best.h5", "exists"),
        (f"solve {GLASS} -o no/folder.h5", "cannot write"),
        (f"solve {GLASS} -o best.h5 --force --start best.h5", "also the start"),
        (f"solve {GLASS} -o best.h5 --resume --seed 2", "seed = 1, not 2"),
        (f"solve {GLASS} -o run.h5 --resume", "different kind of job"),
        (f"run {GLASS} -o best.h5 --resume", "different kind of job"),
        ("solve ferro:4x4 -o best.h5 --resume", "different instance"),
        ("solve ferro:4x4 --start best.h5", "64 values, but the problem needs 16"),
        ("resume best.h5 --beta 2", "beta does not apply to a search"),
        ("resume run.h5 --time 2", "time does not apply to an anneal"),
        ("combine best.h5 run.h5", "different kind of job"),
        ("export best.h5 overlaps", "holds a search"),
    ],
)
def test_refusals(cli, words, complaint):
    cli(f"solve {GLASS} -o best.h5 --rounds 1 --seed 1")
    cli(f"run {GLASS} -o run.h5 -R 64 --steps 2 --schedule linear --resampling systematic")
    assert complaint in cli.refusal(words)


def test_the_printed_optimum_serves_as_a_target(cli):
    Path("digits.txt").write_text("0 1 24.47212686626844\n")
    printed = re.search(r"best objective +(\S+)", cli("solve digits.txt -o best.h5"))[1]
    assert cli.json(f"solve digits.txt --target {printed} --rounds 1")["target_reached"]
