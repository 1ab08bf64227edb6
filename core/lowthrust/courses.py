"""Each method's course for one problem, found once and kept."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from core.base import JobControl, NoSolutionError
from core.lowthrust import refusals
from core.lowthrust.arcs import linear_arcs
from core.lowthrust.averaged import averaged_rule
from core.lowthrust.course import Course
from core.lowthrust.dynamics import SPENT, TIME
from core.lowthrust.estimates import edelbaum
from core.lowthrust.feedback import one_at_a_time, q_law
from core.lowthrust.guesses import chases_angles, cheapest_span
from core.lowthrust.near_coast import MOST_TURNS, NearCourse, near_coast
from core.lowthrust.pontryagin import Search
from core.lowthrust.problem import Problem
from core.lowthrust.request import LONGEST_S, Target
from core.lowthrust.transfer import Iterate, Transfer
from core.orbit import Spacecraft
from core.propagation import Propagator

_STRETCHES = (1.02, 1.08, 1.2, 1.4, 1.7, 2.1, 2.7, 3.5)
_LEAST_DUTY, _ITERATE_GAP_S = 1 / 40, 0.08
_WEAK_DV = 0.003  # as a share of the speed


class Courses:
    """A free element may have to be held. `problem` then changes, and `notices` gets the reason."""

    def __init__(
        self, problem: Problem, propagator: Propagator, body: Spacecraft, notices: list[str]
    ) -> None:
        self.problem, self._request, self._notices = problem, problem.request, notices
        self._propagator, self._body, self._shown_s = propagator, body, 0.0
        self._known: dict[str, Course] = {}
        self._near_courses: dict[tuple[Problem, float | None], NearCourse | None] = {}

    def _search(self, control: JobControl) -> Search:
        def show(make: Callable[[], Course | None], miss: float) -> None:
            if time.monotonic() > self._shown_s + _ITERATE_GAP_S and (course := make()):
                control.publish(Iterate(Transfer._of(course), miss))
                self._shown_s = time.monotonic()

        return Search(self.problem, control, show if control._listener else None)

    def _pinned(self, course: Course) -> bool:
        """Hold a free a or e where the last orbit would otherwise dip too low. Return whether it had to."""
        problem, (size, f, g) = self.problem, course.rows[-1, :3]
        target, floor_m, e = (
            problem.request.target,
            problem.floor * problem.length_m * 1.001,
            math.hypot(f, g),
        )
        if math.exp(size) * (1 - e) > problem.floor * 0.998 or None not in (target.a_m, target.e):
            return False
        if target.a_m is None:
            name, target = "axis", target.replace(a_m=floor_m / (1 - (e if target.e is None else target.e)))
        else:
            name, target = "eccentricity", target.replace(e=min(max(1 - floor_m / target.a_m, 0.0), 0.9))
        self._notices.append(
            f"Left free, the {name} would put the perigee too low. So the target is {target.describe()}."
        )
        self.problem = self._aimed_at(target)
        self._known.clear()
        return True

    def _aimed_at(self, target: Target) -> Problem:
        problem = self.problem
        return Problem(
            problem.request.replace(target=target), problem.state, problem.mass_kg, problem.bulging
        )

    def _kept(self, name: str, make: Callable[[], Course]) -> Course:
        if name not in self._known:
            course = make()
            while self._pinned(course):
                course = make()
            self._known[name] = course
        return self._known[name]

    def near(self, span: float | None, control: JobControl) -> NearCourse | None:
        """Return the course about the satellite's own coast, if other forces than the Earth's mass act."""
        forces, key = self._propagator.acting_forces, (self.problem, span)
        if key not in self._near_courses and (forces.degree or forces.forces):
            with suppress(NoSolutionError):  # a coast that cannot be flown is no reason to refuse a spiral
                self._near_courses[key] = near_coast(
                    self.problem, span, self._propagator, self._body, control
                )
        return self._near_courses.get(key)

    def _with_e_held(self, control: JobControl) -> Course | None:
        """A plane turns cheaply on a long ellipse, so a free e can run away with the optimiser."""
        target, e = self.problem.request.target, math.hypot(*self.problem.start[1:3])
        if target.e is not None:
            return None
        target = target.replace(e=round(e, 3) if e > 0.005 or target.argp_deg is not None else 0.0)
        search = Search(self._aimed_at(target), control)
        course = search.least_time() if target.e or target.argp_deg is None else None
        course = course and search.lifted(course)
        return course if course and course.lowest > 0.997 * course.problem.floor else None

    def _quickest(self, control: JobControl) -> Course:
        problem, may = self.problem, self._request.j2
        # On average, a weak engine never catches a node or a perigee that the real orbit swings past.
        near = self.near(None, control) if may and chases_angles(problem) else None
        if near and near.rows[-1, SPENT] < _WEAK_DV:
            return near
        course = (search := self._search(control)).least_time()
        span = math.inf if course is None else course.rows[-1, TIME]
        near = self.near(None, control) if may and span > problem.deadline else near
        if near and (near.rows[-1, TIME] < 0.8 * span or near.rows[-1, TIME] < problem.deadline < span):
            return near
        if course and course.perigees[-1] < problem.floor * 0.997:  # `_pinned` mends that
            return course
        course = course and search.lifted(course)
        if course is None or course.lowest < 0.997 * problem.floor:
            course = self._with_e_held(control) or course
        elif course.rows[-1, SPENT] > 0.5 and course.dv_m_s > edelbaum(problem).dv_m_s:  # a poor extremal?
            course = min(course, self._with_e_held(control) or course, key=lambda each: each.duration_s)
        if course is None:
            raise refusals.no_way(self._request, problem)
        return course

    def fastest(self, control: JobControl) -> Course:
        return self._kept("fastest", lambda: self._quickest(control))

    def _sparing(self, span: float, control: JobControl, *, shown: bool = False) -> Course:
        fastest = self.fastest(control)
        problem, period = self.problem, math.tau * math.exp(1.5 * fastest.rows[[0, -1], 0].max())
        near = self.near(span, control) if isinstance(fastest, NearCourse) else None
        if near and span < MOST_TURNS * period:
            return min(near, fastest, key=lambda course: course.dv_m_s)
        # More time than this saves nothing, unless the bulge can be left to turn the orbit.
        if not chases_angles(problem):
            span = min(span, max(fastest.rows[-1, TIME] / _LEAST_DUTY, 3 * period))
        elif (sooner := cheapest_span(problem, span)) < 0.98 * span:  # the orbit drifts past the target
            span = (
                max(sooner, 1.05 * fastest.rows[-1, TIME]) if span > 1.05 * fastest.rows[-1, TIME] else span
            )
        search = self._search(control) if shown else Search(problem, control)
        course = search.lifted(search.least_fuel(span, lambda: fastest) or fastest)
        course = course if course.lowest > min(fastest.lowest, problem.floor) * 0.995 else fastest
        return near if near and near.dv_m_s < course.dv_m_s else course

    def by_method(self, method: str, control: JobControl) -> Course:
        def pontryagin() -> Course:
            if self._request.minimise == "time":
                return self.fastest(control)
            return self._sparing(self.problem.deadline * 0.999, control, shown=True)

        def guide() -> Course:
            return self._kept("guide", lambda: q_law(self.problem, coasting=False))

        def rule() -> Course:
            known = guide()
            return averaged_rule(self.problem, known, control, linear=method == "linear")

        def arcs() -> Course:
            known = self.by_method("pontryagin", control)
            return linear_arcs(self.problem, known, control)

        makers = {
            "pontryagin": pontryagin,
            "arcs": arcs,
            "qlaw": lambda: q_law(self.problem),
            "steering": lambda: one_at_a_time(self.problem),
        }
        return self._kept(method, makers.get(method, rule))

    def slower(self, control: JobControl) -> Iterator[Course]:
        least = best = self.fastest(control)
        period = math.tau * math.exp(1.5 * least.rows[0, 0])
        # A transfer of minutes gets cheaper over revolutions, not over more minutes.
        spread = max(math.log(2 * period / least.rows[-1, TIME]) / math.log(_STRETCHES[-1]), 1.0)
        for stretch in _STRETCHES:
            span = least.rows[-1, TIME] * stretch**spread
            if span * self.problem.time_s > LONGEST_S / 1.03:
                break
            if (course := self._sparing(span, control)).dv_m_s < best.dv_m_s:
                yield (best := course)
