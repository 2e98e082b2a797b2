"""What one process can show about the files."""

import errno
import fcntl
import re
import shutil

import h5py
import numpy as np
import pytest
from restart import small
from restart.comparing import assert_same, stored
from restart.damage import flip, flip_last_of

import pampi
from pampi.base.comm import Group
from pampi.jobs import ANNEALING
from pampi.running.storage import reading
from pampi.running.storage.output import Output


def test_no_flipped_bit_is_believed(tmp_path):
    """Some bytes are padding, so a flip is either refused or changes nothing."""
    path, rng, refused = small.stopped(tmp_path / "run.h5"), np.random.default_rng(), 0
    whole = stored(path)
    for position, bit in rng.integers([path.stat().st_size, 8], size=(60, 2)).tolist():
        flip(path, position, bit)
        try:
            pampi.load(path)
        except pampi.InputError as error:
            assert str(path) in str(error)
            refused += 1
        else:
            assert stored(path) == whole, f"bit {bit} of byte {position}"
        flip(path, position, bit)
    assert refused


def test_damage_to_the_index_of_a_group_does_not_crash_hdf5(tmp_path):
    path = small.stopped(tmp_path / "run.h5")
    blocks = [found.start() for found in re.finditer(b"BTHD|BTLF|FRHP|FHDB|FHIB", path.read_bytes())]
    assert blocks
    for start in blocks:
        flip(path, start + 6)
        with pytest.raises(pampi.InputError, match="damaged"):
            pampi.load(path)
        flip(path, start + 6)


def test_a_large_population_is_checked_when_it_is_resumed(tmp_path, monkeypatch):
    path = small.stopped(tmp_path / "run.h5")
    flip_last_of("population/rows", path)
    monkeypatch.setattr(reading, "CHECKED_BYTES", 0)
    pampi.load(path)
    with pytest.raises(pampi.InputError, match="checksum"):
        pampi.resume(path)


def test_states_are_read_in_pieces(unbroken, monkeypatch):
    every = pampi.read_states(unbroken)["states"]
    monkeypatch.setattr(reading, "CHUNK_BYTES", 100)
    chosen = pampi.read_states(unbroken, 7)["states"]
    np.testing.assert_array_equal(chosen, every[np.arange(7) * len(every) // 7])


def test_two_checkpoints_are_never_mixed(tmp_path, unbroken):
    path = small.stopped(tmp_path / "run.h5")
    with Output(path, Group()) as output:
        output.read(ANNEALING.read)
        shutil.copy(unbroken, path)
        with pytest.raises(pampi.InputError, match="changed while"):
            output.read_share()


def test_a_file_system_without_flock_still_keeps_a_second_writer_out(tmp_path, unbroken, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    path = tmp_path / "run.h5"
    with Output(path, Group()), pytest.raises(pampi.InputError, match="in use"), Output(path, Group(), 0):
        pass
    assert_same(small.finished(path), unbroken)


def test_a_link_to_the_output_stays_a_link(tmp_path, unbroken):
    (tmp_path / "link.h5").symlink_to(small.stopped(tmp_path / "run.h5"))
    pampi.resume(tmp_path / "link.h5")
    assert (tmp_path / "link.h5").is_symlink()
    assert_same(tmp_path / "run.h5", unbroken)


def test_long_labels_are_stored(tmp_path):
    labels = [f"{'variable ' * 500}{k}" for k in range(20)]
    problem = pampi.Ising(20, [(0, 1)], [1.0], labels=labels)
    pampi.anneal(problem, output=tmp_path / "run.h5", population=64, steps=1, sweeps=1)
    with h5py.File(tmp_path / "run.h5") as file:
        assert file["instance/about"].nbytes > 2**16  # too long for an attribute
    assert pampi.load(tmp_path / "run.h5").labels == labels
