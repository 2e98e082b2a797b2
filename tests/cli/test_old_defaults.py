"""A job that an earlier release began carries on under the same command, although a default has changed.

The files were stopped six steps into the pilot, or into the run, when the default β here was 0.02.
"""

import math
import shutil
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[1] / "fixtures"
COMMAND = "run penalty.txt --convention qubo -R 2000 --steps 20 --seed 1 -o old.h5 --resume"


@pytest.fixture(autouse=True)
def instance(cli):
    Path("penalty.txt").write_text("".join(f"{site} {site} -1\n" for site in range(8)) + "0 1 1000\n")


@pytest.mark.parametrize("stage", ["pilot", "run"])
def test_what_was_not_given_is_taken_from_the_file(cli, stage):
    shutil.copy(FIXTURES / f"v1-old-default-{stage}.h5", "old.h5")
    assert "started with beta = 0.02, not 10" in cli.refusal(f"{COMMAND} --beta 10")
    found = cli.json(COMMAND)
    assert (found["complete"], found["beta"], found["steps"]) == (True, 0.02, 20)
    exact = 6 * math.log(1 + math.exp(0.02)) + math.log(1 + 2 * math.exp(0.02) + math.exp(-0.02 * 998))
    assert abs(found["log_z"] - exact) < 5 * found["log_z_err"] < 0.05


def test_a_new_job_has_the_new_default(cli):
    assert cli.json(COMMAND)["beta"] == 10


def test_a_changed_schedule_file_is_still_refused(cli):
    command = "run penalty.txt --convention qubo -R 64 --schedule steps.txt -o listed.h5 --resume"
    Path("steps.txt").write_text("0.1 1\n1 1\n")
    cli(command)
    Path("steps.txt").write_text("0.2 1\n1 1\n")
    assert "started with a different schedule" in cli.refusal(command)
