"""Published files against their published optima."""

import csv
from pathlib import Path

import numpy as np
import pytest
from launching import INSTANCES, NO_INSTANCES
from line_objective import bits

from pampi.files import read_instance

if not INSTANCES.is_dir():
    pytest.skip(NO_INSTANCES, allow_module_level=True)

ANSWERS = list(csv.DictReader((INSTANCES / "answers.tsv").read_text().splitlines(), delimiter="\t"))


def read_public(name, flags):
    options, words = {}, iter(flags.split())
    for flag in words:
        value = True if flag == "--maximize" else next(words)
        options[flag[2:]] = int(value) if flag == "--problem" else value
    notes = []
    ising = read_instance(INSTANCES / name, notify=notes.append, **options)
    assert notes == []
    return ising


def lowest_energy(ising):
    """Over all states, built up one spin at a time."""
    couplings = np.zeros((ising.spins, ising.spins))
    couplings[tuple(ising.pairs.T)] = ising.couplings
    energies = np.array([ising.offset])
    for site in range(ising.spins):
        field = ising.fields[site : site + 1]
        for coupling in couplings[:site, site]:
            field = np.concatenate([field + coupling, field - coupling])
        energies = np.concatenate([energies - field, energies + field])
    return energies.min()


@pytest.mark.parametrize("row", ANSWERS, ids=lambda row: Path(row["file"]).name)
def test_listed_instance(row):
    ising = read_public(row["file"], row["options"])
    assert ising.spins == int(row["spins"])
    if ising.spins <= 20:
        best = lowest_energy(ising) * (-1 if ising.maximize else 1)
        assert best == pytest.approx(float(row["best_objective"]), abs=float(row["tolerance"]))


def lowest_of_products(polynomial):
    """The energies of all states are the Walsh–Hadamard transform of the weights."""
    products, values = polynomial.products, np.zeros(2**polynomial.spins)
    values[np.add.reduceat(2**products.variables, products.starts[:-1])] = products.weights
    for _ in range(polynomial.spins):
        without, within = values.reshape(-1, 2).T
        values = np.concatenate([without + within, without - within])
    return polynomial.offset + values.min()


MORE = {
    row["file"]: row
    for row in csv.DictReader((INSTANCES / "answers-more.tsv").read_text().splitlines(), delimiter="\t")
    if row["file"].startswith(("chook_klocal", "satlib", "maxsat", "graphs", "qoblib"))
}
SETS = {"maximum independent set": "--convention independent-set", "maximum clique": "--convention clique"}


@pytest.mark.parametrize("name", MORE)
def test_listed_polynomial_or_constrained_problem(name):
    row = MORE[name]
    problem = read_public(name, SETS.get(row["problem"], ""))
    assert (len(problem.labels), problem.maximize) == (
        int(row["variables"]),
        row["problem"].startswith("max"),
    )
    if len(problem.labels) <= 16:
        assert lowest_of_products(problem) == float(row["best_objective"])


def test_a_clique_is_an_independent_set_of_the_complement():
    clique = read_public("graphs/C125.9.clq", "--convention clique")
    assert (
        clique.fingerprint() == read_public("graphs/C125-9.gph", "--convention independent-set").fingerprint()
    )


def test_one_problem_from_three_formats():
    orlib = read_public("orlib_bqp/bqp50.txt", "--convention bqp --maximize --problem 1")
    assert bits(read_public("qbsolv/bqp50_1.qubo", "--maximize")) == bits(orlib)
    negated = read_public("biqmac/beasley/bqp50-1.sparse", "--convention bqp")
    negated.maximize = True  # Biq Mac minimises −Q, so H is the same
    assert bits(negated) == bits(orlib)


@pytest.mark.parametrize(
    "names",
    [
        ("gset/G1", "gset/G1.mtx"),
        ("gset/G11", "gset/G11_crlf.txt"),
        ("dimacs_torus/torusg3-8.dat", "dimacs_torus/torusg3-8.dat.gz"),
    ],
)
def test_copies_agree(names):
    one, other = (read_public(name, "--convention maxcut") for name in names)
    assert bits(one) == bits(other)
