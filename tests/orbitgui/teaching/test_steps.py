"""Every step of the bundled lessons and challenges, played by one who knows and by one who guesses."""

import re
from functools import partial

import pytest

from core.maneuvers import Burn, Goal, Objective
from core.quantities import AtClock, AtTime
from core.scenario import optimised
from core.scenario.edits.parameters import Parameter, variable_of
from orbitgui.session.teaching.dials import foul, turned
from tests.orbitgui.teaching.playing import EVALUATOR, PATHS, findings_of, lesson, played, scenario_after
from tests.orbitgui.teaching.plays import PLAYS

CHALLENGES = [name for name in PATHS if name.startswith("challenge")]


@pytest.mark.parametrize("name", PATHS)
def test_every_step_has_a_right_play_and_two_wrong_ones(name):
    steps = lesson(name).steps
    assert list(PLAYS[name]) == [step.title for step in steps if step.checks or step.answer]
    assert all(len(set(plays)) >= 3 for plays in PLAYS[name].values())
    for step in steps:
        assert step.is_a_task
        assert step.start
        if step.options:
            assert sum(each.right for each in step.options) == 1
            assert sum(bool(each.why) for each in step.options if not each.right) >= 2


@pytest.mark.parametrize("name", PATHS)
def test_the_right_play_passes_and_neither_a_wrong_one_nor_doing_nothing_does(name):
    for step in lesson(name).steps:
        right, *wrong = PLAYS[name].get(step.title, ("",))
        passed, findings = played(step, right)
        assert passed, (step.title, findings)
        assert "–" not in findings.shown.values(), (step.title, findings)
        fooled = [play for play in (*wrong, *[""] * bool(wrong)) if played(step, play)[0]]
        assert not fooled, step.title


@pytest.mark.parametrize("name", PATHS)
def test_neither_the_question_nor_the_hint_gives_the_number_away(name):
    for step in lesson(name).steps:
        asked = [step.text(keyword) for keyword in ("Say", "Ask", "Hint")]
        quoted = [each for text in asked for each in text.quantities] + step.watched
        assert not step.answer or step.answer.quantity not in quoted
        assert not re.search(r"\d\d", step.text("Hint").filled({})), step.title


def problem_of(step, scenario):
    """Return it with the step's checks as limits, and its fields as what may vary."""
    goals = []
    for check in step.checks:
        measure = check.quantity.registered
        quantity = measure.quantity
        relations = {"above": ["at least"], "below": ["at most"], "between": ["at least", "at most"]}
        goals += [
            Goal(
                quantity.name,
                target / (quantity.scale if quantity.shown == "°" else 1),
                relation=relation,
                when=AtTime(scenario.stop) if isinstance(measure.when, AtClock) else measure.when,
                other=measure.other,
                centre=measure.centre,
                equator=measure.equator,
            )
            for relation, target in zip(relations[check.relation], check.targets, strict=True)
        ]
    variables = [variable_of(Parameter.at(scenario, dial.path), *dial.ends) for dial in step.dials]
    satellite = scenario.satellites[0].replace(goals=goals, variables=variables, objective=Objective())
    return scenario.with_satellite(satellite)


@pytest.mark.parametrize("name", CHALLENGES)
def test_the_par_is_what_the_optimiser_needs_with_the_same_fields_and_checks(name):
    (step,) = lesson(name).steps
    guess = scenario_after(step, PLAYS[name][step.title][0])
    solution = optimised(problem_of(step, guess), guess.satellites[0].key, EVALUATOR)
    assert solution.objective == pytest.approx(step.par_m_s, rel=1e-4, abs=0.05)
    entered = turned(step.start, {dial: dial.value(solution.scenario) for dial in step.dials})
    assert findings_of(step, entered).score == pytest.approx(1, abs=0.001)
    assert findings_of(step, guess).score < 0.995


def cheats(scenario):
    own, *others = scenario.satellites
    with_own = lambda **changes: scenario.with_satellite(own.replace(**changes))  # noqa: E731
    yield with_own(orbit=own.orbit.replace(a_m=own.orbit.a_m + 1))
    yield with_own(orbit=own.orbit.replace(i_deg=own.orbit.i_deg - 0.001))
    yield with_own(method="auto" if own.forces is None else "kepler")
    yield with_own(forces=(own.forces or EVALUATOR.propagator(own).forces).replace(forces=["sun", "moon"]))
    yield with_own(burns=[*own.burns, Burn("Extra", scenario.stop - 60.0, (0.001, 0, 0))])
    yield with_own(burns=own.burns[:-1])
    yield with_own(goals=[Goal("eccentricity")], goal_lock=True)
    yield scenario.with_satellite(
        own.with_burn(0, own.burns[0].replace(dv_m_s=(*own.burns[0].dv_m_s[:2], 1)))
    )
    yield scenario.replace(duration_s=scenario.duration_s + 1)
    yield scenario.without_satellite(own.key)
    for other in others:
        yield scenario.with_satellite(other.replace(orbit=other.orbit.replace(true_anomaly_deg=29.7)))


@pytest.mark.parametrize("name", CHALLENGES)
def test_a_challenge_counts_nothing_but_its_own_fields(name):
    (step,) = lesson(name).steps
    won, judged = scenario_after(step, PLAYS[name][step.title][0]), partial(findings_of, step)
    for findings in map(judged, cheats(won)):
        assert (findings.all_met, findings.score) == (False, None)
        assert "not part of this step" in findings.problem
    assert judged(won.with_satellite(won.satellites[0].replace(name="Mine", color=3))).score


@pytest.mark.parametrize("name", PATHS)
def test_no_place_of_a_slider_is_taken_for_a_change_of_something_else(name):
    for step in lesson(name).steps:
        for share in (0, 0.37, 0.5, 1):
            sliders = [dial for dial in step.dials if not dial.words]
            values = {dial: dial.ends[0] + share * (dial.ends[1] - dial.ends[0]) for dial in sliders}
            assert not foul(step.start, step.dials, turned(step.start, values)), (step.title, share)
