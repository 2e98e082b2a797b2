"""Problems that reach each kernel, and a way to force a kernel and a build."""

import numpy as np
import pytest
from polynomial_cases import written

import pampi
from pampi._native import cpu
from pampi.engines.graph import Kernel, KernelGraph

BUILDS = cpu.instruction_sets()
DYNAMICS = [(order, update) for order in ("sequential", "random") for update in ("metropolis", "heat-bath")]


def random_graph(spins, bonds, seed, *, most_degree=None, values=None, fields=False):
    rng = np.random.default_rng(seed)
    draw = rng.normal if values is None else lambda size: rng.choice(values, size)
    pairs, degrees = [], np.zeros(spins, int)
    for i, j in rng.permutation(np.stack(np.triu_indices(spins, 1), axis=1)):
        if len(pairs) < bonds and max(degrees[i], degrees[j]) < (most_degree or spins):
            pairs.append((i, j))
            degrees[[i, j]] += 1
    return pampi.Ising(spins, pairs, draw(size=len(pairs)), draw(size=spins) if fields else None, offset=0.7)


def use(monkeypatch, kernel, build=None):
    """Gives every site that kernel. "chosen" leaves the choice to the engine."""
    if kernel != "chosen":
        forced = Kernel[kernel.upper()]
        monkeypatch.setattr(KernelGraph, "is_dense", forced == Kernel.DENSE)
        monkeypatch.setattr(KernelGraph, "kernels", lambda graph, _: np.full(graph.spins, forced, np.uint8))
    if build:
        monkeypatch.setenv("PAMPI_ISA", build)


def case(name, kernel, problem):
    return pytest.param(kernel, problem, id=f"{kernel}-{name}")


def with_penalties(problem, penalty):
    couplings = problem.couplings.copy()
    couplings[::3] = penalty
    return pampi.Ising(problem.spins, problem.pairs, couplings, problem.fields)


def hub(spins, values=None):
    rng = np.random.default_rng(0)
    spokes = np.stack([np.full(spins - 1, 10), np.delete(np.arange(spins), 10)], axis=1)
    couplings = rng.normal(size=spins - 1) / 5 if values is None else rng.choice(values, spins - 1)
    return pampi.Ising(spins, spokes, couplings)


FLIP_RULE_CASES = [
    *(case(f"degree-{d}", "table", random_graph(70, 300, d, most_degree=d)) for d in (3, 5, 6, 8)),
    case("field", "table", pampi.lattice((3, 4, 3), field=0.3)),
    case("penalties", "table", with_penalties(pampi.lattice((3, 3, 3)), 1e6)),
    case("pmj", "count", pampi.lattice((3, 3, 3, 3), "pmj", field=2)),
    case("mixed-degree", "count", random_graph(90, 1200, 1, values=[-1, -0.5, 0.5], fields=True)),
    case("every-width", "count", random_graph(70, 250, 7, values=np.arange(-24, 25) / 64)),
    case("largest", "count", hub(256, [-0.125, 0.125])),
    case("hub", "chosen", hub(300, [-0.125, 0.125])),
    case("some-tables", "chosen", random_graph(60, 220, 8, fields=True)),
    case("lattice", "field", pampi.lattice((9, 9, 9))),
    case("mixed-degree", "field", random_graph(90, 900, 2, fields=True)),
    case("integers", "field", random_graph(40, 300, 3, values=np.arange(-100, 101) / 100)),
    case("hub", "field", hub(600)),
    case("penalties", "field", with_penalties(random_graph(40, 300, 4), 1e6)),
    # Eighths and a power of two, so that at β = 0.5 the reference's order of adding cannot matter.
    case("beyond-limbs", "field", with_penalties(random_graph(30, 150, 4, values=[-1.125, 0.375]), 2.0**40)),
    case("full", "dense", random_graph(64, 10**4, 5, fields=True)),
    case("two-thirds", "dense", random_graph(67, 1500, 6, values=[-0.25, 0.5])),
    case("beyond-limbs", "dense", with_penalties(random_graph(20, 190, 4, values=[-1.125, 0.375]), 2.0**40)),
]

GATE_CASES = [
    case("three-spin", "chosen", written(70, [3], products=90, seed=1).problem()),
    case("sat", "count", written(64, [3], clauses=270, values=[1]).problem()),
    case("all-orders", "count", written(40, range(7), 60, 90, values=[-0.5, 0.25, 0.5]).problem()),
    case("all-orders", "field", written(40, range(7), 60, 90, seed=2).problem()),
    case("long", "chosen", written(63, [2, 12, 40], 10, 40, seed=3).problem()),
    case("hubs", "field", written(8, [4], 100, 700, values=[-0.03, 0.05, 0.0125]).problem()),
]
