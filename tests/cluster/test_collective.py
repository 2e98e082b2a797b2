"""Collective writes, on a good disk and on a full one."""

import os

import launching
import pytest
from cluster import needs
from restart import small
from restart.batch import command, run_batch
from restart.comparing import assert_same, steps_taken
from restart.small import RUN

import pampi
from pampi.running.storage import shares

pytestmark = [pytest.mark.cluster, pytest.mark.mpi]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    needs.system_stack()
    folder = tmp_path_factory.mktemp("collective")
    small.stopped(folder / "lost.h5")
    commands = {
        "every step": command(*RUN, "-o", "every step.h5", "--checkpoint-every", 0),
        "empty": command(*RUN, "-o", "empty.h5", "-R", 40, "--resampling", "none"),
        "colon": command(*RUN, "-o", "12:00.h5"),
        "lost": command("resume", "lost.h5", "-q", lost_writes=True),
    }
    return folder, run_batch(commands, ranks=3, cwd=folder)


def test_every_rank_joins_every_write(written, unbroken):
    folder, outcomes = written
    assert outcomes["every step"].collective_writes == [small.SETTINGS["steps"] + 1] * 3
    assert_same(folder / "every step.h5", unbroken)


def test_ranks_without_rows_join_too(written, tmp_path):
    folder, outcomes = written
    assert outcomes["empty"].collective_writes == [1] * 3
    assert_same(folder / "empty.h5", small.finished(tmp_path / "alone.h5", population=40, resampling="none"))


@pytest.mark.parametrize(
    ("environment", "collective_writes"),
    [({"PAMPI_WRITE": "in-turn"}, 0), ({"PAMPI_MPIIO_HINTS": "cb_nodes=1 romio_cb_write=disable"}, 1)],
)
def test_the_user_chooses_how_to_write(tmp_path, unbroken, environment, collective_writes):
    needs.system_stack()
    outcomes = run_batch({"run": command(*RUN, "-o", "run.h5")}, ranks=2, cwd=tmp_path, env=environment)
    assert outcomes["run"].collective_writes == [collective_writes] * 2
    assert_same(tmp_path / "run.h5", unbroken)


def test_a_colon_in_the_name_does_not_confuse_mpi(written, unbroken):
    assert_same(written[0] / "12:00.h5", unbroken)


def test_long_paths_do_not_crash_open_mpi(tmp_path, unbroken):
    needs.system_stack()
    longest_collective = shares.LONGEST_COLLECTIVE_PATH - len("..01234567.tmp")

    def of_length(length, letter):
        return tmp_path / (letter * ((length - len(f"{tmp_path}/")) // len(letter.encode())))

    deep = tmp_path.joinpath(*["folder" * 20] * 5, "run.h5")
    deep.parent.mkdir(parents=True)
    paths = [
        of_length(longest_collective, "a"),
        of_length(232, "b"),
        of_length(250, "β"),
        tmp_path / ("c" * 255),
        deep,
    ]
    commands = {os.fspath(path): command(*RUN, "-o", path) for path in paths}
    outcomes = run_batch(commands, ranks=2)
    assert [outcome.collective_writes for outcome in outcomes.values()] == [[1, 1]] + [[0, 0]] * 4
    for path in paths:
        assert_same(path, unbroken)


def test_claiming_room_writes_nothing_where_the_file_system_cannot_reserve_it(tmp_path):
    """ramfs has no fallocate, like NFS 3, so the C library's posix_fallocate writes to every block."""
    needs.namespaces()
    script = """
import os, pathlib, numpy
from pampi.running.storage import shares
path, rows = pathlib.Path("disk/file"), numpy.zeros((1 << 17, 1))
path.touch()
os.truncate(path, rows.nbytes)
shares.claim_room(path, shares.Share({"rows": rows}, 0, len(rows)), {"rows": 0})
print(path.stat().st_blocks)
"""
    prefix = ["unshare", "--mount", "sh", "-c", 'mkdir disk && mount -t ramfs none disk && "$@"', "sh"]
    done = launching.python("-c", script, prefix=prefix, cwd=tmp_path)
    assert done.stdout == "0\n", done.stderr


def test_a_write_that_mpi_loses_does_not_replace_the_checkpoint(written):
    folder, outcomes = written
    assert "did not reach the disk" in outcomes["lost"].line(1)
    assert steps_taken(folder / "lost.h5") == 1 and not pampi.load(folder / "lost.h5").complete


@pytest.mark.parametrize("can_reserve", [True, False])
def test_a_full_disk_leaves_the_previous_checkpoint_whole(tmp_path, can_reserve):
    """The disk has room for one population and a second file's tables, but not for a second population."""
    needs.system_stack()
    needs.namespaces()
    (tmp_path / "disk").mkdir()
    large = ("-R", 30_000, "--max-time", 0)  # 16 bytes each
    commands = {}
    for name in ("collective", "in:turn"):
        commands[f"start {name}"] = command(*RUN, *large, "-o", f"disk/{name}/run.h5")
        commands[name] = command(
            "resume", f"disk/{name}/run.h5", "--max-time", 0, "-q", can_reserve=can_reserve
        )
    mounting = (
        "for d in collective in:turn; do mkdir disk/$d && mount -t tmpfs -o size=900k none disk/$d; done"
        ' && "$@" && cp -r disk copy'
    )
    prefix = ["unshare", "--mount", "sh", "-c", mounting, "sh"]
    outcomes = run_batch(commands, ranks=2, prefix=prefix, cwd=tmp_path)
    expected = small.stopped(tmp_path / "expected.h5", population=30_000)
    for name in ("collective", "in:turn"):
        assert outcomes[name].line(1).endswith("run.h5: No space left on device")
        (left,) = (tmp_path / "copy" / name).iterdir()
        assert_same(left, expected)


def test_ci_turns_a_skip_into_a_failure():
    test = f"{__file__}::test_a_full_disk_leaves_the_previous_checkpoint_whole"
    bare = {"PATH": "", "CI": "true", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = launching.python("-m", "pytest", "-p", "no:cacheprovider", test, env=bare)
    assert done.returncode == 1 and "CI may not skip" in done.stdout
