"""TOML files that name a file for each term."""

import numpy as np
import pytest
from term_models import all_energies, all_states

import pampi
from pampi.files.named import named_problem

FILES = {
    "profit.txt": "1 1 3\n2 2 5\n3 3 4\n1 3 2\n",
    "one.txt": "1 1 -1\n2 2 -1\n1 2 2\n",  # (x₁ + x₂ − 1)², less its constant
    "from-zero.txt": "0 1 1\n1 2 1\n",
    "slack.txt": "3 4 1\n",
}
PROFIT = '[[term]]\nname = "profit"\nfile = "profit.txt"\nconvention = "qubo"\nmaximize = true\n'
ONE = '[[term]]\nname = "one"\nfile = "one.txt"\nconvention = "qubo"\nconstraint = true\n'


@pytest.fixture
def read(tmp_path):
    def model_of(text, notes=None, **options):
        for name, content in (FILES | {"model.toml": text}).items():
            (tmp_path / name).write_text(content)
        return named_problem(str(tmp_path / "model.toml"), options, ([] if notes is None else notes).append)

    return model_of


def test_an_objective_with_a_constraint(read):
    notes = []
    model = read(PROFIT + "offset = 10\n" + ONE + "offset = 1\n", notes)
    x, y, z = (1 + all_states(3).T) // 2
    assert np.array_equal(
        all_energies(model).T, [-(10 + 3 * x + 5 * y + 4 * z + 2 * x * z), (x + y - 1) ** 2]
    )
    assert (model.names, model.constraints, notes) == (("profit", "one"), ("one",), [])
    result = pampi.anneal(
        model, path="one = 3, profit = 1", schedule="linear", steps=5, population=256, seed=1
    )
    assert result.best_objective == 19 and result.best_state.tolist() in ([1, 0, 1], [0, 1, 1])


def test_spins_that_the_first_term_lacks_are_noted(read):
    notes = []
    assert read(PROFIT + '[[term]]\nname = "b"\nfile = "slack.txt"', notes).labels == [1, 2, 3, 4]
    assert len(notes) == 1 and "leaves out 1 of the 4 spins, such as 4" in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("population = 5", r"no \[\[term\]\] tables"),
        ("term = []", "one or more"),
        ("term = [1]", "expected a table"),
        ("[[term]", "not valid TOML"),
        (PROFIT + PROFIT, "a name of its own"),
        ('[[term]]\nname = "a"', "and a file"),
        ('[[term]]\nname = "a"\nfile = 3', "term 'a': a file name must be text"),
        ('[[term]]\nname = "a"\nfile = "absent.txt"', "term 'a': .*absent.txt"),
        ('[[term]]\nname = "a"\nfile = "one.txt"\nconvention = ["qubo"]', "convention"),
        ('[[term]]\nname = "a"\nfile = "one.txt"\nmirrored = ["sum"]', "mirrored"),
        (PROFIT + "constrant = true", "did you mean 'constraint'"),
        (PROFIT + 'constraint = "yes"', "true or false"),
        (PROFIT + "offset = nan", "offset must be a finite number"),
        (PROFIT + ONE, "'one' falls to -1 .* offset"),
        (PROFIT + '[[term]]\nname = "b"\nfile = "from-zero.txt"', "from 0, and 'profit' from 1"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(pampi.InputError, match=message) as caught:
        read(text)
    assert "model.toml" in str(caught.value)


def test_reading_options_belong_in_the_file(read):
    with pytest.raises(pampi.InputError, match="sets convention for each of its terms"):
        read(PROFIT, convention="qubo")
