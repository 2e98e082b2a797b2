"""Generated graphs have the structure that their names say, and files can be placed on them."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pampi
from pampi.files import write_instance
from pampi.problems.lattices import on_lattice


def graph_of(description):
    return nx.Graph(pampi.lattice(description).pairs.tolist())


@pytest.mark.parametrize(
    ("name", "sites", "degree", "triangles", "shortest_loop"),
    [("triangular", 1, 6, 6, 3), ("honeycomb", 2, 3, 0, 6), ("kagome", 3, 4, 2, 3)],
)
def test_planar_lattices(name, sites, degree, triangles, shortest_loop):
    graph = graph_of(f"ferro:5x4,{name}")
    assert len(graph) == 20 * sites and nx.is_connected(graph) and nx.girth(graph) == shortest_loop
    assert set(dict(graph.degree).values()) == {degree} and set(nx.triangles(graph).values()) == {triangles}
    assert nx.is_planar(graph_of(f"ferro:5x4,{name},open")) and not nx.is_planar(graph)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.integers(2, 30), st.integers(1, 29), st.integers(0, 99))
def test_regular_graphs(sites, degree, seed):
    description = f"ferro:{sites},regular={degree},seed={seed}"
    if degree >= sites or sites * degree % 2:
        with pytest.raises(pampi.InputError, match="no graph"):
            pampi.lattice(description)
        return
    problem = pampi.lattice(description)
    assert (problem.couplings == 1).all() and (np.bincount(problem.pairs.ravel()) == degree).all()


def test_regular_graphs_have_as_few_triangles_as_random_ones():
    counts = [
        sum(nx.triangles(graph_of(f"ferro:200,regular=4,seed={seed}")).values()) / 3 for seed in range(40)
    ]
    assert np.mean(counts) == pytest.approx(27 / 6, abs=4 * np.sqrt(27 / 6 / 40))


def test_complete_graphs_are_extensive():
    assert set(pampi.lattice("ferro:50,complete").couplings) == {1 / 50}
    assert np.var(pampi.lattice("gaussian:200,complete").couplings) == pytest.approx(1 / 200, rel=0.04)


def test_dilution_and_random_fields_leave_the_other_couplings():
    whole, changed = (
        pampi.lattice(f"gaussian:40x40,seed=1{more}") for more in ("", ",dilution=0.3,random-field=2")
    )
    assert len(changed.couplings) == pytest.approx(0.7 * 3200, abs=4 * np.sqrt(3200 * 0.21))
    assert set(changed.couplings) < set(whole.couplings) and np.std(changed.fields) == pytest.approx(
        2, rel=0.07
    )


@pytest.mark.parametrize("shape", ["4x3,kagome", "3x3,triangular,thermal", "4x4x3,thermal", "8,regular=3"])
def test_a_written_instance_keeps_its_lattice(tmp_path, shape):
    problem = pampi.lattice(f"gaussian:{shape},field=0.5")
    with (tmp_path / "instance.txt").open("w") as stream:
        write_instance(stream, problem)
    read = pampi.read_instance(tmp_path / "instance.txt")
    assert (read.fingerprint(), read.geometry) == (problem.fingerprint(), problem.geometry)
    assert pampi.lattice(problem.description.split()[-1]).fingerprint() == problem.fingerprint()


def test_a_periodic_instance_can_be_given_thermal_boundaries():
    periodic, thermal = (pampi.lattice(f"gaussian:4x3,honeycomb{more}") for more in ("", ",thermal"))
    bare = pampi.Ising(24, periodic.pairs, periodic.couplings)
    assert on_lattice(bare, "4x3,honeycomb").geometry == periodic.geometry
    assert on_lattice(bare, "4x3,honeycomb,thermal").fingerprint() == thermal.fingerprint()
    with pytest.raises(pampi.InputError, match="does not fit"):
        on_lattice(bare, "4x2,kagome")


@pytest.mark.parametrize(
    ("description", "complaint"),
    [
        ("ferro:3x3x3,kagome", "has 2 sides"),
        ("ferro:3x3,complete", "takes one side"),
        ("ferro:8,regular=3,thermal", "has no boundary"),
        ("ferro:8,regular", "is not a lattice"),
        ("ferro:3x3,kagome,triangular", "twice"),
        ("ferro:3x3,dilution=2", "dilution must be"),
        ("ferro:3x3,random-field=nan", "random-field must be"),
        ("ferro:1000000,complete", "above the limit"),
    ],
)
def test_a_bad_description_is_refused(description, complaint):
    with pytest.raises(pampi.InputError, match=complaint):
        pampi.lattice(description)
