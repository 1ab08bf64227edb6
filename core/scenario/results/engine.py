"""The query engine, which alone decides what is stale.

A query is a plain function `query(ask, *arguments)`. Through `ask` it reads the scenario and asks other
queries, and the engine records each read, as it does each file that is opened meanwhile. A result is used
again for as long as those reads give what they gave. The design is that of salsa, under rust-analyzer.
"""

from __future__ import annotations

import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from types import FunctionType
from typing import Any, Concatenate, Generic, NamedTuple, ParamSpec, TypeVar, cast

from core.base import JobControl, OrbitError
from core.base.stamps import Stamps, note_stamps, recording_stamps, stamps_hold
from core.base.workers import share_out
from core.scenario.model.document import Scenario
from core.scenario.results.sizes import size_bytes

T = TypeVar("T")
E = TypeVar("E", bound="Engine")
P = ParamSpec("P")

_VERSIONS = 4  # of one request that are tried, so that undo and a ghost find theirs
_POLL_S = 0.008
_RESULT_BYTES = 1500  # the engine's own record of a result

_running: ContextVar[Asking[Any] | None] = ContextVar("running query", default=None)


class Request(NamedTuple, Generic[T]):
    """A query with its arguments, which must be hashable."""

    query: Callable[..., T]
    arguments: tuple[Hashable, ...] = ()


def request(query: Callable[Concatenate[Any, P], T], *arguments: P.args, **named: P.kwargs) -> Request[T]:
    if named:
        raise TypeError("A query takes its arguments by position.")
    return Request(query, cast("tuple[Hashable, ...]", arguments))


class _Read(NamedTuple):
    select: Callable[..., object]
    arguments: tuple[object, ...]
    value: object

    def holds(self, scenario: Scenario | None) -> bool:
        if scenario is None:
            return False
        now = _attempt(self.select, scenario, *self.arguments)
        return now is self.value or _alike(now, self.value)


def _attempt(compute: Callable[..., object], *arguments: object) -> object:
    """An error that the user can act on is an outcome like any other."""
    try:
        return compute(*arguments)
    except OrbitError as error:
        error.__cause__ = error.__context__ = None  # their frames would hold arrays
        return error.with_traceback(None)


def _value_of(outcome: object) -> Any:
    if isinstance(outcome, OrbitError):
        raise outcome.with_traceback(None)
    return outcome


def _alike(one: object, other: object) -> bool:
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, OrbitError) and isinstance(other, OrbitError):
        return _alike((one.args, vars(one)), (other.args, vars(other)))
    try:
        return (one == other) is True
    except ValueError:  # it holds arrays
        return False


class Result(Generic[T]):
    """One run of a query, with all that it has read so far. Holding it keeps those results too."""

    def __init__(self, asked: Request[T], control: JobControl) -> None:
        self.request = asked
        self._control: JobControl | None = control  # of the job that is at work on it
        self.finished = False
        self._lapsed = False  # once a file is known to have changed
        self._outcome: object = None
        self._reads: list[_Read | Result[Any]] = []
        self._last_parts: list[Result[Any]] | None = None  # once it has finished
        self._stamps: Stamps = {}
        self._held_for: Scenario | None = None
        self._failed_for: Scenario | None = None
        self._has_files = True  # until it is known not to
        self._ended = threading.Event()
        self._bytes = 0

    @property
    def value(self) -> T:
        """Raises the query's `OrbitError`, if it had one."""
        return cast(T, _value_of(self._outcome))

    def holds(self, scenario: Scenario | None, *, files: bool = True) -> bool:
        """Tell whether all its reads would give the same. No query runs, so a window's thread may ask."""
        if self._lapsed or not self._reads_hold(scenario):
            return False
        if files and self._has_files and not all(stamps_hold(each._stamps) for each in self._tree()):
            self._lapsed = True
        return not self._lapsed

    def _reads_hold(self, scenario: Scenario | None) -> bool:
        if scenario is not None and (scenario is self._held_for or scenario is self._failed_for):
            return scenario is self._held_for
        finished = self.finished
        for read in tuple(self._reads):
            if not (read._reads_hold(scenario) if isinstance(read, Result) else read.holds(scenario)):
                if finished:
                    self._failed_for = scenario
                return False
        if finished:
            self._held_for = scenario
        return True

    def _parts(self) -> list[Result[Any]]:
        if self._last_parts is not None:
            return self._last_parts
        finished = self.finished
        parts = list({read: None for read in tuple(self._reads) if isinstance(read, Result)})
        self._last_parts = parts if finished else None
        return parts

    def _tree(self, found: dict[Result[Any], None] | None = None) -> dict[Result[Any], None]:
        """Return itself and all that it rests on, each after its own parts."""
        found = {} if found is None else found
        for part in self._parts():
            if part not in found:
                part._tree(found)
        found[self] = None
        return found


class _Recorder:
    """Stands for the scenario. Each attribute and each call of a method is one recorded read."""

    def __init__(self, ask: Asking[Any]) -> None:
        self._ask = weakref.ref(ask)

    def asking(self) -> Asking[Any]:
        if (ask := self._ask()) is None or ask._result.finished:
            raise RuntimeError("A query's scenario was kept past its end. Keep values, or `ask.whole()`.")
        return ask

    def __getattr__(self, name: str) -> Any:
        ask, method = self.asking(), getattr(Scenario, name, None)
        if isinstance(method, FunctionType):
            return lambda *arguments, **named: ask.read(partial(method, **named), *arguments)
        return vars(self).setdefault(name, ask.read(getattr, name))  # so that a loop records it once


class Asking(Generic[E]):
    """What a query is given. Calling it asks another query."""

    def __init__(
        self, engine: E, result: Result[Any], scenario: Scenario | None, control: JobControl
    ) -> None:
        self.evaluator, self.control = engine, control
        self._result, self._scenario = result, scenario
        self.scenario = cast(Scenario, _Recorder(self))

    def __call__(self, query: Callable[Concatenate[Any, P], T], *arguments: P.args, **named: P.kwargs) -> T:
        return self._part(request(query, *arguments, **named)).value

    def together(self, requests: Sequence[Request[Any]]) -> None:
        """Answer them on several threads, for queries that spend their time in kernels. Then ask each."""

        def answer(_: None, asked: Request[Any], control: JobControl) -> Result[Any]:
            return self.evaluator.result(asked, self._scenario, control, part=True)

        self._result._reads.extend(list(share_out(answer, None, requests, None, self.control)))

    def read(self, select: Callable[Concatenate[Scenario, P], T], *arguments: P.args, **named: P.kwargs) -> T:
        """Return a part of the scenario. Only a change in what `select` returns counts, so keep it quick."""
        if self._scenario is None:
            raise RuntimeError(f"{self._result.request.query.__name__} was asked without a scenario.")
        chosen: Callable[..., T] = partial(select, **named) if named else select
        outcome = _attempt(chosen, self._scenario, *arguments)
        self._result._reads.append(_Read(chosen, arguments, outcome))
        return cast(T, _value_of(outcome))

    def whole(self) -> Scenario:
        """Return the scenario itself, so that any edit makes the result stale."""
        return self.read(_Itself).scenario

    def _part(self, asked: Request[T]) -> Result[T]:
        reads, place = self._result._reads, len(self._result._reads)

        def note(part: Result[T]) -> None:
            reads[place:] = [part]

        return self.evaluator.result(asked, self._scenario, self.control, note, part=True)


@dataclass(frozen=True, slots=True, eq=False)
class _Itself:
    """Compared by identity, which is quick, and lets a result tell which scenario it is for."""

    scenario: Scenario

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Itself) and other.scenario is self.scenario


class Engine:
    """Keeps results up to `capacity_bytes`, beside those that somebody holds. Threads may share one."""

    def __init__(self, capacity_bytes: int = 500_000_000) -> None:
        self._capacity_bytes = capacity_bytes
        self.kept_bytes = 0
        self._lock = threading.RLock()
        self._known: weakref.WeakValueDictionary[Request[Any], _Versions] = weakref.WeakValueDictionary()
        self._versions_of: weakref.WeakKeyDictionary[Result[Any], _Versions] = weakref.WeakKeyDictionary()
        self._recent: OrderedDict[Result[Any], None] = OrderedDict()

    def ask(
        self,
        scenario: Scenario | None,
        query: Callable[..., T],
        *arguments: Hashable,
        control: JobControl | None = None,
    ) -> T:
        """Return a query's value. One that reads only its arguments and files needs no scenario."""
        asked, outer = Request(query, arguments), _running.get()
        if isinstance(scenario, _Recorder):
            return scenario.asking()._part(asked).value
        if outer and outer.evaluator is self and scenario is None:
            return outer._part(asked).value
        result = self.result(asked, scenario, control or JobControl())
        # That scenario was made from what the outer query has read, so only the files are news to it.
        for part in result._tree() if outer else ():
            note_stamps(part._stamps)
        return result.value

    def result(
        self,
        asked: Request[T],
        scenario: Scenario | None,
        control: JobControl,
        note: Callable[[Result[T]], None] = lambda _: None,
        *,
        part: bool = False,
    ) -> Result[T]:
        """`note` is given the result as soon as it is under way, to see what it reads."""
        control.check()
        tried: set[Result[T]] = set()
        while True:
            with self._lock:
                versions = self._known.get(asked) or self._known.setdefault(asked, _Versions())
                known = versions.results()
                if tried.issuperset(known):
                    result = Result(asked, control)
                    versions.add(result)
                    self._versions_of[result] = versions
                    break
            for each in known:
                if each not in tried and self._serves(each, scenario, control, note):
                    if not part:  # or else it is kept with the whole
                        self._keep(each)
                    return each
                tried.add(each)
        note(result)
        try:
            self._run(result, next((each for each in known if each.finished), None), scenario, control)
        finally:
            result._control = None
            result._ended.set()
            if not result.finished:
                with self._lock:
                    versions.remove(result)
        self._keep(result)
        return result

    @property
    def result_count(self) -> int:
        """Of those that it keeps and those that somebody holds."""
        return len(self._versions_of)

    def release(self) -> None:
        """Drop the results that nobody holds."""
        with self._lock:
            self._recent.clear()
            self.kept_bytes = 0

    def forget(self) -> None:
        """Drop every result, for a change that no read shows, such as newly fetched tables."""
        with self._lock:
            for result in self._versions_of:
                result._lapsed = True
            self._known.clear()
            self.release()

    @staticmethod
    def _serves(
        result: Result[T], scenario: Scenario | None, control: JobControl, note: Callable[[Result[T]], None]
    ) -> bool:
        """If another thread is at work on the same, this waits for it."""
        while True:
            ended = result._ended.is_set()
            if (ended and not result.finished) or not result.holds(scenario):
                return False
            note(result)
            if ended:
                return True
            if other := result._control:
                other.hasten()
            result._ended.wait(_POLL_S)
            control.check()

    def _run(
        self, result: Result[T], last: Result[T] | None, scenario: Scenario | None, control: JobControl
    ) -> None:
        ask = Asking(self, result, scenario, control)
        if last and self._reads_the_same(ask, last):
            result._outcome, result._stamps, result._bytes = last._outcome, last._stamps, last._bytes
        else:
            result._reads.clear()
            token = _running.set(ask)
            try:
                with recording_stamps(result._stamps), control.as_current():
                    outcome = _attempt(result.request.query, ask, *result.request.arguments)
            finally:
                _running.reset(token)
            # An equal outcome keeps its identity, so that nothing which rests on it runs.
            result._outcome = last._outcome if last and _alike(outcome, last._outcome) else outcome
            counted = [self, scenario, *[part._outcome for part in result._parts()]]
            result._bytes = _RESULT_BYTES + size_bytes((outcome, result.request.arguments), counted)
        result._has_files = bool(result._stamps) or any(part._has_files for part in result._parts())
        result._held_for, result.finished = scenario, True

    @staticmethod
    def _reads_the_same(ask: Asking[Any], last: Result[Any]) -> bool:
        """Repeat its reads in order, up to the first that differs: a fresh run may not make the rest."""
        if not stamps_hold(last._stamps):
            return False
        for read in last._reads:
            if isinstance(read, Result):
                if not _alike(ask._part(read.request)._outcome, read._outcome):
                    return False
            elif read.holds(ask._scenario):
                ask._result._reads.append(read)
            else:
                return False
        return True

    def _keep(self, result: Result[Any]) -> None:
        """Parts count as newer than what rests on them, so that no kept result holds an uncounted one."""
        with self._lock:
            for each in reversed(result._tree()):
                if each not in self._recent:
                    self.kept_bytes += each._bytes
                self._recent[each] = None
                self._recent.move_to_end(each)
            while self.kept_bytes > self._capacity_bytes:
                self.kept_bytes -= self._recent.popitem(last=False)[0]._bytes


class _Versions:
    """The latest results of one request, newest first, for as long as anything holds them."""

    def __init__(self) -> None:
        self._results: list[weakref.ref[Result[Any]]] = []

    def results(self) -> list[Result[Any]]:
        return [result for each in self._results if (result := each())]

    def add(self, result: Result[Any]) -> None:
        self._results = [weakref.ref(each) for each in (result, *self.results())[:_VERSIONS]]

    def remove(self, result: Result[Any]) -> None:
        self._results = [weakref.ref(each) for each in self.results() if each is not result]
