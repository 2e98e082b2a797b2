"""A study that takes seconds, and ways to launch it and read its tables."""

import csv
import json
import signal

from launching import finish, messages, start

from pampi.files.toml import read_toml
from pampi.studies.kinds import study_of

TINY = """
population = 150
beta = 2
steps = 6
sweeps = 12
schedules = ["linear", "zeta2"]
runs = 3
[hardness]
bins = 2
per_bin = 2
[pilot]
population = 200
window = "3:6"
probe_every = 6
[instances]
"""
# Drawing takes longer than these studies do.
WITHOUT_PLOTS = [
    "-c",
    "import sys; sys.modules['matplotlib'] = None; from pampi.cli import main; sys.exit(main())",
]
KILLING_ITSELF = """
import os, pathlib, signal, sys
sys.modules["matplotlib"] = None
from handing_in import handed_in
from pampi.cli import main
def kill_if_due(job):
    if all(len(list(pathlib.Path({tasks!r}).glob(name))) >= count for name, count in {files!r}.items()):
        os.kill(os.getpid(), signal.SIGKILL)
with handed_in(observer=kill_if_due):
    sys.exit(main())
"""


def study_file(folder, instances='lattice = "gaussian:3x4"\ncount = 5', text=TINY):
    (folder / "study.toml").write_text(text + instances)
    return folder / "study.toml"


def launch(spec, folder, *options, ranks=None):
    return start([*WITHOUT_PLOTS, "study", spec, "-o", folder, "--json", *options], ranks)


def killed_study(spec, folder, files):
    """It dies in the middle of a task, once it has made so many files of each pattern."""
    script = KILLING_ITSELF.format(tasks=str(folder / "tasks"), files=files)
    done = finish(start(["-c", script, "study", spec, "-o", folder, "--checkpoint-every", "0s"]))
    assert done.returncode == -signal.SIGKILL, done.stderr


def study(spec, folder, *options, ranks=None, code=0):
    done = finish(launch(spec, folder, *options, ranks=ranks))
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout) if code != 2 else messages(done)


def table(folder, name):
    with (folder / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def all_tables(folder):
    return {file.name: file.read_text() for file in folder.glob("*.csv")}


def read_study(path):
    return study_of(path, read_toml(path))
