import os
import time
from contextlib import suppress
from typing import Any

from core.base import InputError, OrbitError, file_stamp
from core.earth import Epoch
from core.estimation import (
    ESTIMABLE,
    GROUPINGS,
    METHODS,
    Determination,
    Estimator,
    first_orbit,
    suited_forces,
    whiteness,
)
from core.formats import CHOICES, Columns, OrbitFile, write_estimate, write_residuals
from core.presentation import Field, determination, realism, step_trial
from core.scenario import MeasurementFile, Navigation, Scenario, estimated_satellite
from core.scenario.results import navigator as queries
from core.scenario.results import realism as checks
from orbitgui.cli.call import Call
from orbitgui.cli.flags import Flags
from orbitgui.cli.forces import forces_given, with_force_flags, with_integrator_flags
from orbitgui.units import DURATION

HELP = "Determine an orbit from GPS fixes, RINEX files or stations' tracking data."
JSON = """method, used, rejected, residual_rms_m (of the fixes in 3D, or else of the ranges), residual_rms (of
each kind), epoch_utc, center, final_m, final_gcrf_m, elements, final_covariance, coefficients and biases
(each a value and its deviation), clock_m, clock_drift_m_s, honest, white, verdict, divergences_utc, model,
manoeuvres: [{name, epoch_utc, sigma_s, other_epochs_utc (that fit as well), planned, commanded_m_s, dv_m_s,
sigma_m_s, dv_vnb_m_s, covariance_vnb, efficiency, pointing_deg}]. --truth adds error_rms_m, raw_error_rms_m,
within_3_sigma. --group-by adds groups:
[{name, quantity, used, rejected, mean, rms, autocorrelation}]. --realism adds realism: {realistic,
error_over_sigma, within_95, verdict, arcs} and overlap: {consistent, ratio, within_3_sigma}."""
_POLL_S = 1.0


def _columns(text: str) -> Columns:
    stated: dict[str, Any] = {}
    for part in text.split(","):
        key, _, value = (
            word.strip() for word in part.replace("-", "_", part.partition("=")[0].count("-")).partition("=")
        )
        numbers = value.split("+")
        if key not in Columns.__struct_fields__:
            raise InputError(f"'{key}' is not one of {', '.join(Columns.__struct_fields__)}.")
        if key in CHOICES or key == "receiver_time":
            stated[key] = value if key in CHOICES else value.lower() not in ("no", "false", "0")
        elif all(each.isdecimal() for each in numbers):
            stated[key] = tuple(map(int, numbers)) if key == "time" else int(numbers[0])
        else:
            raise InputError(f"Give {key} as the number of its column, not '{value}'.")
    return Columns(**stated)


def declare(flags: Flags) -> None:
    flags.add(
        "files FILE", str, "measurements, and what they need: GPS orbits, stations, a first guess", nargs="+"
    )
    flags.choice("--method", METHODS, "ekf for fixes, batch for stations", default="auto")
    flags.choice("--tuning", ("auto", "gomes"), "of a filter", default="auto")
    flags.add("--estimate LIST", str, f"any of {', '.join(ESTIMABLE)} (all); or none")
    flags.switch("--keep-wild", "reject no measurement")
    flags.add("--thin D", DURATION, "use one measurement in each such interval")
    flags.add("--truth FILE", str, "an orbit or a table to compare the estimate with")
    flags.add("--columns MAP", _columns, "as in time=1,scale=GPS,x=2,y=3,z=4,unit=km,frame=ITRF")
    flags.add("--truth-columns MAP", _columns)
    flags.stations()
    flags.switch("--follow", "run again whenever a file grows, until Ctrl+C")
    flags.switch("--step-table", "add Gomes's table of step against force model")
    flags.choice("--group-by", GROUPINGS, "add the residuals in such groups")
    flags.switch("--realism", "check predictions from parts of the data, and the filter against the smoother")
    flags.add("--out FILE", str, "the orbit as .oem or .csv, or its last state as .opm")
    flags.time("--from", "the start of --out (the first measurement)")
    flags.add("--for D", DURATION, "the span of --out, which is predicted after the data")
    flags.delivery()
    flags.add("--every D", DURATION, "the step of --out (60s)", default=60.0)
    flags.add("--residuals FILE.csv", str)
    flags.add("--save FILE.toml", str, "save the estimated satellite as a scenario")
    flags.forces()


def _scenario(call: Call) -> Scenario:
    if saved := next((path for path in call.flags.files if path.lower().endswith(".toml")), None):
        raise InputError(
            f"{saved} is a scenario. Give the files of its measurements, or open it in the window."
        )
    files = [MeasurementFile(os.path.abspath(path), call.flags.columns) for path in call.flags.files]
    if call.flags.truth is not None:
        if os.path.abspath(call.flags.truth) in (each.path for each in files):
            raise InputError(f"{call.flags.truth} cannot be both a measurement and the truth.")
        files.append(MeasurementFile(os.path.abspath(call.flags.truth), call.flags.truth_columns, True))
    navigation = Navigation(files=tuple(files), follow=call.flags.follow)
    return Scenario(start=Epoch(0), stations=tuple(call.flags.station)).with_settings(navigation)


def _estimator(call: Call, scenario: Scenario) -> Estimator:
    estimator = Estimator(method=call.flags.method, gate=not call.flags.keep_wild, every_s=call.flags.thin)
    estimator = estimator.as_gomes() if call.flags.tuning == "gomes" else estimator
    if call.flags.estimate is not None:
        estimator = estimator.replace(
            estimate=set(call.flags.estimate.lower().replace(",", " ").split()) - {"none"}
        )
    for file in scenario.navigation.files:
        contents = call.evaluator.ask(scenario, queries.file_contents, "", file)
        if isinstance(contents, OrbitFile) and not file.truth:
            estimator = estimator.replace(spacecraft=contents.pick().spacecraft or estimator.spacecraft)
    if not forces_given(call.flags):
        return estimator
    inputs = call.evaluator.ask(scenario, queries.navigation_inputs, "")
    state = inputs.guess or first_orbit(inputs.measurements, inputs.sites)
    return estimator.replace(
        forces=with_force_flags(estimator.forces or suited_forces(state), call.flags, state),
        integrator=with_integrator_flags(estimator.integrator, call.flags),
    )


def _write(call: Call, scenario: Scenario, result: Determination, name: str) -> None:
    flags = call.flags
    if flags.out is not None and flags.out.lower().endswith(".opm"):
        if flags.start or flags.duration or flags.frame:
            raise InputError("An OPM holds the last state, in GCRF. Drop --from, --for and --frame.")
        write_estimate(flags.out, result, name, flags.id or "UNKNOWN")
    elif flags.out is not None:
        from core.exchange import export_estimate  # slow to load

        start = flags.start or result.origin
        notices = export_estimate(
            flags.out,
            scenario,
            start=start,
            stop=None if flags.duration is None else start + flags.duration,
            every_s=flags.every,
            frame=flags.frame or "GCRF",
            object_id=flags.id,
            evaluator=call.evaluator,
        )
        call.warn(*(each for each in notices if each != result.verdict))
    if call.flags.residuals is not None:
        write_residuals(call.flags.residuals, result)
    if call.flags.save is not None:
        satellite = estimated_satellite(result, name)
        call.save(Scenario(name=satellite.name, start=result.final.epoch, satellites=(satellite,)))


def _run_once(call: Call, scenario: Scenario) -> None:
    navigation = scenario.navigation.replace(estimator=_estimator(call, scenario))
    scenario = scenario.replace(navigation=navigation)
    result = call.compute(scenario, queries.determination, "")
    inputs = call.evaluator.ask(scenario, queries.navigation_inputs, "")
    errors = call.evaluator.ask(scenario, queries.determination_errors, "")
    found = determination(result, errors)
    if call.flags.step_table:
        trials = call.evaluator.ask(scenario, queries.step_trials, "")
        found.append(Field("step_table", [step_trial(each) for each in trials], "Step against force model"))
    found.append(Field("white", (test := whiteness(result.residuals)) and test.white))
    if call.flags.group_by:
        found.append(
            realism.grouped(call.evaluator.ask(scenario, checks.grouped_residuals, "", call.flags.group_by))
        )
    if call.flags.realism:
        predictions = call.evaluator.ask(scenario, checks.prediction_realism, "")
        found += realism.checks(predictions, call.evaluator.ask(scenario, checks.filter_overlap, ""))
    _write(call, scenario, result, inputs.name)
    call.warn(*result.notices, errors.notice if errors else None)
    if call.flags.json and not result.honest:
        call.warn(result.verdict)
    estimated = estimated_satellite(result, inputs.name)
    call.tell_of(estimated, None, result.origin, result.final.epoch)
    call.emit(*found)


def run(call: Call) -> None:
    scenario = _scenario(call)
    if not call.flags.follow:
        _run_once(call, scenario)
        return
    seen = None
    with suppress(KeyboardInterrupt):
        while True:
            if (stamps := [file_stamp(each.path) for each in scenario.navigation.files]) != seen:
                seen = stamps
                try:
                    _run_once(call, scenario)
                except OrbitError as error:  # more data may mend it
                    call.warn(str(error))
            time.sleep(_POLL_S)
