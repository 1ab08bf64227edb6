"""A file that is followed costs only its new part, and gives what a fresh reading of it gives."""

import gc
import math
import random
import re
import tracemalloc
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest

from core.base import InputError
from core.earth import Epoch
from core.estimation import (
    Estimator,
    Simulation,
    Site,
    Weather,
    batch,
    determine,
    filtering,
    linearisation,
    measurements,
    point_solutions,
    records,
    resuming,
    simulate,
    simulated_constellation,
)
from core.estimation.point_solutions import _Epochs
from core.events import STATIONS
from core.forces import ForceModel
from core.formats import crd, growing_table, novatel, read_measurements, rinex, tdm, text_blocks
from core.maneuvers import Burn, fly
from core.propagation import Propagator
from tests.core.samples import EPOCH, orbit

FORCES = ForceModel("EGM96", 4, 4, ())
STOP = EPOCH + 10 * 3600


@cache
def measured(kind, every_s):
    truth = Propagator(forces=FORCES).propagate(orbit(700, 720, 98), STOP)
    settings = Simulation(kind=kind, every_s=every_s, noise_m=3, gap_share=0)
    return simulate(truth, EPOCH, STOP, settings, list(STATIONS.values()))


def calibrated_tdm():
    """Each day has a pass, with its weather, frequencies and clock in segments of their own."""
    lines = ["CCSDS_TDM_VERS = 2.0"]
    for day in range(8):
        times = [(EPOCH + 86_400 * day + 60 * step).utc(0) for step in range(8)]
        for other, rows in (
            ("SAT", ["PRESSURE = {} 1001.5", "TEMPERATURE = {} 281.5", "STEC = {} 12.5"]),
            ("UTC", ["CLOCK_BIAS = {} 0.0015"]),
            ("SAT", ["TRANSMIT_FREQ_1 = {} 2100000000.125"]),
            ("SAT", ["RANGE = {} 1500.5", "ANGLE_1 = {} 10.5", "ANGLE_2 = {} 20.5"]),
            ("SAT", ["RECEIVE_FREQ = {} 2280543000.5"]),
        ):
            lines += ["META_START", "TIME_SYSTEM = UTC", "PARTICIPANT_1 = Hill", f"PARTICIPANT_2 = {other}"]
            lines += ["PATH = 1,2,1", "ANGLE_TYPE = AZEL", "RECEIVE_DELAY_1 = 0.0000015"]
            lines += ["TURNAROUND_NUMERATOR = 240", "TURNAROUND_DENOMINATOR = 221", "META_STOP", "DATA_START"]
            lines += [*(row.format(time) for time in times for row in rows), "DATA_STOP"]
    return "\n".join(lines) + "\n"


def laser_text():
    data = measured("laser", 120)
    return crd.crd_text(
        replace(
            data, observations=[each.replace(weather=Weather(990, 280, 0.5)) for each in data.observations]
        )
    )


def novatel_log():
    head = "BESTXYZA,COM1,0,50.0,FINESTEERING,2300,{}.000,0,0,0;SOL_COMPUTED,SINGLE"
    bodies = (f"{head.format(n)},7000000.5,{7000 * n}.5,0.5,1.5,1.5,1.5,0,0" for n in range(200))
    return "".join(f"#{body}*{novatel._crc(body):08x}\n" for body in bodies)


def table(header, cells):
    return header + "\n" + "".join(f"{(EPOCH + 10 * (n // 4)).utc(0)},{cells(n)}\n" for n in range(600))


TEXTS = {
    "plain.tdm": lambda: tdm.tdm_text(measured("radio", 240)),
    "calibrated.tdm": calibrated_tdm,
    "laser.crd": laser_text,
    "ranges.rnx": lambda: rinex.rinex_text(measured("pseudoranges", 600)),
    "novatel.log": novatel_log,
    "tracking.csv": lambda: table("utc_time,station,range_km", lambda n: f"S{n % 4},{1500.5 + n}"),
    "ranges.csv": lambda: table("gps_time,prn,c1_m", lambda n: f"{9 - n % 4},{2e7 + n + 0.5}"),
}


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(resuming, "_PIECE_ROWS", 7)
    monkeypatch.setattr(rinex, "_BLOCK_LINES", 30)
    monkeypatch.setattr(rinex, "_USUAL_EPOCH_LINES", 11)  # which some exceed
    monkeypatch.setattr(text_blocks, "_CHARACTERS", 1200)


def outcome(path, store):
    try:
        with resuming.resuming(store):
            found = read_measurements(path, growing=True)
    except InputError as error:
        return str(error)
    values = (getattr(found, each.name) for each in fields(found))
    return [each.tolist() if isinstance(each, np.ndarray) else each for each in values]


def edited(lines, chance):
    """Change one decimal, or lose or repeat one line."""
    at = chance.randrange(len(lines))
    other = re.sub(r"\.\d(?=[^.]*$)", f".{chance.randrange(10)}", lines[at])
    return [*lines[:at], *chance.choice([[other], [other], [], [lines[at], other]]), *lines[at + 1 :]]


@pytest.mark.parametrize("name", TEXTS)
def test_whatever_happens_to_the_file_it_is_read_as_if_afresh(name, tmp_path, small_pieces):
    path, store, chance = tmp_path / name, resuming.kept_work(), random.Random(1)
    lines = TEXTS[name]().splitlines(keepends=True)
    text = "".join(lines)
    texts = [text[: round(len(text) * share)] for share in (0.4, 0.61, 0.83, 1)]
    texts += ["".join(edited(lines, chance)) for _ in range(8)]
    for old, new in (("= UTC", "= TAI"), ("     GPS", "     GLO"), ("532.000", "846.000"), ("_km", "_m")):
        texts += [text.replace(old, new, 1)] * (old in text)
    read = 0
    for each in texts:
        path.write_text(each)
        fresh = outcome(path, None)
        assert outcome(path, store) == fresh
        read += not isinstance(fresh, str)
    assert read > len(texts) / 2  # the others are refused alike


@pytest.mark.parametrize("key", ["PRESSURE", "STEC", "CLOCK_BIAS", "TRANSMIT_FREQ_1", "ANGLE_2"])
def test_a_value_that_is_mended_elsewhere_in_a_tdm_reaches_its_measurements(key, tmp_path, small_pieces):
    path, store, found = tmp_path / "pass.tdm", resuming.kept_work(), []
    text = calibrated_tdm()
    for each in (text, re.sub(rf"(?m)^({key} = \S+ \S+)5$", r"\g<1>6", text)):
        path.write_text(each)
        found.append(outcome(path, store))
    assert found[0] != found[1] == outcome(path, None)


def test_a_segment_whose_head_is_still_being_written_is_left_for_later(tmp_path):
    path, text = tmp_path / "pass.tdm", calibrated_tdm()
    path.write_text(text + "META_START\nTIME_SYSTEM = UTC\nPARTI")
    with pytest.raises(InputError, match="no META_STOP"):
        read_measurements(path)
    assert len(read_measurements(path, growing=True).observations) == 8 * 8 * 4


def counting(monkeypatch, owner, name, size=lambda *_: 1):
    counts, work = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *of, **more: counts.append(size(*of)) or work(*of, **more))
    return counts


@pytest.mark.parametrize(
    ("name", "owner", "step"),
    [
        ("plain.tdm", Epoch, "parse"),
        ("calibrated.tdm", tdm, "Observation"),
        ("laser.crd", crd, "Observation"),
        ("ranges.rnx", rinex, "_first"),
        ("novatel.log", novatel, "_fix"),
        ("tracking.csv", growing_table, "read_table"),
        ("ranges.csv", growing_table, "read_table"),
    ],
)
def test_only_the_end_is_parsed_again(name, owner, step, tmp_path, monkeypatch, small_pieces):
    path, store = tmp_path / name, resuming.kept_work()
    lines = TEXTS[name]().splitlines(keepends=True)
    counts = counting(monkeypatch, owner, step)
    path.write_text("".join(lines[:-5] + lines[-1:] * name.endswith("tdm")))
    outcome(path, store)
    at_first = sum(counts)
    path.write_text("".join(lines))
    outcome(path, store)
    assert 0 < sum(counts) - at_first < at_first / 4


@pytest.mark.parametrize("name", TEXTS)
def test_what_is_kept_is_no_larger_than_it_is_counted(name, tmp_path):
    path, store = tmp_path / name, resuming.kept_work()
    path.write_text(TEXTS[name]())
    outcome(path, None)
    tracemalloc.start()
    outcome(path, store)
    counted, held = store._weight, tracemalloc.get_traced_memory()[0]
    store.clear()
    gc.collect(0)
    held -= tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 0 < held < 1.2 * counted


@pytest.mark.parametrize("method", ["ekf", "batch"])
def test_more_pseudoranges_leave_the_earlier_fixes_and_give_the_fresh_fit(method, monkeypatch):
    data, orbits = measured("pseudoranges", 30), [simulated_constellation(EPOCH, STOP)]
    rows = data.seconds < data.seconds[-1] - 600
    early = replace(
        data, **{name: getattr(data, name)[rows] for name in ("seconds", "prns", "ranges_m", "lines")}
    )
    estimator = Estimator(forces=FORCES, method=method)
    with resuming.resuming(resuming.kept_work()):
        determine([before := point_solutions(early, orbits)], estimator)
        solved = counting(monkeypatch, _Epochs, "solve", lambda epochs, _: len(epochs.seconds))
        resumed = determine([after := point_solutions(data, orbits)], estimator)
    assert solved == [1201 - 3 * 256] * 4  # the last block of epochs
    assert (after.positions_m[:700] == before.positions_m[:700]).all()
    fresh = point_solutions(data, orbits)
    assert after.positions_m == pytest.approx(fresh.positions_m, abs=1e-6, rel=0)
    assert math.dist(resumed.final.position_m, determine([fresh], estimator).final.position_m) < 0.01


def test_the_filter_works_only_through_the_last_pass(monkeypatch):
    data = measured("radio", 10)
    given = {
        "estimator": Estimator(forces=FORCES, method="ekf"),
        "sites": list(map(Site.of, STATIONS.values())),
    }
    count = resuming.settled(len(data.observations) - 41) + 40
    early, data = (replace(data, observations=data.observations[:end]) for end in (count - 40, count))
    nodes = counting(monkeypatch, filtering, "run_extended", lambda *of: of[-1] - of[-2])
    with resuming.resuming(resuming.kept_work()):
        determine([early], **given)
        at_first = sum(nodes)
        resumed = determine([data], **given)
    assert sum(nodes) - at_first < at_first / 4
    fresh = determine([data], **given)
    assert math.dist(resumed.final.position_m, fresh.final.position_m) < 0.01
    sigmas = [each.final_covariance.rtn_sigmas(each.final) for each in (resumed, fresh)]
    assert sigmas[0] == pytest.approx(sigmas[1], rel=0.03)


@pytest.mark.parametrize(("kind", "column"), [("fixes", "seconds"), ("radio", "observations")])
def test_least_squares_converts_linearises_and_folds_only_what_is_new(kind, column, monkeypatch):
    data = measured(kind, 10)
    given = {
        "estimator": Estimator(forces=FORCES, method="batch"),
        "sites": list(map(Site.of, STATIONS.values())),
    }
    count = resuming.settled(len(getattr(data, column)) - 41) + 40

    def until(end):
        columns = {each.name: getattr(data, each.name) for each in fields(data)}
        whole = len(columns[column])
        rows = (name for name, each in columns.items() if np.shape(each)[:1] == (whole,))
        return replace(data, **{name: columns[name][:end] for name in rows})

    with resuming.resuming(resuming.kept_work()):
        determine([until(count - 40)], **given)
        converter = measurements if kind == "fixes" else records
        converted = counting(monkeypatch, converter, "convert_states", lambda states, *_: len(states))
        linearised = counting(monkeypatch, batch, "misses", lambda kinds, *_: len(kinds))
        folded = counting(monkeypatch, linearisation, "folded", len)
        resumed = determine([until(count)], **given)
    assert converted == [40]
    assert linearised == [40]
    assert 0 < max(folded) < count / 4
    fresh = determine([until(count)], **given)
    assert math.dist(resumed.final.position_m, fresh.final.position_m) < 0.01
    assert resumed.residuals.values == pytest.approx(fresh.residuals.values, abs=0.02, nan_ok=True)
    assert resumed.final_covariance.rtn_sigmas(resumed.final) == pytest.approx(
        fresh.final_covariance.rtn_sigmas(fresh.final), rel=0.03
    )


@pytest.mark.parametrize("form", [tuple, np.array])
def test_work_that_is_continued_follows_any_change_of_its_rows_or_setting(form, small_pieces):
    chance, rows, factor = random.Random(2), [1.0], 1
    with resuming.resuming(resuming.kept_work()):
        for _ in range(200):
            at = chance.randrange(len(rows))
            rows = chance.choice([rows, rows[: at + 1], [*rows[:at], chance.random(), *rows[at + 1 :]]])
            rows = rows + [chance.random() for _ in range(chance.choice([0, 3, 20]))]
            factor += chance.random() < 0.1
            whole = factor * np.array(rows)
            (found,) = resuming.continued("", (factor,), lambda own, of=whole: (of[own],), form(rows))
            assert found.tolist() == whole.tolist()


def test_a_burn_in_a_gap_is_searched_for_again_as_the_next_pass_comes_in():
    burn = Burn("Hidden", EPOCH + 22_000, (0.01, 0, 0))
    truth = fly(orbit(800, 820, 97), [burn], EPOCH, STOP, Propagator(forces=FORCES)).trajectory
    data = simulate(
        truth, EPOCH, STOP, Simulation(kind="laser", noise_m=3, gap_share=0), list(STATIONS.values())
    )
    given = {"estimator": Estimator(forces=FORCES), "sites": list(map(Site.of, STATIONS.values()))}
    with resuming.resuming(resuming.kept_work()):
        for end_s in (23_520, 23_640, 23_760, 23_880):
            seen = tuple(each for each in data.observations if each.epoch <= EPOCH + end_s)
            resumed = determine([replace(data, observations=seen)], **given)
    fresh = determine([replace(data, observations=seen)], **given)
    assert len(fresh.manoeuvres) == 1
    assert math.dist(resumed.final.position_m, fresh.final.position_m) < 0.05
