"""Budgets and interruptions, and that a count of rounds gives one result however it is done."""

import json
import shutil
import signal

import h5py
import launching
import pytest
from handing_in import paused, ticking
from small_problems import levels, random_problem, repeatable
from threaded_ranks import on_ranks

import pampi
from pampi._native import cpu
from pampi.running.storage.container import from_text
from pampi.solving.findings import Findings
from pampi.solving.job import Budget, SearchJob
from pampi.solving.search import Search

LATTICE = "pmj:7x7x7,seed=2"  # degenerate, so the smallest difference in the search shows in the states
GLASS = pampi.lattice((7, 7, 7), "pmj", seed=2)
FIXED = {"rounds": 16, "keep": 3, "seed": 5}
IN_THE_OPENING, AFTER_THE_OPENING = 2, 10  # readings of the clock


@pytest.fixture(scope="module")
def unbroken():
    return repeatable(pampi.solve(GLASS, **FIXED))


def signalled(number):
    return paused({AFTER_THE_OPENING}, lambda job: signal.raise_signal(number))


def test_threads_change_nothing_and_the_seed_does(unbroken):
    assert (unbroken["rounds"], unbroken["stopped_by"]) == (16, "rounds")
    assert repeatable(pampi.solve(GLASS, threads=3, **FIXED)) == unbroken
    assert pampi.solve(GLASS, **FIXED | {"seed": 6}).states != unbroken["states"]


def test_ranks_change_nothing(unbroken):
    def search_on(group):
        budget, no_starts = Budget(rounds=FIXED["rounds"]), Findings.none(GLASS.size).rows
        job = SearchJob.new(GLASS, budget, FIXED["keep"], FIXED["seed"], no_starts)
        search = Search(job)
        search.run(group, threads=1, clock=lambda: 0.0, watch=lambda: None)
        search.update_job()
        found = pampi.Solution(job)
        return {"states": found.states, "rounds": found.rounds, "times_found": found.times_found}

    assert all(found == {key: unbroken[key] for key in found} for found in on_ranks(3, search_on))


@pytest.mark.mpi
@pytest.mark.parametrize(("ranks", "build"), [(2, "portable"), (3, "avx2")])
@pytest.mark.slow
def test_ranks_and_builds_change_nothing(unbroken, tmp_path, ranks, build):
    flags = [f"--{name}={value}" for name, value in FIXED.items()]
    build = build if build in cpu.instruction_sets() else "portable"
    options = {"ranks": ranks, "env": {"PAMPI_ISA": build}, "cwd": tmp_path}
    assert repeatable(launching.pampi_json("solve", LATTICE, *flags, **options)) == unbroken


def test_interruptions_change_nothing(unbroken, tmp_path):
    options = FIXED | {"output": tmp_path / "best.h5", "resume": True}
    for reading in (IN_THE_OPENING, AFTER_THE_OPENING, AFTER_THE_OPENING):
        with paused({reading}):
            stopped = pampi.solve(GLASS, **options)
        assert (stopped.complete, stopped.stopped_by) == (False, "interrupt")
        assert GLASS.energy(stopped.best_state) == stopped.best_energy
        assert pampi.load(options["output"]).summary() == stopped.summary()
    assert repeatable(pampi.resume(options["output"], threads=2)) == unbroken


def test_a_checkpoint_from_the_middle_of_a_search_resumes(unbroken, tmp_path):
    live, copy = tmp_path / "best.h5", tmp_path / "copy.h5"
    readings = set(range(AFTER_THE_OPENING, 1000, 10))

    def copy_between_two_tasks(job):
        if job.search_state.pending:
            shutil.copy(live, copy)
            readings.clear()

    with paused(readings, copy_between_two_tasks):
        assert repeatable(pampi.solve(GLASS, output=live, checkpoint_every=0, **FIXED)) == unbroken
    stored = pampi.load(copy)
    assert not stored.complete and 0 < stored.rounds < FIXED["rounds"]
    assert repeatable(pampi.resume(copy)) == unbroken


def test_a_chain_of_short_jobs_comes_to_the_end(unbroken, tmp_path):
    for _ in range(40):
        solution = pampi.solve(GLASS, output=tmp_path / "best.h5", resume=True, max_time=0, **FIXED)
        if solution.complete:
            break
    assert repeatable(solution) == unbroken


def test_a_target_and_rounds_together_are_repeatable():
    problem = pampi.lattice((10, 10, 10), "pmj", seed=1)
    target = pampi.solve(problem, rounds=8, seed=1).best_objective
    one, two = (pampi.solve(problem, target=target, rounds=99, seed=1, threads=count) for count in (1, 2))
    assert one.target_reached and one.rounds < 99 and repeatable(one) == repeatable(two)


def test_an_easy_target_skips_the_survey_and_a_further_search_makes_it(tmp_path):
    path, whole = tmp_path / "search.h5", pampi.solve(GLASS, rounds=8, seed=1)
    early = pampi.solve(GLASS, target=0.5 * whole.best_energy, rounds=8, seed=1, output=path)
    assert early.target_reached and early.complete
    with h5py.File(path) as file:
        assert from_text(file["ledger/about"][...])["survey"] is None
    assert repeatable(pampi.resume(path, rounds=8)) == repeatable(whole)


@pytest.mark.parametrize("seed", range(200, 220))
def test_the_optimum_is_a_target_that_is_met_and_a_little_more_is_not(seed):
    problem = random_problem(seed)
    best = pampi.solve(problem, rounds=2, seed=1).best_energy
    assert best == pytest.approx(levels(problem)[0])
    assert pampi.solve(problem, target=problem.objective(best), rounds=2, seed=1).target_reached
    missed = pampi.solve(problem, target=problem.objective(best - 1e-5), rounds=1, seed=1)
    assert missed.target_reached is False and missed.complete


def test_with_no_budget_it_stops_on_agreement():
    with ticking(0):
        solution = pampi.solve(pampi.lattice((4, 4, 4), seed=1), seed=1)
    assert solution.stopped_by == "agreement" and solution.times_found >= 5


@pytest.mark.parametrize(("budget", "seconds"), [({}, 60), ({"target": -1e9}, 60), ({"time": 90}, 90)])
def test_a_search_ends_when_its_time_is_up(budget, seconds):
    with ticking(30):
        solution = pampi.solve(GLASS, seed=1, **budget)
    # The look that finds the time to be up moves the clock once more.
    assert (solution.stopped_by, solution.complete, solution.seconds) == ("time", True, seconds + 30)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGUSR1])
def test_a_signal_returns_the_best_so_far_without_a_file(number):
    with signalled(number):
        solution = pampi.solve(GLASS, time=100)
    assert (solution.stopped_by, solution.complete) == (number.name, False)
    assert GLASS.energy(solution.best_state) == solution.best_energy < -500


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("has_file", [False, True])
def test_a_signal_to_end_is_not_swallowed(number, has_file, tmp_path):
    file = tmp_path / "best.h5" if has_file else None
    with signalled(number), pytest.raises(pampi.Stopped, match=number.name) as raised:
        pampi.solve(GLASS, time=100, output=file)
    solution = raised.value.solution
    assert not solution.complete and GLASS.energy(solution.best_state) == solution.best_energy < -500
    assert not file or pampi.load(file).summary() == solution.summary()


def test_no_time_at_all_still_gives_a_state():
    problem = pampi.lattice((30, 30, 30), seed=1)
    solution = pampi.solve(problem, time=0)
    assert solution.complete and problem.energy(solution.best_state) == pytest.approx(solution.best_energy)


@pytest.mark.mpi
@pytest.mark.slow
def test_a_signalled_launch_reports_and_resumes_on_other_ranks(tmp_path):
    file = tmp_path / "best.h5"
    words = ["-m", "pampi", "solve", LATTICE, "-o", file, "--time=1h", "--checkpoint-every=0.1s", "--json"]
    process = launching.start(words, ranks=2)
    try:
        launching.wait_until(lambda: file.exists() and pampi.load(file).rounds, "a checkpoint")
        process.send_signal(signal.SIGUSR1)
        done = launching.finish(process)
    finally:
        launching.kill(process)
    stopped = json.loads(done.stdout)
    assert done.returncode == 75 and stopped["stopped_by"] == "SIGUSR1"
    resumed = pampi.resume(file, rounds=3)
    assert resumed.rounds == stopped["rounds"] + 3 and resumed.best_energy <= stopped["best_energy"]


@pytest.mark.parametrize("name", ["v2-search-checkpoint", "v2-search-result"])
def test_stored_searches_are_read_and_carried_on(tmp_path, name):
    stored = launching.ROOT / "tests" / "fixtures" / f"{name}.h5"
    expected, summary = json.loads(stored.with_suffix(".json").read_text()), pampi.load(stored).summary()
    assert {key: summary[key] for key in expected} == expected
    solution = pampi.resume(shutil.copy(stored, tmp_path), rounds=4)
    lowest = levels(solution._job.problem)[:3]
    assert [each["objective"] for each in solution.states] == pytest.approx(lowest)
