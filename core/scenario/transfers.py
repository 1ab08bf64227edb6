"""Designers, applied to a satellite's plan."""

from core.base import JobControl, NoSolutionError
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.forces import ForceModel
from core.maneuvers import design_hohmann
from core.orbit import Keplerian
from core.scenario.document import Satellite
from core.scenario.evaluation import Evaluator


def plan_hohmann(
    satellite: Satellite,
    earliest: Epoch,
    height_m: float,
    *,
    inclination_rad: float | None = None,
    evaluator: Evaluator | None = None,
    control: JobControl | None = None,
) -> Satellite:
    """Return the satellite with a Hohmann transfer added, after `earliest` and after its last burn."""
    evaluator, own_forces = evaluator or Evaluator(), satellite.forces
    # The model that it will have once it has burns.
    satellite = satellite.replace(forces=own_forces or ForceModel.preset("standard"))
    earliest = max([earliest, *(burn.epoch + 60.0 for burn in satellite.burns)])
    so_far = evaluator.fly(satellite, earliest, earliest, control)
    if so_far.ending:
        raise NoSolutionError(f"There is no orbit to start the transfer from. {so_far.ending.reason}")
    period_s = min(Keplerian.from_state(so_far.trajectory.state_at(earliest)).period_s(), 90 * DAY_S)
    coast = evaluator.fly(satellite, earliest, earliest + 1.1 * period_s, control)
    spacecraft = satellite.spacecraft
    if coast.burns:
        spacecraft = spacecraft.replace(mass_kg=coast.burns[-1].mass_after_kg)
    burns = design_hohmann(
        coast.trajectory,
        earliest,
        height_m,
        evaluator.propagator(satellite, control),
        spacecraft,
        inclination_rad=inclination_rad,
        control=control,
    )
    taken = sum(burn.name.startswith(burns[0].name) for burn in satellite.burns)
    named = [burn.replace(name=f"{burn.name} {taken + 1}") if taken else burn for burn in burns]
    return satellite.replace(burns=(*satellite.burns, *named), forces=own_forces)
