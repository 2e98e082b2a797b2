"""Which tasks come next, and what is learnt from them.

After the opening, generations of fresh tasks and of refining tasks take turns. Tasks grow longer from one to
the next. Now and then another recipe challenges the present one at equal work, and takes over if it does
better. Refining gets more work while it improves the best state, and less while it does not.
"""

import math
from statistics import median_low

import numpy as np

from pampi.solving.findings import Findings
from pampi.solving.ledger import Ledger, Tally
from pampi.solving.recipes import RECIPES
from pampi.solving.tasks import FRESH, OPENING, REFINING, Outcome, Task

MOST_ROUNDS = 2048  # of one task, which is what a kill can cost each worker
FIRST_ROUNDS, FIRST_WORK = 5, 60_000_000  # of the first fresh tasks; shorter ones have too small a pool
CHEAP_ROUNDS = 12  # up to this length, recipes are tried more often
SLOW_GROWTH = 1.1
MOST_WINNERS = 24
MOST_CHAMPIONS = 4
LEAST_REFINING, MOST_REFINING = 1, 4


def width_for(rounds: int | None, workers: int) -> int:
    """The tasks in a generation. A limit on rounds promises the same result on any number of workers."""
    if rounds is None:
        return max(workers, 2)
    pairs = math.isqrt(rounds) // 16
    return 2 << max(pairs.bit_length() - 1, 0)  # a power of two, which divides evenly among most launches


def next_tasks(ledger: Ledger, width: int, rounds_left: int | None) -> list[Task]:
    known, survey = ledger.tally.listed, ledger.survey
    if survey is None:
        return [Task(0, 0, OPENING, ledger.recipe, 0, ledger.champions.rows, known, None)]
    cycle, is_refining = divmod(ledger.generation - 1, 2)
    rounds = min(max(ledger.length * ledger.refining // 4, 1), MOST_ROUNDS) if is_refining else ledger.length
    total = width * rounds if rounds_left is None else min(width * rounds, rounds_left)
    parents = np.concatenate([ledger.champions.rows, ledger.winners.rows])
    stage = REFINING if is_refining else FRESH
    tasks = []
    for number in range(min(width, total)):
        share = (total + width - 1 - number) // width
        recipe = _recipe_for(ledger, stage, cycle, number)
        tasks.append(Task(ledger.generation, number, stage, recipe, share, parents, known, survey))
    return tasks


def close_generation(ledger: Ledger, tally: Tally) -> None:
    outcomes = ledger.outcomes()
    results = Findings(
        np.concatenate([outcome.best.rows for outcome in outcomes]),
        np.concatenate([outcome.best.energies for outcome in outcomes]),
    )
    if outcomes[0].stage == OPENING:
        ledger.survey = outcomes[0].survey
        ledger.length = min(max(FIRST_WORK // ledger.survey.round_work, 1), FIRST_ROUNDS)
        ledger.winners = ledger.champions.joined(results, MOST_WINNERS)
        ledger.champions = results
    elif outcomes[0].stage == REFINING:
        has_paid = results.energies.min() < ledger.tally.listed.lowest
        wanted = 2 * ledger.refining if has_paid else ledger.refining // 2
        ledger.refining = min(max(wanted, LEAST_REFINING), MOST_REFINING)
        ledger.champions = results.joined(ledger.champions, MOST_CHAMPIONS)
        growth = SLOW_GROWTH if _is_settled(ledger) else RECIPES[ledger.recipe].growth
        ledger.length = min(math.ceil(growth * ledger.length), MOST_ROUNDS)
    else:
        ledger.winners = results.joined(ledger.winners, MOST_WINNERS)
        _judge_recipes(ledger, outcomes)
    ledger.tally, ledger.pending = tally, {}
    ledger.generation += 1


def _is_settled(ledger: Ledger) -> bool:
    """Fresh tasks keep returning to the best state. If there is a better one, more tries beat longer ones."""
    return ledger.tally.times_found >= 2


def _recipe_for(ledger: Ledger, stage: str, cycle: int, number: int) -> str:
    """Odd tasks may try another recipe: in turn, for a rematch, or if the present one no longer pays."""
    turn = cycle + number // 2
    if stage == REFINING:
        is_trial = ledger.refining == LEAST_REFINING
    else:
        period = 2 if ledger.length <= CHEAP_ROUNDS else 3
        is_trial = ledger.contender is not None or _is_settled(ledger) or turn % period == 1
    if number % 2 == 0 or not is_trial:
        return ledger.recipe
    others = [name for name in RECIPES if name != ledger.recipe]
    return ledger.contender or others[turn // 3 % len(others)]


def _judge_recipes(ledger: Ledger, outcomes: list[Outcome]) -> None:
    """A challenger must win twice in a row. One win may be luck."""
    energies: dict[str, list[int]] = {}
    for outcome in outcomes:
        if outcome.is_whole:
            energies.setdefault(outcome.recipe, []).append(outcome.best.lowest)
    if ledger.recipe not in energies or len(energies) == 1:
        return
    winner = min(energies, key=lambda name: (median_low(energies[name]), name != ledger.recipe))
    if winner == ledger.contender:
        ledger.recipe = winner
    ledger.contender = None if winner == ledger.recipe else winner
