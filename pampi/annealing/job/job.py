"""All that a file holds, apart from the population."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from pampi.annealing.history import Run
from pampi.annealing.job.settings import Growth, PilotSettings, Settings
from pampi.annealing.loop import energy_mixture
from pampi.annealing.moves import mixing_moves
from pampi.annealing.observables.best import scores
from pampi.annealing.observables.protocol import Best
from pampi.annealing.observables.user_functions import FunctionOutline
from pampi.annealing.schedules.fixed import FixedSchedule
from pampi.annealing.schedules.route import Route
from pampi.base.arrays import Arrays, Floats
from pampi.engines.protocol import Engine
from pampi.problems.protocol import Problem
from pampi.running.runner import Launch


@dataclass(frozen=True)
class Friction:
    """What a pilot says of a schedule, where there was one."""

    thermodynamic_length: float | None = None
    rho_f_friction: float | None = None  # ∫ζβ̇² dt: the share of ρ_f that friction explains


@dataclass
class Job:
    goal: str  # "anneal" or "pilot"
    problem: Problem
    settings: Settings
    pilot: PilotSettings | None = None
    table: FixedSchedule | None = None  # the schedule, once it is known
    pilots: list[Run] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    friction: Friction = field(default_factory=Friction)
    move_choice: str | None = None  # why `auto` chose the moves that are now in the settings
    move_data: Arrays = field(default_factory=dict)  # what the moves made before the first run
    weighs_droplets: bool = False  # whether they are still to be added to the moves, if they pay
    droplet_choice: str | None = None  # why they were added, or were not
    helpful_move: str | None = None  # for a run of single flips that cannot be trusted
    growth: Growth | None = None
    complete: bool = False
    seconds: dict[str, float] = field(default_factory=dict)
    launches: list[Launch] = field(default_factory=list)
    observables: list[FunctionOutline] = field(default_factory=list)  # a user's own
    defaulted: set[str] = field(default_factory=set)  # settings that planning filled in; not kept in files

    @property
    def size(self) -> int:
        return self.problem.size

    @property
    def path(self) -> Route:
        return Route(self.settings.path or [[self.settings.beta]])

    @property
    def whole_path(self) -> Route:
        """With every turn of a listed schedule in several parameters."""
        is_listed = self.settings.schedule == "listed" and len(self.problem.names) > 1
        return Route(self.table.parameters) if self.table and is_listed else self.path

    @property
    def has_islands(self) -> bool:
        return bool(mixing_moves(self.settings.moves))

    @property
    def largest_population(self) -> int:
        of_pilots = self.pilot.population if self.pilot else 0
        of_runs = self.settings.population if self.goal == "anneal" else 0
        of_last_attempt = self.growth.asked.population if self.growth else 0
        return max(of_pilots, of_runs, of_last_attempt)

    def add_droplets(self, library: Arrays) -> None:
        self.settings = replace(self.settings, moves=(*self.settings.moves, "droplets"))
        self.move_data |= library

    def usable_sizes(self, steps: Arrays) -> Floats:
        """The replicas of each step, less what they lose by weights that wait to be resampled."""
        settings = self.settings
        sizes = np.full(len(steps["step"]), float(settings.population))
        if settings.grow_from < 1:
            sizes[:-1] = steps["population"][:-1].clip(1, settings.population)
        if settings.is_resampled:  # an older file has no such column
            sizes *= np.nan_to_num(steps.get("weight_share", 1.0), nan=1.0)
        return sizes

    def descend_from_best(self, engine: Engine) -> None:
        """At a finite β the best state need not be a local minimum. Earlier runs have had their descent."""
        if self.runs:
            end = self.table.end if self.table else self.path.points[-1]
            self.runs[-1].descended = _descended(
                self.runs[-1].best, self.problem, engine, energy_mixture(end)
            )

    def grid_axes(self) -> list[Floats]:
        """Where a pilot over a region probes."""
        assert self.pilot
        return [
            np.linspace(low, high, count)
            for (low, high), count in zip(self.pilot.region, self.pilot.grid, strict=True)
        ]

    def pilot_lines(self) -> list[Floats]:
        """The waypoints of each anneal of the pilot. Over a region, these run along the first parameter."""
        if not self.pilot:
            return []
        if not self.pilot.region:
            return [self.path.points]
        first, *others = self.grid_axes()
        return [np.array([[value, *rest] for value in first]) for rest in itertools.product(*others)]

    def stopping_at_points(self, table: FixedSchedule) -> FixedSchedule:
        """With a step wherever overlaps were asked for. The steps that a user listed stay where they are."""
        fixed = table.positions if self.settings.schedule == "listed" else self.path.positions
        return table.through(self.settings.stops, fixed)

    def retraced(self, run: Run) -> FixedSchedule:
        """The steps that a run took, as a schedule for the next."""
        probes = np.zeros(len(run.steps) - 1, np.int64)
        if len(run.probes):
            probes[run.probes["step"] - 1] = run.probes["correlation"].shape[1] - 1
        attempts = np.diff(run.steps["attempts"]) - probes * self.size
        return FixedSchedule(run.steps["parameters"][1:], attempts, self.size, probes)


def _descended(best: Best, problem: Problem, engine: Engine, mixture: Floats) -> Best:
    """The engine measures the new state, so that its energy compares exactly with the population's."""
    if best.row is None:
        return Best()
    row = problem.descend(best.row, mixture)
    energy = float(scores(problem, mixture, engine.measure(row[None].copy(), 0).energies)[0])
    return Best(energy, row) if energy <= best.energy else Best(best.energy, best.row)
