"""One-hot groups, permutations and tours, however they are posed."""

import itertools

import dimod
import launching
import numpy as np
import pytest
import structured_cases as structured
from handing_in import paused
from small_problems import repeatable
from state_cases import all_states, plain_energies, random_dqm, random_problem

import pampi
from pampi._native.optimiser import Meter
from pampi.base.streams import Stream
from pampi.problems.assignment import Assignment
from pampi.solving.landscapes import landscape_of
from pampi.solving.restating import restated


def value_of(weights, chosen):
    return sum(weight for key, weight in weights.items() if key in chosen or chosen.issuperset(key))


def feasible_levels(objective, constraints, candidates):
    def holds(chosen, weights, sense, bound):
        return {"<=": np.less_equal, "==": np.equal, ">=": np.greater_equal}[sense](
            value_of(weights, chosen), bound
        )

    feasible = [chosen for chosen in candidates if all(holds(chosen, *each) for each in constraints)]
    return sorted(value_of(objective, chosen) for chosen in feasible)


def random_weights(rng, keys, share):
    return {key: int(rng.integers(-9, 10)) for key in keys if rng.random() < share}


def check(rng, cells, objective, constraints, candidates, keep):
    problem = pampi.from_cqm(structured.cqm_of(rng, cells, objective, constraints))
    solution = pampi.solve(problem, rounds=2, keep=keep, seed=1)
    assert solution.objectives == pytest.approx(feasible_levels(objective, constraints, candidates)[:keep])
    return landscape_of(problem, keep)._model


@pytest.mark.parametrize("seed", range(12))
def test_groups_with_free_bits_and_further_constraints(seed):
    rng = np.random.default_rng(seed)
    counts = [*rng.integers(3, 5, 4).tolist(), 2, 2]
    groups = [[(site, state) for state in range(count)] for site, count in enumerate(counts)]
    cells = [cell for group in groups[:4] for cell in group] + [(4, 0), (5, 0)]
    objective = random_weights(rng, cells, 0.8) | random_weights(rng, itertools.combinations(cells, 2), 0.4)
    constraints = [(dict.fromkeys(group, size), "==", size) for size, group in enumerate(groups[:4], 1)]
    constraints += [(random_weights(rng, cells, 0.7), sense, 2) for sense in ("<=", ">=")[: seed % 3]]
    model = check(rng, cells, objective, constraints, map(set, itertools.product(*groups)), (1, 6)[seed % 2])
    assert len(model.starts) == 7 and len(model.lower) <= seed % 3


@pytest.mark.parametrize("keep", [1, 8])
@pytest.mark.parametrize("kind", ["product", "any", "linear", "rectangle", "forbidden", "budget"])
@pytest.mark.parametrize("seed", range(2))
def test_permutations(kind, keep, seed):
    rng = np.random.default_rng([seed, keep])
    rows, columns = (4, 6) if kind == "rectangle" else (5, 5)
    cells, constraints = structured.rows_and_columns(rows, columns)
    objective = structured.assignment_terms(
        rng.integers(-3, 9, (rows, rows)), rng.normal(size=(columns, columns))
    )
    if kind in ("any", "linear"):
        objective = random_weights(rng, cells if kind == "linear" else itertools.combinations(cells, 2), 0.8)
    if kind == "budget":
        constraints.append((random_weights(rng, cells, 1), "<=", -3))
    if kind == "forbidden":
        cells = [cell for cell in cells if cell not in [(0, 1), (3, 3)]]
        objective = random_weights(rng, itertools.combinations(cells, 2), 0.8)
        constraints = [({cell: 1 for cell in own if cell in cells}, *rest) for own, *rest in constraints]
    candidates = (set(enumerate(places)) for places in itertools.permutations(range(columns), rows))
    model = check(rng, cells, objective, constraints, candidates, keep)
    assert model.is_permutation or kind == "forbidden"
    assert len(model.flows) == (0 if kind in ("any", "linear", "forbidden") else 2)


TOURS = ["closed", "open", "directed", "with fees", "from a given city"]


def tour(rng, kind, count):
    flows, distances = structured.round_trip(count), structured.cities(rng, count)
    flows[-1, 0] = kind != "open"
    if kind == "directed":
        distances += rng.integers(300, size=distances.shape)
    cells, constraints = structured.rows_and_columns(count, count)
    objective = structured.assignment_terms(flows, distances)
    if kind == "with fees":
        objective |= {cell: int(rng.integers(300)) for cell in cells}
    return cells, objective, constraints + [({(0, 2): 1}, "==", 1)] * (kind == "from a given city")


@pytest.mark.parametrize("kind", TOURS)
@pytest.mark.parametrize("seed", range(2))
def test_small_tours(kind, seed):
    rng = np.random.default_rng(seed)
    candidates = (set(enumerate(places)) for places in itertools.permutations(range(6)))
    model = check(rng, *tour(rng, kind, 6), candidates, keep=1 + 2 * seed)
    assert len(model.legs) == 6 and model.is_closed == (kind != "open")


@pytest.mark.parametrize("kind", [*TOURS, "assignment"])
def test_the_loops_keep_their_energy_up_to_date(kind):
    """A goal just below the best is never taken for reached, and one at the best stops the anneal early."""
    rng = np.random.default_rng(3)
    cqm = structured.cqm_of(rng, *tour(rng, kind, 7)) if kind in TOURS else None
    problem = pampi.from_cqm(cqm or structured.assignment_cqm(rng, *rng.integers(9, size=(2, 7, 7))))
    landscape, works = landscape_of(problem, keep=1), []
    best = landscape.goal(pampi.solve(problem, rounds=2, seed=1).best_energy)
    for goal in (best, best - 1):
        meter, stream = Meter(), Stream(1)
        meter.goal, temperatures = goal, np.tile(np.geomspace(0.5, 0.02, 10), 200) * landscape.strengths[0]
        rows = landscape.anneal_for_best(landscape.random_states(1, stream), temperatures, 2, stream, meter)
        assert landscape.energies(rows)[0] == best
        works.append(meter.work)
    assert works[0] < works[1] / 2


@pytest.mark.parametrize(("seed", "is_directed"), [(0, False), (1, False), (2, True)])
def test_a_tour_of_thirty_cities(seed, is_directed):
    rng = np.random.default_rng(seed)
    distances = (
        rng.integers(1, 1000, (30, 30)) * (1 - np.eye(30)) if is_directed else structured.cities(rng, 30)
    )
    cqm = structured.assignment_cqm(rng, structured.round_trip(30), distances, disguised=False)
    shortest = structured.shortest_tour(distances)
    best = pampi.SolveSampler().sample_cqm(cqm, target=shortest, rounds=30, seed=seed).first
    assert best.is_feasible and best.energy == shortest


@pytest.mark.parametrize("seed", range(8))
def test_discrete_problems(seed):
    rng, keep = np.random.default_rng(seed), (1, 10)[seed // 4]
    problem = random_problem(rng, *[(12, 2), (8, 3), (6, 5), (3, 20)][seed % 4])
    solution = pampi.solve(problem, rounds=2, keep=keep, seed=seed)
    levels = np.sort(plain_energies(problem, all_states(problem.counts)))
    assert solution.objectives == pytest.approx(levels[:keep])
    assert problem.energy([each["state"] for each in solution.states]) == pytest.approx(levels[:keep])


@pytest.mark.parametrize("counts", [[3, 1, 5, 2, 4], [2, 1, 2], [1], [2, 2, 2]])
def test_dimods_discrete_models(counts):
    dqm = random_dqm(np.random.default_rng(1), counts)
    exact = np.sort(dimod.ExactDQMSolver().sample_dqm(dqm).record.energy)
    for reads in (1, 4):
        found = pampi.SolveSampler().sample_dqm(dqm, num_reads=reads, rounds=1, seed=1)
        assert found.record.energy == pytest.approx(exact[:reads])
    again = pampi.SolveSampler().sample_dqm(dqm, initial_states=found, rounds=1, seed=2)
    assert again.first.sample == found.first.sample


def test_a_planted_colouring_is_found_from_a_discrete_problem_and_from_constraints():
    rng = np.random.default_rng(1)
    planted = rng.integers(6, size=90)
    edges = np.argwhere(np.triu((rng.random((90, 90)) < 0.3) & (planted[:, None] != planted))).tolist()
    solution = pampi.solve(pampi.Discrete(90, edges, -np.ones(len(edges)), np.eye(6)), rounds=20, seed=1)
    assert solution.best_objective == 0 and solution.stopped_by == "bound" and not solution.proven
    cells, constraints = structured.rows_and_columns(90, 6)
    clashes = [({(i, colour): 1, (j, colour): 1}, "<=", 1) for i, j in edges for colour in range(6)]
    problem = pampi.from_cqm(structured.cqm_of(rng, cells, {}, constraints[:90] + clashes))
    assert pampi.solve(problem, rounds=20, seed=1).feasible and not len(landscape_of(problem, 1)._model.lower)


RNG = np.random.default_rng(4)
JOBS = {
    "potts glass": pampi.lattice("gaussian:12x12,potts=4"),
    "assignment": Assignment(*RNG.integers(50, size=(2, 22, 22)).astype(float)),
    "tour": pampi.from_cqm(structured.cqm_of(RNG, *tour(RNG, "with fees", 12), disguised=False)),
}


@pytest.mark.parametrize("name", JOBS)
def test_threads_interruptions_and_starts(name, tmp_path):
    problem, file, fixed = JOBS[name], tmp_path / "best.h5", {"rounds": 3, "seed": 5, "keep": 3}
    unbroken = pampi.solve(problem, **fixed)
    with paused({10}):
        stopped = pampi.solve(problem, output=file, **fixed)
    assert not stopped.complete and pampi.load(file).summary() == stopped.summary()
    assert repeatable(pampi.resume(file, threads=2)) == repeatable(unbroken)
    assert pampi.solve(problem, start=file, target=unbroken.best_objective, seed=1).rounds == 0


def test_recombination_takes_the_best_patches_of_its_parents():
    landscape, stream = landscape_of(restated(JOBS["potts glass"], keep=1).problem, keep=1), Stream(2)
    parents = landscape.anneal_singly(landscape.random_states(24, stream), np.zeros(1), 20, stream, Meter())[
        0
    ]
    energies = landscape.energies(parents)
    child, alone = (
        landscape.recombine(own, stream, Meter()) for own in (parents, parents[[energies.argmin()]])
    )
    assert landscape.energies(child)[0] < landscape.energies(alone)[0] <= energies.min()


def test_a_permutation_takes_the_cycles_that_improve_it():
    """The best is the identity. Each parent has one cycle wrong."""
    choices = landscape_of(
        Assignment(-np.diag(np.arange(1.0, 8)), np.diag(np.arange(1.0, 8))), keep=1
    )._choices
    first, second = (7 * np.arange(7) + [[1, 2, 0, 3, 4, 5, 6], [0, 1, 2, 6, 3, 4, 5]]).astype(np.int32)
    choices.take_cycles(first, second, Meter())
    assert (first % 7).tolist() == list(range(7))


@pytest.mark.slow
@pytest.mark.mpi
@pytest.mark.parametrize("name", JOBS)
def test_ranks_change_nothing(name, tmp_path):
    with paused({1}):
        pampi.solve(JOBS[name], output=tmp_path / "a.h5", rounds=4, seed=5)
    launched = launching.pampi_json("resume", "a.h5", ranks=2, cwd=tmp_path)
    assert repeatable(launched) == repeatable(pampi.solve(JOBS[name], rounds=4, seed=5))
