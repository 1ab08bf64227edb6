"""Calls that compile or load every low-thrust kernel, and no more."""

import numpy as np

from core.base import JobControl
from core.lowthrust import arcs, averaged, estimates
from core.lowthrust.dynamics import drift
from core.lowthrust.planner import LowThrustPlanner
from core.lowthrust.request import LowThrust, Target
from core.lowthrust.response import responses
from core.lowthrust.rows import RANGE, WIDTH
from core.orbit import State
from core.propagation import Propagator


def load_low_thrust(state: State) -> None:
    request = LowThrust(target=Target(a_m=7e6), thrust_n=20.0, minimise="fuel", within_s=7000.0)
    planner = LowThrustPlanner(state, request, propagator=Propagator(method="kepler"))
    found = planner.solve(control=JobControl())
    found.spiral()
    planner.fly(found)
    problem = planner._problem
    problem.coasted(problem.start[None], 1.0)
    drift(problem.model, tuple(problem.start[:5]))
    responses(problem.model, problem.start + np.outer((0, 1), np.eye(WIDTH)[RANGE]))
    arcs.follow(problem, np.ones((1, 6)))
    averaged.follow(problem, np.ones((1, 7)), 1)
    estimates._kick(problem.start, np.zeros((1, 1, 4)), np.zeros((1, WIDTH)))
