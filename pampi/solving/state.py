"""All that a search knows. Every rank holds the same search_state, and a checkpoint holds nothing else."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from pampi._native.optimiser import INFEASIBLE
from pampi.solving.findings import Findings
from pampi.solving.landscapes.protocol import Landscape
from pampi.solving.survey import Survey
from pampi.solving.tasks import FRESH, Outcome


@dataclass(frozen=True)
class Improvement:
    energy: float  # of the user's problem
    rounds: int
    seconds: float


@dataclass(frozen=True)
class SearchTotals:
    """What a search has to report."""

    listed: Findings
    rounds: int = 0
    times_found: int = 0
    """The first task to reach the best energy, and the fresh ones that have reached it since."""
    improvements: tuple[Improvement, ...] = ()

    def after(self, outcome: Outcome, keep: int, landscape: Landscape) -> "SearchTotals":
        rounds, energy = self.rounds + outcome.rounds, outcome.best.lowest
        times_found, improvements = self.times_found, self.improvements
        if energy >= INFEASIBLE:
            pass  # it is listed, as a step on the way, but it is no find
        elif energy < self.listed.lowest - landscape.rounding:
            _, (reported,) = landscape.to_problem(outcome.best.rows)
            times_found = 1
            found_at = self.rounds + (outcome.rounds_to_best or outcome.rounds)
            improvements = (*improvements, Improvement(float(reported), found_at, outcome.seconds))
        elif energy <= self.listed.lowest + landscape.rounding and outcome.stage == FRESH:
            times_found += 1
        return SearchTotals(self.listed.joined(outcome.listed, keep), rounds, times_found, improvements)


@dataclass
class SearchState:
    totals: SearchTotals
    """Of the generations that have ended."""
    winners: Findings
    """The best results of fresh tasks, which are independent."""
    champions: Findings
    """The latest refined states. Before the opening, the user's starting states."""
    survey: Survey | None = None
    generation: int = 0
    recipe: str = "wide"
    """The recipe that has done best from fresh starts."""
    contender: str | None = None
    """Another recipe that has just beaten it."""
    length: int = 1
    """The rounds of a fresh task."""
    refining: int = 2
    """Rounds of refining for every four of fresh starts."""
    pending: dict[int, Outcome] = field(default_factory=dict)
    """The outcomes so far of the present generation, by the task's number."""

    def lists(self) -> list[Findings]:
        """All its states."""
        pending = [each for outcome in self.pending.values() for each in (outcome.best, outcome.listed)]
        return [self.totals.listed, self.winners, self.champions, *pending]

    def translated(self, translate: Callable[[Findings], Findings]) -> "SearchState":
        """A copy with other forms of all its states."""
        return replace(
            self,
            totals=replace(self.totals, listed=translate(self.totals.listed)),
            winners=translate(self.winners),
            champions=translate(self.champions),
            pending={
                number: replace(outcome, best=translate(outcome.best), listed=translate(outcome.listed))
                for number, outcome in self.pending.items()
            },
        )

    def enter(self, outcome: Outcome) -> None:
        earlier = self.pending.get(outcome.number)
        if earlier is None or outcome.is_whole or outcome.best.lowest < earlier.best.lowest:
            self.pending[outcome.number] = outcome

    def outcomes(self) -> list[Outcome]:
        return [self.pending[number] for number in sorted(self.pending)]

    def totals_so_far(self, keep: int, landscape: Landscape) -> SearchTotals:
        totals = self.totals
        for outcome in self.outcomes():
            totals = totals.after(outcome, keep, landscape)
        return totals
