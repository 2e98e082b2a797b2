"""A study harms no file that it did not make, and names faults for what they are."""

import errno
import os
from pathlib import Path

import pytest
from studies.tiny import study, study_file

from pampi.base.errors import InputError
from pampi.files import safety
from pampi.studies import folder as folders

FILES = 'files = ["*.txt"]\nconvention = "ising"\n'
OPTIMA = "file,best_objective\ni0.txt,-3\ni1.txt,-4\n"


@pytest.fixture
def instances(tmp_path):
    for number in range(4):
        (tmp_path / f"i{number}.txt").write_text(f"1 2 1\n2 3 -1\n3 4 {number + 1}\n")
    return tmp_path


def test_a_table_of_optima_is_not_overwritten(instances):
    (instances / "ground_states.csv").write_text(OPTIMA)
    spec = study_file(instances, FILES + 'optima = "ground_states.csv"')
    assert "ground_states.csv" in study(spec, instances, code=2)[-1]
    assert (instances / "ground_states.csv").read_text() == OPTIMA
    assert not (instances / "study.json").exists()


@pytest.mark.parametrize("name", ["runs.csv", "identity.csv", "binder.png", "study.json", "tasks/mine"])
def test_a_folder_with_a_file_in_the_way_is_refused(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine\n")
    with pytest.raises(InputError, match=f"{name} is in the way"):
        folders.Folder(tmp_path).check_harmless(["runs.csv", "identity.csv", "binder.png"], [])


def test_an_instance_that_changed_after_the_study_is_reported(instances):
    os.rename(instances / "i0.txt", os.fsencode(instances) + b"/caf\xe9.txt")  # noqa: PTH104
    spec = study_file(instances, FILES)
    study(spec, instances / "out")
    (instances / "i1.txt").write_text("1 2 5\n2 3 -1\n3 4 1\n")
    assert "i1.txt has changed" in study(spec, instances / "out", code=2)[-1]


def test_a_row_of_optima_with_a_decimal_comma_is_refused(instances, cli):
    (instances / "optima.csv").write_text(OPTIMA.replace("-4", "-10,5"))
    spec = study_file(instances, FILES + 'optima = "optima.csv"')
    assert "more cells than columns" in cli.refusal(f"study {spec} -o out")


@pytest.mark.parametrize("code", [errno.ESTALE, errno.EIO, errno.EACCES])
def test_a_passing_fault_is_not_called_damage(tmp_path, monkeypatch, code):
    record, read_bytes, faults = tmp_path / "record.json", Path.read_bytes, [code] * 7
    record.write_text('{"format_version": 1}')

    def failing(path):
        if faults:
            raise OSError(faults.pop(), os.strerror(code))
        return read_bytes(path)

    monkeypatch.setattr(safety, "PAUSES", [0] * 4)
    monkeypatch.setattr(Path, "read_bytes", failing)
    with pytest.raises(InputError, match=f"{os.strerror(code)}; try again"):
        folders._read(record, dict)
    assert folders._read(record, dict) == {"format_version": 1}
