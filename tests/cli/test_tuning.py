"""`--moves auto`, the verdict's advice, and `--until-trusted`."""

import itertools
import os
import shutil
import signal
from unittest.mock import patch

import launching
import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising
from handing_in import handed_in
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_cases import random_graph
from restart.comparing import assert_same

import pampi
from pampi.annealing.job.settings import Growth, Settings, Trial
from pampi.annealing.params import TRIALS
from pampi.annealing.schedules.route import Route
from pampi.annealing.tuning import move_choice as choice
from pampi.annealing.tuning import tuner
from pampi.annealing.tuning.attempts import first_attempt, next_attempt, work
from pampi.annealing.tuning.move_choice import IntendedRun, choose_moves
from pampi.engines.protocol import EngineOptions
from pampi.running.progress import Progress

GROWN = "run gaussian:4x4,seed=1 --beta 2 --schedule linear --until-trusted --seed 1"
SHORT = {"beta": 1, "steps": 40, "schedule": "linear", "until_trusted": True, "seed": 1}
NUMBERS = ("log_z", "energy", "rho_t", "best_state", "population", "steps", "sweeps", "moves", "seed")


def numbers(summary):
    return {key: summary[key] for key in NUMBERS}


@pytest.mark.parametrize(
    ("problem", "beta", "is_resampled", "expected"),
    [
        (pampi.lattice((24, 24), seed=3), 5, True, "houdayer"),
        (pampi.lattice((24, 24), seed=3), 5, False, "flips"),
        (pampi.lattice((24, 24), seed=3), 0.4, True, "flips"),
        (pampi.lattice((5, 5), seed=3), 5, True, "flips"),
        (pampi.lattice((7, 7, 7), seed=3), 5, True, "flips"),
        (pampi.lattice((400, 6), "ferro"), 1, False, "swendsen-wang"),
        (pampi.lattice((8, 8), "ferro"), 1, True, "flips"),
        (random_graph(60, 1700, 0), 5, True, "flips"),
        (pampi.Ising(5, fields=np.ones(5)), 5, True, "flips"),
        (pampi.Polynomial({(0, 1, 2): 1}, binary=False), 5, True, "flips"),
    ],
)
def test_what_auto_chooses(problem, beta, is_resampled, expected):
    plan = IntendedRun(Route([[beta]]), 5000, 300, 500, is_resampled)
    assert choose_moves(problem, problem.engine(EngineOptions()), plan).moves[-1] == expected


def test_auto_says_what_it_chose_and_gives_the_numbers_of_that_choice(cli):
    command = "run gaussian:20x20,seed=3 -R 500 --steps 30 --sweeps 60 --schedule linear --beta 3 --seed 1"
    chosen = cli.json(f"{command} --moves auto -o auto.h5")
    assert chosen["moves"] == ["flips", "houdayer"] and "chose the moves flips,houdayer" in cli.err
    assert "auto chose flips,houdayer" in cli("show auto.h5")
    assert numbers(cli.json(f"{command} --moves flips,houdayer")) == numbers(chosen)
    assert numbers(cli.json(f"{command} --moves auto -o auto.h5 --resume")) == numbers(chosen)
    assert "started with moves" in cli.refusal(f"{command} -o auto.h5 --resume")


@pytest.mark.parametrize(
    ("instance", "advice"),
    [("gaussian:20x20", "houdayer"), ("ferro:40x40", "swendsen-wang"), ("gaussian:4x4x4x4", None)],
)
def test_a_failing_verdict_names_a_move_that_would_help(cli, instance, advice):
    cli(f"run {instance} -R 300 --steps 20 --sweeps 20 --schedule linear --beta 3 --seed 1 -o run.h5")
    text = cli.json("show run.h5")["verdict"]
    assert text.startswith("not an equilibrium sample")
    assert f"--moves flips,{advice} should help" in text if advice else "--moves" not in text


def test_until_trusted_reports_a_fresh_run_that_can_be_repeated(cli):
    grown = cli.json(f"{GROWN} -o grown.h5")
    assert grown["equilibrated"] and grown["trials"] and "should take about" in cli.err
    exact = enumerate_ising(pampi.lattice((4, 4), seed=1), 2)
    assert_agrees(grown["log_z"], grown["log_z_err"], exact.log_z)
    assert grown["repeat"] in cli("show grown.h5")
    repeated = cli.json(f"{GROWN.replace('--until-trusted', '')} {grown['repeat']}")
    assert numbers(repeated) == numbers(grown) and repeated["trials"] is None


def test_until_trusted_follows_a_path_in_beta(cli):
    command = "run gaussian:4x4 --schedule linear --steps 9 --path 0.1;0.4"
    grown = cli.json(f"{command} --until-trusted --seed 1")
    assert grown["beta"] == 0.4 and grown["equilibrated"]
    assert numbers(cli.json(f"{command} {grown['repeat']}")) == numbers(grown)


@pytest.mark.parametrize("resampling", ["systematic", "none"])
def test_a_trial_measures_the_length_of_the_anneal(resampling):
    """For free spins in a unit field, ∫σ dβ is √N·arctan(sinh β)."""
    free = pampi.Ising(25, fields=np.ones(25))
    with patch.object(tuner, "grow", wraps=tuner.grow) as grow:
        pampi.anneal(free, **SHORT, resampling=resampling)
    assert grow.call_args.args[1].trial.length == pytest.approx(5 * np.arctan(np.sinh(1)), rel=0.03)


def test_python_announces_each_attempt_and_times_it_afresh(capsys):
    with patch.object(Progress, "close", autospec=True, side_effect=Progress.close) as close:
        pampi.anneal(pampi.lattice((3, 3)), **SHORT, progress=True)
    assert "should take about" in capsys.readouterr().err
    assert close.call_count == 5  # at the start of two runs, at two announcements, and at the end


def test_progress_tells_a_trial_from_the_run():
    with patch.object(Progress, "report") as report:
        pampi.anneal(pampi.lattice((3, 3)), **SHORT, progress=True)
    assert list(dict.fromkeys(call.args[0] for call in report.call_args_list)) == ["trial run", "run"]


def test_until_trusted_keeps_what_was_given(cli):
    grown = cli.json(f"{GROWN} --moves flips,houdayer --sweeps 12 --steps 9 -R 5000 --runs 2")
    assert grown["equilibrated"] and grown["population"] >= 5000
    assert [grown[key] for key in ("moves", "sweeps", "steps", "runs")] == [["flips", "houdayer"], 12, 9, 2]


def test_the_report_counts_islands_where_there_are_pair_moves(cli):
    report = cli(
        "run gaussian:3x3 -R 200 --steps 9 --sweeps 30 --schedule linear --moves flips,houdayer --seed 1"
    )
    assert "% of islands" in report and "families" not in report


def test_until_trusted_stays_within_memory(cli):
    with patch.object(tuner, "most_replicas", lambda *_: 3000):
        grown = cli.json(
            "run gaussian:12x12 --schedule linear --sweeps 5 --steps 20 --until-trusted --seed 1"
        )
    assert (grown["population"], grown["equilibrated"], grown["complete"]) == (3000, False, True)
    assert "no larger population fits in memory" in cli.err


def test_a_least_population_that_cannot_fit_is_refused_at_once(cli):
    assert "a population of 100000000000 needs" in cli.refusal(f"{GROWN} -R 1e11")


def test_the_population_does_not_shrink_as_memory_fills():
    asked = {"schedule": "linear", "sweeps": 5, "steps": 20, "moves": "flips", "seed": 1}
    with patch.object(tuner, "most_replicas", lambda *_: 0), pytest.warns(match="no larger population fits"):
        result = pampi.anneal(pampi.lattice((12, 12)), until_trusted=True, **asked)
    assert result.summary()["population"] == TRIALS.trial_population


def test_a_hopeless_job_says_what_to_do(cli, tmp_path):
    """No number of replicas survives the last step."""
    (tmp_path / "jump.txt").write_text("0.01 1\n0.02 1\n5 1\n")
    with patch.object(tuner, "most_replicas", lambda *_: 150_000):
        cli("run gaussian:8x8 --schedule jump.txt --moves flips --until-trusted --seed 1 --quiet")
    assert "rho has not fallen in 3 attempts" in cli.err
    assert "could be trusted up to 0.02" in cli.err and "pampi solve" in cli.err


@pytest.mark.slow
def test_a_stopped_job_names_its_attempt_and_refuses_other_settings(cli):
    with handed_in(observer=lambda job: bool(job.growth.trials)):
        assert "number 2 of --until-trusted; the last had rho" in cli(f"{GROWN} -o job.h5", code=75)
    again = f"{GROWN} -o job.h5 --resume"
    assert "started with --until-trusted" in cli.refusal(again.replace("--until-trusted", ""))
    assert "started with sweeps = (not given)" in cli.refusal(f"{again} --sweeps 1000")
    assert "started with moves = auto, not flips" in cli.refusal(f"{again} --moves flips")
    assert cli.json(again)["equilibrated"]


CHOOSING = "run gaussian:4x4 -R 200 --steps 5 --sweeps 10 --schedule linear --moves auto --seed 1 -o job.h5"


def test_a_signal_stops_the_choice_of_moves(cli):
    def signalled(*arguments):
        os.kill(os.getpid(), signal.SIGUSR1)
        return choose_moves(*arguments)

    with patch.object(tuner, "choose_moves", signalled):
        assert cli.json(CHOOSING, code=75)["moves"] == ["auto"]
    assert numbers(cli.json("resume job.h5")) == numbers(cli.json(f"{CHOOSING} --force"))


def test_the_time_limit_stops_the_choice_of_moves_only_once(cli):
    with handed_in(clock=itertools.count(0, 60).__next__):
        assert cli.json(f"{CHOOSING} --max-time 1s", code=75)["moves"] == ["auto"]
        assert cli.json("resume job.h5 --max-time 1s", code=75)["moves"] == ["flips"]


def test_a_run_is_not_lost_for_want_of_memory_to_advise(cli):
    with patch.object(choice, "survey", side_effect=MemoryError) as survey:
        run = cli.json("run gaussian:20x20 -R 300 --steps 20 --sweeps 20 --schedule linear --seed 1")
    assert survey.called and run["complete"] and "--moves" not in run["verdict"]


@pytest.mark.slow
def test_until_trusted_resumes_from_any_attempt(cli):
    command = "run gaussian:4x4,seed=1 --beta 1 --steps 6 --until-trusted --seed 1"
    cli(f"{command} -o whole.h5")
    calls, places = iter(range(1, 10**6)), set()
    with handed_in(observer=lambda job: next(calls) % 5 == 0):
        for _ in range(100):
            try:
                pampi.anneal(
                    pampi.lattice((4, 4), seed=1),
                    **{"beta": 1, "steps": 6, "until_trusted": True, "seed": 1},
                    **{"output": "legs.h5", "resume": True},
                )
                break
            except pampi.Stopped:
                places.add(len(cli.json("show legs.h5")["trials"]))
    assert places == {0, 1}
    assert_same("legs.h5", "whole.h5")


def test_a_stored_trial_is_carried_on(tmp_path):
    path = shutil.copy(launching.ROOT / "tests" / "fixtures" / "v2-until-trusted-checkpoint.h5", tmp_path)
    assert len(pampi.load(path).summary()["trials"]) == 1
    summary = pampi.resume(path).summary()
    assert summary["equilibrated"] and summary["moves"] == ["flips", "houdayer"]
    exact = enumerate_ising(pampi.lattice((4, 3), seed=1, field=0.3), 1)
    assert_agrees(summary["log_z"], summary["log_z_err"], exact.log_z)


@pytest.mark.mpi
@pytest.mark.slow
def test_the_same_choices_on_other_ranks(tmp_path):
    command = [
        "run",
        "gaussian:16x16,seed=3",
        "--beta=2",
        "--steps=40",
        "--schedule=linear",
        "--until-trusted",
    ]
    alone, shared = (
        launching.pampi_json(*command, "--seed=1", "-o", tmp_path / f"{ranks}.h5", ranks=ranks)
        for ranks in (1, 3)
    )
    assert (numbers(shared), shared["trials"]) == (numbers(alone), alone["trials"])


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(2, 60), st.floats(0, 5), st.floats(0.7, 2))
def test_growth_ends_near_the_cheapest_trusted_run(floor, hardness, power):
    """For a ρ that falls as a power of the sweeps, down to a floor, and that cannot be measured above R."""

    def rho(sweeps):
        return floor + 10**hardness * (300 / sweeps) ** power

    growth = Growth(Settings(population=2000, sweeps=1000, steps=300), ["sweeps", "steps"])
    attempt = first_attempt(growth, 512)
    while not (attempt.is_final and attempt.population >= 100 * rho(attempt.sweeps)):
        seen = 1 / (1 / rho(attempt.sweeps) + 1 / attempt.population)
        growth.trials.append(
            Trial(attempt.population, attempt.steps, attempt.sweeps, 1, seen, 45, attempt.is_final)
        )
        attempt = next_attempt(growth, lambda rho: 100 * rho, 10**12)
        assert len(growth.trials) < 30
    sweeps = 300 * 1.5 ** np.arange(40)
    cheapest = np.min(np.maximum(100 * rho(sweeps), 2000) * (sweeps + 600))
    assert sum(map(work, [*growth.trials, attempt])) < 12 * cheapest
