"""Averages over teams of replicas, and their errors.

A team's value varies with each of its members' families, and by chance. Leaving out a stretch of the
population removes every team with a member in it. That sees each family's effect once, but the chance part
once for each member. The chance part alone is seen by leaving out hands, which cut across all families. So
it is taken off as often as it was counted too much.
"""

from collections.abc import Callable, Sequence

import numpy as np

from pampi._native.jackknife import STRETCHES, Stretches
from pampi._native.sums import Columns
from pampi.annealing.observables.jackknife import stretch_count
from pampi.annealing.observables.protocol import Sample, Setup
from pampi.annealing.population.partners import Teams
from pampi.annealing.population.sums import Sums
from pampi.base.arrays import Floats, Integers, Row, Rows

BY_MEMBERS, BY_HANDS = ("even", "lineages"), "hands"


class WeighedTeams:
    """This rank's teams. A team with two relatives, which are not independent, has no weight."""

    def __init__(self, sample: Sample, setup: Setup, members: int) -> None:
        population = sample.population
        teams = Teams(population, members, sample.stream.child("teams", members, sample.run_state.step))
        self.total, self.count = teams.total, len(teams.seats)
        self.rows: Rows = population.scratch(members * self.count).reshape(
            members, self.count, population.words
        )
        """The population's scratch space."""
        self.weights = np.ones(self.count)
        families = np.empty((members, self.count), np.int64)
        for member in range(members):
            teams.fetch(member, population.rows, self.rows[member])
            teams.fetch(member, population.families, families[member])
            if sample.weights.values is not None:
                self.weights *= teams.fetch(member, sample.weights.values)
        self.weights[(families[1:] == families[:-1]).any(axis=0)] = 0  # the members' families rise

        homes = np.array([teams.homes(member) for member in range(members)])
        self.labels: dict[str, tuple[Integers, int]] = {
            "even": _stretches_of(homes, population.size),
            "lineages": _stretches_of(families, setup.ancestors),
            BY_HANDS: (teams.seats[None] % STRETCHES, stretch_count(self.total)),
        }
        """For each way to cut the teams into stretches: a row of labels for each member, and their number."""

    def sums(self, columns: Columns, factors: Sequence[tuple[int, int]]) -> Sums:
        return {
            name: columns.sums_by_labels(factors, *cut, self.weights) for name, cut in self.labels.items()
        }


def _stretches_of(numbers: Integers, total: int) -> tuple[Integers, int]:
    numbers *= stretch_count(total)
    numbers //= total
    return numbers, stretch_count(total)


def team_row(row_of: Callable[[list[Stretches]], Row], totals: Sums, members: int) -> Row:
    """`row_of` gives values and their errors from some cuts, as if each team lay in one stretch."""
    found = row_of([Stretches(totals[BY_HANDS])])
    by_members = row_of([Stretches(totals[name]) for name in BY_MEMBERS])
    errors = [name for name in found if name.endswith("_err")]
    return found | {name: float(team_error(by_members[name], found[name], members)) for name in errors}


def team_error(by_members: Floats | float, by_hands: Floats | float, members: int) -> Floats:
    """The stretches by members hold each team several times, so leaving one out has that much less effect."""
    whole = np.square(members * np.asarray(by_members))
    return np.asarray(np.sqrt(np.fmax(whole - (members - 1) * np.square(by_hands), whole / members)))
