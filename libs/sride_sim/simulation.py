"""Runs a scenario's commands through the engine."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain

from msgspec.structs import replace

from sride_core import Command, Engine, Expire, Outcome, Request
from sride_data.regions.opening import RegionData
from sride_sim.batch import TripBatch
from sride_sim.bulk import BulkMatcher, is_plain
from sride_sim.day import Day
from sride_sim.mishaps import overrun_seconds
from sride_sim.reliability import Reliability
from sride_sim.rides import Rides
from sride_sim.scenario import Scenario
from sride_sim.tally import Result, Totals
from sride_sim.tracking import TripResults, TripTracker


class Observer:
    """Sees a simulation go by, a batch at a time. Override what you need.

    A plain scenario runs much faster if nobody overrides `handled`.
    """

    def progressed(self, trips_done: int, trip_count: int) -> None: ...

    def handled(self, commands: Sequence[Command], outcomes: Sequence[Outcome]) -> None: ...

    def finished(self, results: TripResults) -> None: ...


def simulate(data: RegionData, scenario: Scenario, observers: Sequence[Observer] = ()) -> Result:
    watched = any(
        getattr(one.handled, "__func__", None) is not Observer.handled for one in observers
    )
    kind = _BulkSimulation if is_plain(data.region, scenario) and not watched else _EngineSimulation
    return kind(data, scenario, observers).run()


class _Simulation:
    def __init__(self, data: RegionData, scenario: Scenario, observers: Sequence[Observer]) -> None:
        self._began, self._engine_seconds = time.perf_counter(), 0.0
        self._scenario, self._observers, self._day = scenario, observers, Day(data, scenario)
        data = self._day.data
        self._region = scenario.ruled(data.region)
        self._travel = data.travel_times(scenario.by_period)
        self._tracker, self._totals = TripTracker(data, scenario), Totals(data, scenario)

    @contextmanager
    def _timing(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self._engine_seconds += time.perf_counter() - began

    def _close(self, now: int) -> None:
        for results in self._tracker.close(now):
            self._totals.add(results)
            for observer in self._observers:
                observer.finished(results)

    def _report(self, batch: TripBatch) -> None:
        for observer in self._observers:
            observer.progressed(batch.first + len(batch.driver), self._day.trip_count)

    def _result(self, reliability: Reliability | None = None) -> Result:
        seconds = time.perf_counter() - self._began, self._engine_seconds
        return self._totals.result(self._tracker.changes_by_stop, self._day, *seconds, reliability)


class _BulkSimulation(_Simulation):
    def run(self) -> Result:
        ground = self._region, self._travel, self._day.data.travel.meters
        matcher = BulkMatcher(*ground, self._scenario, self._tracker.changes_by_stop)
        for batch, routes in self._day.columns():
            trips = self._tracker.open(batch)
            with self._timing():
                matcher.play(trips, routes)
            self._close(int(batch.announced[-1]))
            self._report(batch)
        with self._timing():
            matcher.finish(self._day.end)
        self._close(self._day.end)
        return self._result()


class _EngineSimulation(_Simulation):
    def __init__(self, data: RegionData, scenario: Scenario, observers: Sequence[Observer]) -> None:
        super().__init__(data, scenario, observers)
        timetable = self._day.data.timetable if scenario.takes_transit else None
        make_engine = partial(Engine, self._region, travel=self._travel, timetable=timetable)
        self._engine = make_engine()
        # It gets the same requests and no offers, to show what transit would do alone.
        self._carless = make_engine() if timetable else None
        self._overrun_seconds = overrun = overrun_seconds(scenario, data.region.rules)
        self._rides = Rides(scenario, self._timed, overrun) if scenario.follows_rides else None

    def run(self) -> Result:
        for batch, commands in self._day.batches():
            self._tracker.open(batch)
            if self._rides:
                self._rides.open(batch)
            self._handle(commands)
            self._report(batch)
        self._handle(last := self._day.last_commands())
        if self._rides:
            self._handle([Expire(last[-1].at + self._overrun_seconds)])
        return self._result(self._rides.totals.result() if self._rides else None)

    def _timed(self, command: Command) -> list[Outcome]:
        with self._timing():
            return self._engine.handle(command)

    def _handle(self, commands: Sequence[Command]) -> None:
        if self._rides:
            commands, outcomes = self._rides.play(commands)
        else:
            with self._timing():
                outcomes = list(chain.from_iterable(map(self._engine.handle, commands)))
        for observer in self._observers:
            observer.handled(commands, outcomes)
        self._tracker.record(outcomes)
        if self._carless:
            for command in commands:
                if isinstance(command, Request):
                    at_once = replace(command, modes=("transit",), decide_by=None)
                    self._tracker.record_alone(self._carless.handle(at_once))
        self._close(commands[-1].at - self._overrun_seconds)
