"""What the queries of risk and formations compute again, and what they leave alone."""

from dataclasses import replace

import numpy as np
import pytest

from core.conjunction import Avoidance
from core.conjunction.avoidance import usual_lead_s
from core.conjunction.least_burn import AvoidanceProblem, BurnLimits
from core.formats import read_messages, write_message
from core.maneuvers import Burn
from core.orbit import Covariance
from core.scenario import (
    Evaluator,
    Formation,
    Risk,
    Scenario,
    example_path,
    load_scenario,
    place_formation,
    preset_satellite,
    save_scenario,
)
from core.scenario.edits.avoidance import with_least_dodge
from core.scenario.edits.formations import without_formation_burns
from core.scenario.model.analyses import Analysis
from core.scenario.results import conjunctions, refining, screening
from core.scenario.results.avoidance import message_of
from core.scenario.results.formation_members import members_of
from core.scenario.results.relative_motion import relative_motion
from tests.core.conjunction.cases import FAST, TCA, path_of
from tests.core.scenario.shortcuts import keep_formation
from tests.shared import reference

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")
KNOWN = Covariance.from_matrix(np.diag([50.0] * 3 + [0.05] * 3) ** 2)


def counting(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given, **named: calls.append(1) or function(*given, **named))
    return calls


def test_adding_a_message_to_35_reads_one(monkeypatch):
    paths = [
        *sorted(map(str, path_of(FAST).parent.glob("*.cdm"))),
        str(reference("conjunction/other/cspoc-yam2.cdm")),
    ]
    read, evaluator = counting(monkeypatch, conjunctions, "read_messages"), Evaluator()
    scenario = Scenario(start=TCA, risk=Risk(messages=paths[:35]))
    evaluator.ask(scenario, conjunctions.message_conjunctions, "")
    assert len(read) == 35
    more = scenario.replace(risk=Risk(messages=paths, threshold=1e-4))
    table = evaluator.ask(more, conjunctions.message_conjunctions, "")
    assert len(read) == sum(len(each.messages) for each in table.known) == 36


def test_known_conjunctions_follow_a_burn_and_a_covariance_without_a_new_screening(monkeypatch):
    scenario, evaluator = load_scenario(example_path("iridium-cosmos")), Evaluator()
    (before,) = evaluator.ask(scenario, refining.conjunctions)
    screened = counting(monkeypatch, screening, "screen_all")
    first = scenario.satellites[0].replace(covariance=KNOWN, covariance_epoch=scenario.start)
    assert not evaluator.ask(scenario.with_satellite(first), refining.conjunctions)[
        0
    ].encounter.primary.assumed
    burned = scenario.with_satellite(
        first.replace(burns=[Burn("Trim", before.encounter.tca - 9000.0, (0.05, 0, 0))])
    )
    (row,) = evaluator.ask(burned, refining.refined, "", (before.known,))
    assert not screened
    (fresh,) = evaluator.ask(burned, screening.survey, "").screening.approaches
    assert abs(fresh.miss_m - before.miss_m) > 100
    assert (row.miss_m, row.encounter.tca - fresh.tca) == pytest.approx((fresh.miss_m, 0), abs=1e-3)


def test_a_message_follows_the_burns_that_it_cannot_know():
    evaluator, (message,) = Evaluator(), read_messages(path_of(FAST))
    tca = message.encounter.tca
    scenario = Scenario(start=tca - 64_800.0, risk=Risk(messages=[str(path_of(FAST))]))
    (issued,) = evaluator.ask(scenario, refining.conjunctions)
    dodged = with_least_dodge(scenario, "", issued.known, evaluator)
    (row,), (satellite,) = evaluator.ask(dodged, refining.conjunctions), dodged.satellites
    assert (row.primary_key, 0.8e-6 < row.probability <= 1e-6) == (satellite.key, True)
    # The least burn comes from other runs, under an 8×8 field.
    (least,) = AvoidanceProblem(
        [message.encounter], 1e-6, BurnLimits(tca - usual_lead_s(message.encounter), tca - 1.0)
    ).least()
    assert satellite.burns[0].size_m_s == pytest.approx(least.size_m_s, rel=0.02)
    assert with_least_dodge(dodged, "", issued.known, evaluator).satellites[0].burns[1:] == ()

    def miss_with(*burns):
        changed = dodged.with_satellite(satellite.replace(burns=burns))
        return evaluator.ask(changed, refining.conjunctions)[0].miss_m

    own = Burn("Own", tca - 3000.0, (0.02, 0.01, 0))
    assert message.created < own.epoch
    assert miss_with() == issued.miss_m
    # A dodge that was flown before the message was issued is in its state already.
    assert (
        miss_with(satellite.burns[0].replace(epoch=message.created - 60.0, dv_m_s=(1e-3, 0, 0)))
        == issued.miss_m
    )
    assert miss_with(own) == pytest.approx(
        Avoidance(message.encounter).after(own).plane().distance_m, abs=0.5
    )


@pytest.mark.parametrize("source", ["operator", "saved"])
def test_a_dodge_that_a_newer_ephemeris_holds_counts_once(source, tmp_path):
    evaluator, (first,) = Evaluator(), read_messages(path_of(FAST))
    scenario = Scenario(start=first.encounter.tca - 64_800.0, risk=Risk(messages=[str(path_of(FAST))]))
    (issued,) = evaluator.ask(scenario, refining.conjunctions)
    dodged = with_least_dodge(scenario, "", issued.known, evaluator)
    (planned,) = evaluator.ask(dodged, refining.conjunctions)
    update = message_of(dodged, planned)
    write_message(
        tmp_path / "update.cdm",
        replace(update, created=first.created + 600.0) if source == "operator" else update,
    )
    risk = dodged.risk.replace(messages=[*dodged.risk.messages, str(tmp_path / "update.cdm")])
    save_scenario(dodged.with_settings(risk), tmp_path / "plan.toml")
    updated = load_scenario(tmp_path / "plan.toml")

    def row_with(**changes):
        (row,) = evaluator.ask(updated.with_settings(risk.replace(**changes)), refining.conjunctions)
        return row

    assert len(row_with().known.messages) == 2
    assert row_with().miss_m == pytest.approx(planned.miss_m, abs=0.01)
    assert abs(row_with(dodges_sent=False).miss_m - planned.miss_m) > 10
    # The dodge that was sent stays, and a stricter threshold is met by a second one.
    stricter = updated.with_settings(risk.replace(threshold=1e-9))
    again = with_least_dodge(stricter, "", row_with().known, evaluator)
    assert len(again.satellites[0].burns) == 2
    assert dodged.satellites[0].burns[0] in again.satellites[0].burns
    assert 0.8e-9 < evaluator.ask(again, refining.conjunctions)[0].probability <= 1e-9


def test_two_formations_in_one_scenario_work_apart():
    scenario, evaluator = Scenario(start=TCA, duration_s=3600), Evaluator()
    for name in ("Sun-synchronous", "Geostationary"):
        scenario = scenario.with_satellite(preset_satellite(name, TCA).replace(method="kepler"))
        settings = Formation(chief=scenario.satellites[-1].key, keep_s=3 * 86_400)
        settings = settings.replace(pattern=settings.pattern.replace(count=1))
        scenario = scenario.with_analysis(Analysis(settings=settings))
    low, high = scenario.analysis_keys(Formation)
    for key in (low, high):
        scenario = place_formation(scenario, evaluator, key=key)
        settings = scenario.settings(Formation, key)
        scenario = scenario.with_settings(settings.replace(pattern=settings.pattern.replace(size_m=700)), key)
    assert len(scenario.satellites) == 4
    motion = evaluator.ask(scenario, relative_motion, high)
    assert [each.satellite for each in motion.deputies] == members_of(scenario, high)
    for key in (low, high):
        scenario = keep_formation(scenario, evaluator, key=key)[0]
    for key in (low, high):
        assert {burn.owner for each in members_of(scenario, key) for burn in each.burns} == {key}
    left = without_formation_burns(scenario, high)
    assert members_of(left, low) == members_of(scenario, low)
    assert not members_of(left, high)[0].burns
