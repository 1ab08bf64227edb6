"""Probabilities as text, for the window and the commands."""

from collections.abc import Sequence

from core.conjunction import NEGLIGIBLE, Assessment, Encounter, Plane, odds
from core.earth import Epoch
from core.scenario.results.conjunctions import Conjunction
from orbitgui.units import SPEED, show, show_length, show_probability

_PLACEHOLDER_M = 1e5


def show_burn_size(m_s: float) -> str:
    return show(m_s, SPEED, "mm/s", 2) if abs(m_s) < 1 else show(m_s, SPEED, "m/s", 3)


def show_conjunctions(count: int) -> str:
    return {1: "the conjunction", 2: "both conjunctions"}.get(count, f"all {count} conjunctions")


def lateness(burn: Epoch, tca: Epoch) -> str:
    """Return a warning if the encounter is still to come, but the burn's time has passed."""
    return "The burn's time has passed. Allow no burn until later." * (burn < Epoch.now() < tca)


def show_radius(encounter: Encounter) -> str:
    """Return the hard-body radius, and where it came from."""
    return f"{show_length(encounter.radius_m)} ({encounter.radius_source})"


def footnotes(rows: Sequence[Conjunction]) -> list[str]:
    """Return what the marks in the table mean, and which hard bodies its probabilities are for."""
    parts = ["* Assumed covariance."] * any(each.encounter.assumed for each in rows)
    single = [each.rating for row in rows for each in row.both_ways if each and each.total is None]
    parts += ["3D: the 2D value fails."] * any(each.curved for each in single)
    parts += ["?: 2D, unchecked."] * any(each.unchecked for each in single)
    disagree = any(each.miss_disagrees for row in rows for each in row.known.messages[-1:])
    parts += ["!: the stated miss disagrees with the states."] * disagree
    if unkept := [each.unkept for each in rows if each.unkept is not None]:
        parts += [f"If kept: in closed loop. Without it, up to {show_probability(max(unkept))}."]
    kinds = {(each.encounter.radius_m, each.encounter.radius_source): each.encounter for each in rows}
    radii = set(map(show_radius, kinds.values()))
    if len(radii) > 1:
        return [*parts, "The hard bodies differ."]
    return parts + [f"Hard body: {each}." for each in radii]


def _odds(value: float) -> str:
    return f"negligible ({show_probability(value)})" if value < NEGLIGIBLE else odds(value)


def explain(encounter: Encounter, plane: Plane, checked: Assessment | None = None) -> str:
    """Return one sentence on why the probability is what it is."""
    lead = "With an assumed covariance, the" if encounter.assumed else "The"
    if checked and checked.pc_3d is not None and not checked.two_d_valid:
        return (
            f"{lead} chance is {_odds(checked.pc_3d)} by the 3D method; the 2D value of "
            f"{show_probability(checked.pc_2d)} cannot be trusted, "
            "because the paths or the uncertainty curve "
            "during the encounter."
        )
    if min(plane.sigmas_m) > _PLACEHOLDER_M:
        return "The covariance is so wide that it says nothing, so the low probability is no assurance."
    start = f"{lead} chance is {_odds(plane.probability())}: the miss of {show_length(plane.distance_m)}"
    if plane.distance_m <= plane.radius_m:
        return f"{start} lies inside the hard body, and only the uncertainty keeps a hit from being sure."
    start += f" is {float(f'{plane.distance_in_sigmas:.3g}'):,g} standard deviations"
    if checked and checked.diluted:
        return (
            f"{start}, but the uncertainty dilutes the risk, "
            f"and better tracking could raise it to {_odds(checked.pc_max)}."
        )
    return f"{start}."
