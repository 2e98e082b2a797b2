"""Whether the default takes droplets. The pilot says whether they are worth a rehearsal, and that decides."""

from pampi.annealing.friction.profile import Profile
from pampi.annealing.params import DROPLETS
from pampi.annealing.tuning.move_choice import Hardness, IntendedRun
from pampi.base.arrays import Floats
from pampi.engines.protocol import Engine
from pampi.problems.protocol import Problem


def is_glassy(profile: Profile) -> bool:
    """Whether the pilot lost families beyond what its steps explain, and often found frozen excitations."""
    pilot = profile._job.pilots[0]
    hardness = Hardness.of(pilot, pilot.steps.latest["rho_t"], pilot.run_state.population)
    is_hard = hardness.is_lower_bound or hardness.rho > DROPLETS.least_excess * hardness.least_rho
    return is_hard and profile._is_often_frozen()


def is_sparse(problem: Problem, engine: Engine) -> bool:
    """In a dense graph, a droplet costs as much as all its spins do one by one."""
    return problem.has_ising_spins and engine.parts.per_spin <= DROPLETS.most_bonds_of_spin


def repays_rehearsal(run: IntendedRun) -> bool:
    return run.population * run.sweeps >= DROPLETS.least_work and run.steps > 1 and run.path.length > 0


def judged_gains(gains: Floats) -> tuple[bool, str]:
    """Whether droplets pay, and why."""
    gain = float(gains.max())
    reason = f"the pilot found a glass, in which droplets move spins up to {gain:.1f} times as fast as flips"
    return gain >= DROPLETS.least_best_gain, reason
