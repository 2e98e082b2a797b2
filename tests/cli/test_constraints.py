"""Constrained problems on the command line: the user's own variables in, and out again."""

from pathlib import Path

PROGRAM = """Maximize
 profit: 5 loaves + 9 cakes - 20 oven
Subject to
 flour: 3 loaves + 4 cakes <= 50
 heat: cakes - 8 oven <= 0
 orders: loaves + cakes >= {orders}
Bounds
 loaves <= 12
 cakes <= 10
General
 loaves cakes
Binary
 oven
End
"""


def test_an_answer_is_shown_exported_and_started_from(cli):
    Path("a.lp").write_text(PROGRAM.format(orders=0))
    found = cli.json("solve a.lp -o a.h5 --rounds 1 --keep 2 --offset 100 --seed 1")
    assert found["states"] == [{"objective": 182, "state": [6, 8, 1]}, {"objective": 178, "state": [7, 7, 1]}]
    assert (found["labels"], found["spins"], found["constraints"]) == (["loaves", "cakes", "oven"], 3, 3)
    assert cli.json("show a.h5") == found
    assert [row["value"] for row in cli.table("export a.h5 best")] == ["6", "8", "1"]
    cli("export a.h5 states -o a.csv")
    assert cli.json("solve a.lp --start a.csv --time 0 --target 82")["target_reached"]
    assert "use `solve`" in cli.refusal("run a.lp")


def test_broken_constraints_are_named_and_no_answer_is_given(cli):
    Path("a.lp").write_text(PROGRAM.format(orders=16))
    text = cli("solve a.lp -o a.h5 --rounds 1 --target 0 --seed 1")
    assert "no feasible state was found" in text and "flour by 2" in text and "missed" in text
    found = cli.json("show a.h5")
    assert (found["feasible"], found["best_objective"], found["best_state"]) == (False, None, None)
    assert (found["closest_state"], found["broken"]) == ([12, 4, 1], [{"constraint": "flour", "excess": 2}])
    for words in ("export a.h5 best", "export a.h5 states", "plot a.h5 -o a.png"):
        assert "no feasible state" in cli.refusal(words)
