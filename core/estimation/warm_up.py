"""Calling each of the estimators' kernels once."""

import numpy as np

from core.base import JobControl
from core.earth import Frame
from core.estimation.clock import filter_clock
from core.estimation.filtering import Filter, Start
from core.estimation.geometry import misses
from core.estimation.measurements import Fixes
from core.estimation.records import GROUPS, gather
from core.estimation.settings import Estimator, Tuning
from core.forces import ForceModel
from core.orbit import Spacecraft, State


def load_estimators(state: State) -> None:
    records = gather([Fixes("", state.epoch, np.zeros(1), np.array([state.position_m]), Frame.GCRF)], ())
    start = Start(state, 1.0, 1.0, Spacecraft(), np.ones(GROUPS), np.zeros((1, 2)))
    tiny = Filter(records, np.ones(1, bool), start, ForceModel("point", forces=()), Estimator())
    tiny.run(Tuning(), log := tiny.new_log(motion=True), JobControl())
    tiny.run(Tuning(), tiny.new_log(), JobControl(), known=log)
    misses(records.kinds, records.data, state.vector()[None])
    filter_clock(np.zeros(1), np.zeros(1), Tuning())
