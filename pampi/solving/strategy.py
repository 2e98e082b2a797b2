"""Which tasks come next, and what is learnt from them.

After the opening, generations of fresh tasks and of refining tasks take turns. Tasks grow longer from one to
the next. Now and then another recipe challenges the present one at equal work, and takes over if it does
better. Refining gets more work while it improves the best state, and less while it does not.
"""

import math
from statistics import median_low

import numpy as np

from pampi.solving.findings import Findings
from pampi.solving.params import SEARCH
from pampi.solving.recipes import RECIPES
from pampi.solving.state import SearchState, SearchTotals
from pampi.solving.tasks import FRESH, OPENING, REFINING, Outcome, Task


def width_for(rounds: int | None, workers: int) -> int:
    """The tasks in a generation. A limit on rounds promises the same result on any number of workers."""
    if rounds is None:
        return max(workers, 2)
    pairs = math.isqrt(rounds) // 16
    return 2 << max(pairs.bit_length() - 1, 0)  # a power of two, which divides evenly among most launches


def next_tasks(search_state: SearchState, width: int, rounds_left: int | None) -> list[Task]:
    known, survey = search_state.totals.listed, search_state.survey
    if survey is None:
        return [Task(0, 0, OPENING, search_state.recipe, 0, search_state.champions.rows, known, None)]
    cycle, is_refining = divmod(search_state.generation - 1, 2)
    rounds = (
        min(max(search_state.length * search_state.refining // 4, 1), SEARCH.most_rounds)
        if is_refining
        else search_state.length
    )
    total = width * rounds if rounds_left is None else min(width * rounds, rounds_left)
    parents = np.concatenate([search_state.champions.rows, search_state.winners.rows])
    stage = REFINING if is_refining else FRESH
    tasks = []
    for number in range(min(width, total)):
        share = (total + width - 1 - number) // width
        recipe = _recipe_for(search_state, stage, cycle, number)
        tasks.append(Task(search_state.generation, number, stage, recipe, share, parents, known, survey))
    return tasks


def close_generation(search_state: SearchState, totals: SearchTotals) -> None:
    outcomes = search_state.outcomes()
    results = Findings(
        np.concatenate([outcome.best.rows for outcome in outcomes]),
        np.concatenate([outcome.best.energies for outcome in outcomes]),
    )
    if outcomes[0].stage == OPENING:
        search_state.survey = outcomes[0].survey
        search_state.length = min(
            max(SEARCH.first_work // search_state.survey.round_work, 1), SEARCH.first_rounds
        )
        search_state.winners = search_state.champions.joined(results, SEARCH.most_winners)
        search_state.champions = results
    elif outcomes[0].stage == REFINING:
        has_paid = results.energies.min() < search_state.totals.listed.lowest
        wanted = 2 * search_state.refining if has_paid else search_state.refining // 2
        search_state.refining = min(max(wanted, SEARCH.least_refining), SEARCH.most_refining)
        search_state.champions = results.joined(search_state.champions, SEARCH.most_champions)
        growth = SEARCH.slow_growth if _is_settled(search_state) else RECIPES[search_state.recipe].growth
        search_state.length = min(math.ceil(growth * search_state.length), SEARCH.most_rounds)
    else:
        search_state.winners = results.joined(search_state.winners, SEARCH.most_winners)
        _judge_recipes(search_state, outcomes)
    search_state.totals, search_state.pending = totals, {}
    search_state.generation += 1


def _is_settled(search_state: SearchState) -> bool:
    """Fresh tasks keep returning to the best state. If there is a better one, more tries beat longer ones."""
    return search_state.totals.times_found >= 2


def _recipe_for(search_state: SearchState, stage: str, cycle: int, number: int) -> str:
    """Odd tasks may try another recipe: in turn, for a rematch, or if the present one no longer pays."""
    turn = cycle + number // 2
    if stage == REFINING:
        is_trial = search_state.refining == SEARCH.least_refining
    else:
        period = 2 if search_state.length <= SEARCH.cheap_rounds else 3
        is_trial = search_state.contender is not None or _is_settled(search_state) or turn % period == 1
    if number % 2 == 0 or not is_trial:
        return search_state.recipe
    others = [name for name in RECIPES if name != search_state.recipe]
    return search_state.contender or others[turn // 3 % len(others)]


def _judge_recipes(search_state: SearchState, outcomes: list[Outcome]) -> None:
    """A challenger must win twice in a row. One win may be luck."""
    energies: dict[str, list[int]] = {}
    for outcome in outcomes:
        if outcome.is_whole:
            energies.setdefault(outcome.recipe, []).append(outcome.best.lowest)
    if search_state.recipe not in energies or len(energies) == 1:
        return
    winner = min(energies, key=lambda name: (median_low(energies[name]), name != search_state.recipe))
    if winner == search_state.contender:
        search_state.recipe = winner
    search_state.contender = None if winner == search_state.recipe else winner
