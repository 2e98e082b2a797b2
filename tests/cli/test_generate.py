"""Lattices, and `pampi generate`."""

import itertools
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from line_objective import bits

import pampi


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("shape", [(1,), (2,), (5,), (3, 4), (1, 3), (2, 3, 4), (3, 2, 3, 3)])
def test_bonds_join_nearest_neighbours(shape, periodic):
    sites, expected = list(itertools.product(*map(range, shape))), Counter()
    for site, axis in itertools.product(sites, range(len(shape))):
        ahead = (*site[:axis], (site[axis] + 1) % shape[axis], *site[axis + 1 :])
        if ahead != site and (periodic or ahead > site):
            expected[tuple(sorted((sites.index(site), sites.index(ahead))))] += 1
    found = pampi.lattice(shape, "ferro", periodic=periodic)
    assert found.spins == len(sites)
    assert dict(zip(map(tuple, found.pairs.tolist()), found.couplings, strict=True)) == expected


def test_couplings_have_their_distributions():
    gaussian, signs = (pampi.lattice([100, 100], kind).couplings for kind in ("gaussian", "pmj"))
    for power, mean, variance in ((1, 0, 1), (2, 1, 2), (4, 3, 96)):
        assert np.mean(gaussian**power) == pytest.approx(mean, abs=5 * math.sqrt(variance / 20_000))
    assert set(signs) == {-1, 1} and abs(signs.mean()) < 5 / math.sqrt(20_000)


def test_a_seed_names_one_instance_for_good():
    assert pampi.lattice([3], seed=1).couplings.tolist() == [1.257568, -1.163472, -1.666459]
    assert bits(pampi.lattice([3], seed=1.0)) == bits(pampi.lattice([3], seed=1))
    assert bits(pampi.lattice([3], seed=2)) != bits(pampi.lattice([3], seed=1))


def test_a_generated_file_is_the_lattice(cli):
    printed = cli("generate gaussian:3x4,seed=5,open,field=0.25")
    cli("generate gaussian:3x4,field=0.25,open,seed=5 -o a.txt")
    assert Path("a.txt").read_text() == printed
    assert bits(pampi.read_instance("a.txt")) == bits(
        pampi.lattice([3, 4], seed=5, periodic=False, field=0.25)
    )
    assert "--force" in cli.refusal("generate ferro:2 -o a.txt")
    cli("generate ferro:2 -o a.txt --force")
    assert pampi.read_instance("a.txt").spins == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("gaussian", "is not a lattice"),
        ("gaussian:4x", "is not a lattice"),
        ("gaussian:4,sede=1", "is not a lattice"),
        ("gaussian:4,seed=1,seed=2", "one option twice"),
        ("gaussian:4,open,periodic", "one option twice"),
        ("gaussian:4,seed=-1", "seed must be"),
        ("gaussian:4,field=nan", "field must be a finite number"),
        ("gaussian:4x0", "a side must be"),
        ("gaussian:2x2x2x2x2", "1 to 4 sides"),
        ("gaussian:9999x9999x9999", "above the limit"),
        ("ferro:2 -o missing/a.txt", "cannot write missing/a.txt: No such file"),
        (f"ferro:2 -o {'x' * 300}", "File name too long"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(cli, words, cause):
    assert cause in cli.refusal(f"generate {words}")
