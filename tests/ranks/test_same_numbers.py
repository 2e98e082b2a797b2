"""One seed gives the same bits on any number of ranks."""

import pickle
import runpy
from pathlib import Path

import launching
import numpy as np
import pytest

SCRIPT = Path(__file__).with_name("anneal_cases.py")
DEFINED = runpy.run_path(str(SCRIPT))

pytestmark = [pytest.mark.mpi, pytest.mark.timeout(600)]


@pytest.fixture(scope="module")
def alone():
    return DEFINED["anneal_all"](None)


@pytest.fixture(scope="module")
def launched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranks")
    done = launching.python(SCRIPT, folder, ranks=5, timeout=500)
    assert done.returncode == 0, done.stderr
    return {n: [pickle.loads((folder / f"{n}-{k}").read_bytes()) for k in range(n)] for n in (2, 3, 5)}


def bits(arrays):
    return {name: (a.dtype, a.shape, a.tobytes()) for name, a in arrays.items() if "migrated" not in name}


@pytest.mark.parametrize("case", DEFINED["CASES"])
def test_every_rank_of_every_count_agrees_with_one_process(alone, launched, case):
    arrays, rows = alone[case]
    expected = bits(arrays)
    for count, ranks in launched.items():
        for rank in ranks:
            found = bits(rank[case][0])
            assert found.keys() == expected.keys()
            assert [name for name in expected if found[name] != expected[name]] == [], f"on {count} ranks"
        if rows is not None:
            assert np.array_equal(np.concatenate([rank[case][1] for rank in ranks]), rows), (
                f"on {count} ranks"
            )


def test_the_cases_are_what_they_claim(alone, launched):
    assert alone["takeover"][0]["runs/steps/families"][-1] == 1
    assert sum(len(rank["empty ranks"][1]) == 0 for rank in launched[5]) >= 3
    assert "pilots/probes/correlation" in alone["automatic schedule"][0]
    assert "runs/overlaps/distribution" in alone["none"][0]
    assert not alone["systematic"][0]["runs/steps/migrated"].any()
    assert launched[5][0]["systematic"][0]["runs/steps/migrated"].any()
