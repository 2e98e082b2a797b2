"""What happens around a run that is under way."""

import json
import signal
import sys

import h5py
import launching
import pytest
from restart import held
from restart.batch import command, run_batch
from restart.comparing import assert_same, steps_taken
from restart.held import held_run
from restart.scripts import edited, executable
from restart.small import LATTICE, OPTIONS, RUN

import pampi

pytestmark = pytest.mark.mpi


def test_readers_and_rivals_do_not_disturb_it(tmp_path, unbroken):
    path, marker = tmp_path / "run.h5", tmp_path / "held"
    (tmp_path / "link.h5").symlink_to(path)
    with held_run([*RUN, "-o", path, "--checkpoint-every", 0], marker, ranks=2) as run:
        others = {
            "show": command("show", path),
            "rival": command(*RUN, "-o", path, "--force"),
            "by link": command("resume", tmp_path / "link.h5"),
        }
        outcomes = run_batch(others)
        with h5py.File(path, "r") as reader:  # with HDF5's own lock
            marker.unlink()
            done = launching.finish(run)
            assert len(reader["runs/steps/step"]) == 2
    assert outcomes["show"].codes == [0] and "not finished" in outcomes["show"].outputs[0]
    assert "run.h5 is in use" in outcomes["rival"].line(2)
    assert "run.h5 is in use" in outcomes["by link"].line(2)
    assert done.returncode == 0, done.stderr
    assert_same(path, unbroken)


def test_the_mpirun_script_passes_a_stop_on_to_the_ranks(tmp_path, unbroken):
    path, marker = tmp_path / "my run.h5", tmp_path / "held"
    script = edited(
        "mpirun.sh",
        tmp_path,
        INSTANCE=LATTICE,
        OUTPUT=path,
        OPTIONS=OPTIONS,
        PAMPI=executable(tmp_path, sys.executable, held.__file__),
        LAUNCH=[launching.mpiexec(), "-n", 2],
    )
    run = launching.start_command([script], {"HELD": str(marker)})
    try:
        launching.wait_until(lambda: marker.exists() or run.poll() is not None, "the run to start")
        run.send_signal(signal.SIGUSR1)
        done = launching.finish(run)
    finally:
        launching.kill(run)
    assert done.returncode == 75, done.stderr
    assert steps_taken(path) == 2
    pampi.resume(path)
    assert_same(path, unbroken)


def test_ctrl_c_stops_it_cleanly(tmp_path):
    with held_run([*RUN, "-o", tmp_path / "run.h5"], tmp_path / "held") as run:
        run.send_signal(signal.SIGINT)
        done = launching.finish(run)
    assert done.returncode == 75 and "Traceback" not in done.stderr
    assert steps_taken(tmp_path / "run.h5") == 2


def test_a_hang_up_stops_it_cleanly_with_nobody_left_to_tell(tmp_path):
    with held_run([*RUN, "-o", tmp_path / "run.h5"], tmp_path / "held") as run:
        run.stdout.close()
        run.stderr.close()
        run.send_signal(signal.SIGHUP)
        assert run.wait(launching.TIMEOUT) == 75
    assert steps_taken(tmp_path / "run.h5") == 2


def test_under_nohup_a_closed_terminal_changes_nothing(tmp_path, unbroken):
    with held_run([*RUN, "-o", tmp_path / "run.h5", "--json"], tmp_path / "held", prefix=["nohup"]) as run:
        run.send_signal(signal.SIGHUP)
        (tmp_path / "held").unlink()
        done = launching.finish(run)
    assert done.returncode == 0 and json.loads(done.stdout)["complete"]
    assert_same(tmp_path / "run.h5", unbroken)


def test_killed_ranks_lose_nothing_beyond_the_last_checkpoint():
    done = launching.python(launching.ROOT / "benchmarks" / "kills.py", "--kills", 3, timeout=280)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.splitlines()[-1].startswith("3 kills")
