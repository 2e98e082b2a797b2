"""Outputs on file systems that fail, and commands under the machine's limits."""

import errno
import fcntl
import os
import resource
import signal
import threading
from pathlib import Path

import pytest
from launching import finish, messages, start

import pampi
from pampi.files import safety

RUN = "run gaussian:3x3 -R 200 --steps 4 --sweeps 8 --schedule linear --seed 1 --quiet"


@pytest.fixture
def failing_renames(monkeypatch):
    """As many renames fail as this list has entries."""
    faults, replace = [], Path.replace

    def failing(path, target):
        if faults and Path(target).stem == "out":
            raise PermissionError(faults.pop(), "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(safety, "PAUSES", [0] * 4)
    monkeypatch.setattr(Path, "replace", failing)
    return faults


def test_a_rename_is_tried_again(cli, failing_renames):
    failing_renames += [errno.EACCES] * 3
    cli(f"{RUN} -o out.h5")
    assert pampi.load("out.h5").summary()["complete"] and not failing_renames


def test_a_result_survives_a_rename_that_keeps_failing(cli, failing_renames):
    cli(f"{RUN} -o out.h5 --keep-population")
    failing_renames += [errno.EACCES] * 1000
    with pytest.raises(pampi.PampiError, match="is kept as") as failure:
        pampi.resume("out.h5", beta=7)
    (kept,) = Path().glob("out.kept-*.h5")
    assert kept.name in str(failure.value) and pampi.load(kept).summary()["beta"] == 7


def test_a_table_survives_it_too(cli, failing_renames):
    cli(f"{RUN} -o run.h5")
    failing_renames += [errno.EACCES] * 1000
    message = cli.refusal("export run.h5 steps -o out.csv")
    (kept,) = Path().glob("out.kept-*.csv")
    assert kept.name in message and kept.read_bytes().decode() == cli("export run.h5 steps")


def test_a_file_system_on_which_a_lock_bars_readers(cli, monkeypatch):
    locked, flock, path_open = set(), fcntl.flock, Path.open

    def locking(descriptor, operation):
        name = Path(f"/proc/self/fd/{descriptor}").resolve()
        locked.discard(name) if operation & fcntl.LOCK_UN else locked.add(name)
        flock(descriptor, operation)

    def opening(path, *arguments, **options):
        if path.resolve() in locked:
            raise PermissionError(errno.EACCES, "Permission denied")
        return path_open(path, *arguments, **options)

    monkeypatch.setattr(fcntl, "flock", locking)
    monkeypatch.setattr(Path, "open", opening)
    assert cli.json(f"{RUN} -o out.h5")["complete"]


def test_an_output_keeps_its_mode(cli):
    cli(f"{RUN} -o out.h5 --keep-population")
    Path("out.h5").chmod(0o600)
    cli("resume out.h5 --beta 7")
    assert Path("out.h5").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("command", [RUN, "generate gaussian:3x3"])
def test_a_loop_of_links(cli, command):
    Path("a.h5").symlink_to("b.h5")
    Path("b.h5").symlink_to("a.h5")
    assert "symbolic links" in cli.refusal(f"{command} -o a.h5")


def limited(words, folder, limit, amount, **options):
    def set_limit():
        resource.setrlimit(limit, (amount, amount))

    return finish(start(["-m", "pampi", *words.split()], cwd=folder, preexec_fn=set_limit, **options))


def test_a_full_disk_under_the_standard_output(tmp_path):
    done = finish(
        start(
            ["-m", "pampi", "solve", "gaussian:3x3", "--quiet"],
            prefix=["sh", "-c", '"$@" > /dev/full', "sh"],
            cwd=tmp_path,
        )
    )
    assert done.returncode == 1 and done.stderr == "pampi: cannot write the output: No space left on device\n"


@pytest.mark.slow
def test_more_threads_than_the_memory_holds(tmp_path):
    done = limited(
        "solve gaussian:9x9x9 --threads 1024 --time 9 --quiet", tmp_path, resource.RLIMIT_AS, 2 * 10**9
    )
    assert done.returncode and "Traceback" not in done.stderr and "threads" in messages(done)[-1]


def test_a_limit_on_file_sizes_that_mpi_could_not_start_under(tmp_path):
    assert limited(RUN, tmp_path, resource.RLIMIT_FSIZE, 2 * 10**6).returncode == 0


def test_a_file_with_the_name_of_the_lock(cli):
    Path("out.h5.lock").write_text("mine")
    assert "is in the way" in cli.refusal(f"{RUN} -o out.h5")
    assert Path("out.h5.lock").read_text() == "mine"


def test_a_signal_ends_a_set_up_that_never_would(cli, monkeypatch):
    release = threading.Event()

    def endless(*_):
        os.kill(os.getpid(), signal.SIGTERM)
        release.wait()

    monkeypatch.setattr("pampi.base.signals.GRACE_SECONDS", 0)
    monkeypatch.setattr("pampi.cli.long_commands.named_problem", endless)
    assert "SIGTERM, while the problem was being set up" in cli.refusal("solve gaussian:3x3", code=75)
    release.set()
