"""Which tasks come next, and what is learnt from them.

After the opening, generations of fresh tasks and of refining tasks take turns. Tasks grow longer from one to
the next. Now and then another recipe challenges the present one at equal work, and takes over if it does
better. Refining gets more work while it improves the best state, and less while it does not.
"""

import math
from statistics import median_low

import numpy as np

from pampi.solving.findings import Findings
from pampi.solving.landscape import Landscape
from pampi.solving.ledger import Ledger, Tally
from pampi.solving.recipes import RECIPES, SINGLE
from pampi.solving.tasks import FRESH, OPENING, REFINING, Outcome, Task

MOST_ROUNDS = 2048  # of one task, which is what a kill can cost each worker
MOST_WINNERS = 24
MOST_CHAMPIONS = 4
LEAST_REFINING, MOST_REFINING = 1, 8


def width_for(rounds: int | None, workers: int) -> int:
    """The tasks in a generation. A limit on rounds promises the same result on any number of workers."""
    if rounds is None:
        return max(workers, 2)
    return max(1 << math.isqrt(rounds).bit_length() >> 4, 2)


def next_tasks(ledger: Ledger, landscape: Landscape, width: int, rounds_left: int | None) -> list[Task]:
    known, survey = ledger.tally.listed, ledger.survey
    if survey is None:
        return [Task(0, 0, OPENING, SINGLE, 0, ledger.champions.rows, known, None)]
    cycle, is_refining = divmod(ledger.generation - 1, 2)
    rounds = min(3 ** min(cycle, 20) // 2 ** min(cycle, 20) + min(cycle, 1), MOST_ROUNDS)
    if is_refining:
        rounds = min(max(rounds * ledger.refining // 4, 1), MOST_ROUNDS)
    total = width * rounds if rounds_left is None else min(width * rounds, rounds_left)
    parents = np.concatenate([ledger.champions.rows, ledger.winners.rows])
    stage = REFINING if is_refining else FRESH
    tasks = []
    for number in range(min(width, total)):
        share = (total + width - 1 - number) // width
        recipe = ledger.recipe if is_refining else _fresh_recipe(ledger.recipe, cycle, number)
        if not RECIPES[recipe].is_affordable(landscape, share * survey.round_work):
            recipe = SINGLE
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
        ledger.winners = ledger.champions.joined(results, MOST_WINNERS)
        ledger.champions = results
    elif outcomes[0].stage == REFINING:
        has_paid = results.energies.min() < ledger.tally.listed.lowest
        wanted = 2 * ledger.refining if has_paid else ledger.refining // 2
        ledger.refining = min(max(wanted, LEAST_REFINING), MOST_REFINING)
        ledger.champions = results.joined(ledger.champions, MOST_CHAMPIONS)
    else:
        ledger.winners = results.joined(ledger.winners, MOST_WINNERS)
        ledger.recipe = _best_recipe(ledger.recipe, outcomes)
    ledger.tally, ledger.pending = tally, {}
    ledger.generation += 1


def _fresh_recipe(present: str, cycle: int, number: int) -> str:
    """One task in four is a challenger, and more at first, when trials are cheap."""
    is_challenger = number % 2 == 1 if cycle < 6 else (number + 2 * cycle) % 4 == 1
    if not is_challenger:
        return present
    others = [name for name in RECIPES if name != present]
    turn = cycle if cycle < 6 else cycle // 2
    return others[(turn + number // 4) % len(others)]


def _best_recipe(present: str, outcomes: list[Outcome]) -> str:
    energies: dict[str, list[int]] = {}
    for outcome in outcomes:
        if outcome.is_whole:
            energies.setdefault(outcome.recipe, []).append(outcome.best.lowest)
    if present not in energies:
        return present
    return min(energies, key=lambda name: (median_low(energies[name]), name != present))
