"""A job that is stopped again and again, and resumed on other ranks, stores what an unbroken one does."""

import json

import h5py
import launching
import pytest
from restart import relay, small
from restart.comparing import assert_same, launches

pytestmark = [pytest.mark.mpi, pytest.mark.slow]


@pytest.fixture(scope="module")
def relayed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relay")
    done = launching.python(relay.__file__, folder, ranks=3, timeout=280)
    assert done.returncode == 0, done.stderr
    return folder, json.loads(done.stdout)


@pytest.mark.parametrize("name", relay.JOBS)
def test_ends_bit_identical(relayed, name):
    folder, _ = relayed
    assert launches(folder / f"{name}.h5", "ranks")[:4] == [1, 3, 2, 1]
    assert_same(folder / f"{name}.h5", folder / f"{name} unbroken.h5")


def test_stops_fall_in_every_kind_of_place(relayed):
    _, stops = relayed
    assert stops["several runs"][:9] == [["run", run, step] for run in range(3) for step in range(3)]
    assert ["heating", 2, 0] in stops["several runs"] and ["heating", 0, 5] in stops["importance sampling"]
    for place in (["pilot", 0, 0], ["pilot", 0, 1], ["pilot", 0, 12], ["run", 0, 0], ["run", 0, 3]):
        assert place in stops["automatic pilot"]
    assert ["run", 0, 12] in stops["culling"] and ["run", 1, 12] in stops["culling"]
    assert ["pilot", 1, 2] in stops["repeated pilot"]


def test_the_comparison_sees_one_bit(unbroken, tmp_path):
    other = small.finished(tmp_path / "other.h5")
    assert_same(other, unbroken)
    with h5py.File(other, "r+") as file:
        file["population/rows"][7, 0] ^= 1
    with pytest.raises(AssertionError, match="population/rows"):
        assert_same(other, unbroken)
