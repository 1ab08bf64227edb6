"""Determined orbits, and fits to ephemerides."""

import math
import statistics
from collections.abc import Sequence

from core.estimation import Determination, Errors, EstimatedBurn, Fit, Kind, StepTrial
from core.estimation.settings import METHODS
from core.formats.contents import SpaceObject
from core.presentation import orbits
from core.presentation.fields import Field, Record, only, prose, time_field


def _residual(kind: Kind, rms: float) -> Field:
    label = f"{kind.label} residuals, RMS"
    if kind >= Kind.AZIMUTH:
        return Field("", math.degrees(rms), label, form="{:.4f}°".format)
    return Field("", rms, label, "m/s" if kind is Kind.RANGE_RATE else "m")


def _errors(errors: Errors) -> Record:
    return [
        Field("error_rms_m", errors.rms_m, "Error against the truth, RMS"),
        Field("raw_error_rms_m", errors.raw_rms_m, "Error of the fixes, RMS"),
        Field("within_3_sigma", errors.within_3_sigma, "Within 3σ", form="{:.1%}".format),
    ]


def manoeuvre(burn: EstimatedBurn) -> Record:
    efficiency, pointing = burn.efficiency, burn.pointing_rad
    return [
        Field("name", burn.name, "Burn"),
        time_field("epoch_utc", burn.epoch, "Time", 3),
        Field("sigma_s", burn.sigma_s if burn.sigma_s > 0.01 else None, "Time, 1σ"),
        Field("other_epochs_utc", [each.epoch.utc(3) for each in burn.rivals]),
        Field("planned", burn.planned),
        Field("commanded_m_s", burn.commanded_m_s, "Commanded"),
        Field("dv_m_s", burn.dv_m_s, "Flown"),
        Field("sigma_m_s", burn.sigma_m_s, "Flown, 1σ", form=lambda m_s: f"{1000 * m_s:.3g} mm/s"),
        Field("dv_vnb_m_s", burn.dv_vnb_m_s.tolist(), "Prograde, normal, radial"),
        Field("covariance_vnb", burn.covariance.tolist()),
        Field(
            "efficiency",
            efficiency,
            "Efficiency",
            form=lambda both: "{:.2f} ± {:.2f} %".format(*(100 * each for each in both)),
        ),
        Field(
            "pointing_deg",
            pointing and tuple(map(math.degrees, pointing)),
            "Pointing error",
            form=lambda both: "{:.2f} ± {:.2f}°".format(*both),
        ),
    ]


def determination(found: Determination, errors: Errors | None) -> Record:
    """Take `errors` against a truth, if there is one."""
    residuals = found.residuals
    by_kind = residuals.rms_by_kind()
    coefficients = [
        Field("", f"{value:.3f} ± {sigma:.3f}", name.replace("_", " ").capitalize())
        for name, (value, sigma) in found.coefficients.items()
        if not name.endswith("_m_s2")
    ]
    disproved = found.honest and errors and errors.notice
    return [
        Field("method", found.method, "Method", form=METHODS.__getitem__),
        Field("model", found.forces.describe(), "Model"),
        Field("used", int(residuals.used.sum()), "Measurements used"),
        Field("rejected", int(residuals.rejected.sum()), "Rejected"),
        Field("residual_rms_m", found.residual_rms_m),
        Field("residual_rms", {kind.name.lower(): rms for kind, rms in by_kind.items()}),
        *(_residual(*each) for each in by_kind.items()),
        *orbits.final(found.final),
        *orbits.final_covariance(found.final_covariance.matrix(), found.final),
        Field("coefficients", found.coefficients),
        *coefficients,
        Field("biases", found.biases),
        Field("manoeuvres", [manoeuvre(each) for each in found.manoeuvres], "Manoeuvres"),
        Field("clock_m", found.clock and float(found.clock.bias_m[-1])),
        Field("clock_drift_m_s", found.clock and float(found.clock.drift_m_s[-1])),
        *(_errors(errors) if errors else ()),
        *orbits.outline_at(found.final),
        Field("honest", found.honest),
        Field("verdict", found.verdict),
        Field("divergences_utc", [each.utc(3) for each in found.divergences]),
        Field("notices", list(found.notices)),
        *([] if disproved else prose(found.verdict)),
    ]


def step_trial(trial: StepTrial) -> Record:
    return [
        Field("model", trial.model, "Forces"),
        Field("step_s", trial.step_s, "Step", form="{:g} s".format),
        Field("innovation_m", trial.innovation_m, "Innovation, RMS"),
        Field("position_error_m", trial.position_error_m, "Position error, RMS"),
        Field("velocity_error_m_s", trial.velocity_error_m_s, "Velocity error, RMS"),
        Field("problem", trial.problem),
    ]


def ephemeris_fit(fit: Fit, name: str, identifier: str) -> Record:
    body = fit.spacecraft
    areas = f"{body.drag_area_m2:g} m² for drag, {body.radiation_area_m2:g} m² sunlit"
    return [
        Field("name", name, "Object"),
        Field("id", identifier),
        Field("model", fit.propagator.describe(), "Model"),
        Field("", fit.state.epoch.label(), "From"),
        Field("points", len(fit.residuals.seconds), "Points fitted"),
        Field("fit_rms_m", fit.residuals.rms_m, "Fit RMS"),
        Field("predict_rms_m", fit.prediction and fit.prediction.rms_m, "Prediction RMS"),
        Field("", fit.residuals.rms_rtn_m, "Fit RMS in RTN", "m"),
        Field("", fit.prediction and fit.prediction.rms_rtn_m, "Prediction RMS in RTN", "m"),
        *orbits.final(fit.state, "state_gcrf_m"),
        Field("empirical", fit.empirical, "Empirical terms", form=lambda terms: str(len(terms))),
        Field("", f"{body.mass_kg:g} kg; {areas}", "Assumed"),
        Field("coefficients", fit.coefficients),
        *(Field("", f"{value:.5g}", label) for label, value in fit.coefficients.items()),
        Field("notices", list(fit.notices)),
    ]


def ephemeris_fits(fits: Sequence[tuple[SpaceObject, Fit]]) -> Record:
    objects = [ephemeris_fit(fit, found.name, found.id) for found, fit in fits]
    brief = [only(each, "name", "fit_rms_m", "predict_rms_m", "empirical") for each in objects]
    predicted = [fit.prediction.rms_m for _, fit in fits if fit.prediction]
    return [
        Field("objects", objects),
        Field("", brief, "Objects"),
        Field("fit_rms_m", statistics.median(fit.residuals.rms_m for _, fit in fits), "Median fit RMS"),
        Field("predict_rms_m", statistics.median(predicted) if predicted else None, "Median prediction RMS"),
    ]
