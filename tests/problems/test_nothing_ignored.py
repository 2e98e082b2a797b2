"""What a caller gives is heeded, or is named in a warning or a refusal."""

import math

import dimod
import networkx
import numpy as np
import pytest
from exact import assert_agrees

import pampi
from pampi.solving.starts import starting_rows

QUICK = {"population": 200, "steps": 4, "sweeps": 8, "schedule": "linear"}


def best(problem, **options):
    return pampi.solve(problem, rounds=2, seed=1, **options)


@pytest.mark.parametrize(("convention", "heaviest"), [("independent-set", 10), ("clique", 11)])
def test_weights_on_nodes(convention, heaviest):
    graph = networkx.path_graph(3)
    networkx.set_node_attributes(graph, {0: 1, 1: 10, 2: 1}, "weight")
    assert best(pampi.from_networkx(graph, convention, weight="weight")).best_objective == heaviest
    assert best(pampi.from_networkx(graph, convention, weight=None)).best_objective == 2
    with pytest.raises(pampi.InputError, match="no attribute 'wieght'"):
        pampi.from_networkx(graph, convention, weight="wieght")


def test_a_product_in_a_constraint_is_refused():
    with pytest.raises(pampi.InputError, match=r"the product \(0, 1\)"):
        pampi.Constrained(
            pampi.from_matrix(-np.eye(3), "qubo"), constraints={"a": ({(0, 1): 1, 2: 1}, "<=", 0)}
        )


@pytest.mark.parametrize("key", [lambda label: label, lambda label: (label,)], ids=["declared", "wrapped"])
def test_tuples_as_labels(key):
    cells = [(0, 0), (0, 1), (1, 0)]
    terms = {key(cell): -1 - number for number, cell in enumerate(cells)}
    objective = pampi.Polynomial(terms, binary=True, labels=cells)
    solution = best(pampi.Constrained(objective, constraints={"one": (dict.fromkeys(terms, 1), "<=", 1)}))
    assert (list(solution.labels), solution.best_state.tolist()) == (cells, [0, 0, 1])


def test_a_mistyped_name_gets_a_warning():
    worth = pampi.Polynomial({"tent": 9, "stove": 5}, binary=True, maximize=True)
    with pytest.warns(match="'tnet' stands only in .* did you mean 'tent'"):
        pampi.Constrained(worth, constraints={"load": ({"tnet": 6, "stove": 3}, "<=", 8)})


def test_single_precision_is_judged_as_dimod_judges_it():
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-sum(dimod.Binaries("abcd")))
    weights = dimod.BQM(dict.fromkeys("abcd", 100.3), {}, 0, "BINARY", dtype=np.float32)
    cqm.add_constraint(weights <= 300.9)
    first = pampi.SolveSampler().sample_cqm(cqm, rounds=2, seed=1).first
    assert (first.energy, first.is_feasible) == (-3, True)


def test_a_real_slack_gets_its_value_in_a_sample():
    cqm, count, slack = dimod.ConstrainedQuadraticModel(), dimod.Integer("count"), dimod.Real("slack")
    cqm.set_objective(slack - count)
    cqm.add_constraint(1.5 * count + slack == 7)
    first = pampi.SolveSampler().sample_cqm(cqm, rounds=2, seed=1).first
    assert first.is_feasible and first.sample == pytest.approx({"count": 4, "slack": 1})


def test_a_start_from_another_solver_is_rounded():
    cqm, count = dimod.ConstrainedQuadraticModel(), dimod.Integer("count", upper_bound=4)
    cqm.set_objective(count)
    for problem in (pampi.from_cqm(cqm), pampi.Ising(1, fields=[1])):
        assert problem.states(problem.rows(np.array([[0.9999999998]]))).tolist() == [[1]]
        with pytest.raises(pampi.InputError, match=r"not 0\.999"):
            best(problem, start=[0.999])


@pytest.mark.parametrize(
    "text",
    ["Label,Value\n=a ,1\n''=a,0\n", "sep=;\nlabel;value\n'=a;1\n''=a;0\n",
     "My start, of today\nlabel,value\n=a,1\n''=a,0\n",
     "label,value,format_version\n'=a,1,1\n'=a,0,1\n"],
)  # fmt: skip
def test_start_files_as_people_save_them(tmp_path, text):
    (tmp_path / "start.csv").write_text(text)
    problem = pampi.Ising(2, labels=["=a", "'=a"], binary=True)
    assert problem.states(starting_rows(problem, tmp_path / "start.csv", pampi.load)).tolist() == [[1, 0]]


@pytest.mark.parametrize("source", [np.random.default_rng, np.random.SeedSequence])
def test_a_seed_is_drawn_from_a_generator_and_recorded(source):
    problem = pampi.lattice((3, 3), seed=source(1))
    first, again = (pampi.anneal(problem, seed=source(7), **QUICK) for _ in range(2))
    assert first.log_z == again.log_z == pampi.anneal(problem, seed=first.settings["seed"], **QUICK).log_z
    assert pampi.solve(problem, rounds=1, seed=source(7)).seed == first.settings["seed"]


class HardRing:
    """Particles on a ring, which gain 1 each, and may not be neighbours."""

    size, log_states = 8, 8 * math.log(2)

    def draw(self, count, rng):
        return rng.integers(0, 2, (count, self.size), np.int8)

    def energies(self, states):
        return np.where((states & np.roll(states, 1, axis=1)).any(axis=1), np.inf, -states.sum(axis=1))

    def sweep(self, states, parameters, attempts, rng):
        for site in rng.integers(self.size, size=attempts):
            flipped = states.copy()
            flipped[:, site] ^= 1
            chances = np.exp(-parameters[0] * (self.energies(flipped) - self.energies(states)))
            states[:] = np.where((rng.random(len(states)) < chances)[:, None], flipped, states)


@pytest.mark.parametrize("more", [{}, {"resampling": "none", "schedule": "linear"}], ids=str)
def test_hard_cores_have_no_weight(more):
    result = pampi.anneal(HardRing(), beta=1, population=2000, steps=10, sweeps=20, seed=1, **more)
    exact = math.log(sum(ways * math.exp(count) for count, ways in enumerate([1, 8, 20, 16, 2])))
    assert_agrees(result.log_z, result.log_z_err, exact)
    assert 0.02 < result.log_z_err < 0.1


def test_nothing_at_all_is_tried_where_no_feasible_state_has_been_found():
    rng, count = np.random.default_rng(0), 3000
    rows = {
        k: (dict(zip(rng.choice(count, 20, replace=False).tolist(), range(1, 21), strict=True)), "<=", 20)
        for k in range(count)
    }
    problem = pampi.Constrained(pampi.from_matrix(-np.eye(count), "qubo"), constraints=rows)
    assert pampi.solve(problem, time=0, seed=1).feasible


@pytest.mark.slow
def test_a_find_is_dated_where_a_target_would_have_stopped():
    cqm = dimod.generators.random_knapsack(60, seed=1)
    whole = pampi.solve(pampi.from_cqm(cqm), rounds=200, seed=1)
    stopped = pampi.solve(pampi.from_cqm(cqm), rounds=200, target=whole.best_objective, seed=1)
    assert whole.improvements["rounds"][-1] <= stopped.rounds


def test_runs_without_overlaps_are_named_when_they_are_combined():
    runs = [pampi.anneal(pampi.lattice((3, 3)), seed=count, overlaps=count, **QUICK) for count in (0, 2)]
    with pytest.warns(match="some of the runs have no overlaps"):
        pampi.combine(runs)


@pytest.mark.parametrize("schedule", ["auto", "linear"])
def test_the_smallest_beta(schedule):
    result = pampi.anneal(pampi.lattice((3, 3)), beta=1e-320, population=200, schedule=schedule, seed=1)
    assert result.log_z == pytest.approx(9 * math.log(2))


@pytest.mark.parametrize("label", ["B", ("a", "b")], ids=str)
def test_a_slip_in_a_clause_gets_a_warning(label):
    with pytest.warns(match="of a clause is not one of the objective's"):
        pampi.Constrained(pampi.Polynomial({"a": 2, "b": 3}, binary=True), clauses=[{"a": 0, label: 0}])
