"""The document that holds all the user decided, its file, and its evaluation."""

from typing import TYPE_CHECKING

from core.base.lazy import import_when_used

if TYPE_CHECKING:
    from core.scenario.edits.candidates import Candidate, cheapest
    from core.scenario.edits.conflicts import GoalConflictError
    from core.scenario.edits.estimates import up_to_date
    from core.scenario.edits.fitting import fitted_satellite
    from core.scenario.edits.formations import place_formation
    from core.scenario.edits.missions import keep_station
    from core.scenario.edits.optimising import optimised
    from core.scenario.edits.planner import Planner, plan_hohmann
    from core.scenario.edits.spirals import with_spiral
    from core.scenario.edits.targeting import goal_misses, meet_goals
    from core.scenario.edits.timing import burn_epoch_after_turns, tie_burn
    from core.scenario.model.analyses import Analysis, AnySettings
    from core.scenario.model.autopilot import Autopilot, Debris, Fault, Outage, Storm, WeakThruster
    from core.scenario.model.budget import Budget, Margins
    from core.scenario.model.data_files import data_stamps, missing_files, relinked
    from core.scenario.model.dispersion import Dispersion
    from core.scenario.model.document import Scenario
    from core.scenario.model.elements import MeanElements, OsculatingElements
    from core.scenario.model.file import (
        checked_scenario,
        data_files,
        is_scenario,
        load_scenario,
        parse_scenario,
        save_scenario,
        scenario_text,
    )
    from core.scenario.model.formation import Formation, UncertaintyView
    from core.scenario.model.interplanetary import Interplanetary
    from core.scenario.model.measure_names import measure_name, parse_measure
    from core.scenario.model.mission import Mission
    from core.scenario.model.navigation import MeasurementFile, Navigation
    from core.scenario.model.opening import is_script, open_file, satellite_from
    from core.scenario.model.presets import PRESETS, example_path, preset_satellite
    from core.scenario.model.risk import DODGE, Risk
    from core.scenario.model.rules import Rules
    from core.scenario.model.satellite import Appearance, EphemerisFile, Group, Satellite
    from core.scenario.model.saved_view import SavedView
    from core.scenario.model.scenery import Scenery
    from core.scenario.model.studies import STUDIES, THREE_BODY_EXAMPLES, Studies, ThreeBodyCase
    from core.scenario.model.sweep import LaunchWindow, Sweep, SweepAxis
    from core.scenario.model.transfer import TransferDesign
    from core.scenario.model.variable import Variable
    from core.scenario.model.view_frame import ViewFrame
    from core.scenario.model.watches import Watch
    from core.scenario.results.covariances import flight_with_covariance
    from core.scenario.results.evaluation import Evaluation, SatelliteResult
    from core.scenario.results.evaluator import Evaluator
    from core.scenario.results.navigator import Navigator, estimated_satellite
    from core.scenario.warm_up import compile_kernels, kernels_compiled, load_common_kernels

import_when_used(__name__)

__all__ = [
    "Analysis",
    "Autopilot",
    "Budget",
    "Debris",
    "Dispersion",
    "EphemerisFile",
    "Evaluation",
    "Evaluator",
    "Formation",
    "GoalConflictError",
    "Group",
    "Interplanetary",
    "LaunchWindow",
    "Margins",
    "MeanElements",
    "MeasurementFile",
    "Mission",
    "Navigation",
    "Navigator",
    "OsculatingElements",
    "Outage",
    "Planner",
    "Risk",
    "Rules",
    "Satellite",
    "SavedView",
    "Scenario",
    "Scenery",
    "Storm",
    "Studies",
    "Sweep",
    "SweepAxis",
    "ThreeBodyCase",
    "TransferDesign",
    "UncertaintyView",
    "Variable",
    "ViewFrame",
    "Watch",
    "WeakThruster",
    "cheapest",
    "example_path",
    "load_scenario",
    "meet_goals",
    "optimised",
    "place_formation",
    "plan_hohmann",
    "preset_satellite",
    "save_scenario",
    "tie_burn",
    "up_to_date",
]
