"""Runs a scenario's commands through the engine."""

import time
from collections.abc import Sequence
from itertools import chain

from msgspec.structs import replace

from sride_core import Command, Engine, Expire, Outcome, Request
from sride_data.regions.opening import RegionData
from sride_sim.day import Day
from sride_sim.mishaps import overrun_seconds
from sride_sim.rides import Rides
from sride_sim.scenario import Scenario
from sride_sim.tally import Result, Totals
from sride_sim.tracking import TripResults, TripTracker


class Observer:
    """Sees a simulation go by, a batch at a time. Override what you need."""

    def progressed(self, trips_done: int, trip_count: int) -> None: ...

    def handled(self, commands: Sequence[Command], outcomes: Sequence[Outcome]) -> None: ...

    def finished(self, results: TripResults) -> None: ...


def simulate(data: RegionData, scenario: Scenario, observers: Sequence[Observer] = ()) -> Result:
    return _Simulation(data, scenario, observers).run()


class _Simulation:
    def __init__(self, data: RegionData, scenario: Scenario, observers: Sequence[Observer]) -> None:
        self._began = time.perf_counter()
        self._day = Day(data, scenario)
        data = self._day.data
        region, travel = scenario.ruled(data.region), data.travel_times(scenario.by_period)
        timetable = data.timetable if scenario.takes_transit else None
        self._engine = Engine(region, travel=travel, timetable=timetable)
        # It gets the same requests and no offers, to show what transit would do alone.
        self._carless = Engine(region, travel=travel, timetable=timetable) if timetable else None
        self._engine_seconds = 0.0
        self._overrun_seconds = overrun = overrun_seconds(scenario, data.region.rules)
        self._tracker, self._totals = TripTracker(data, scenario), Totals(data, scenario)
        self._rides = Rides(scenario, self._timed, overrun) if scenario.follows_rides else None
        self._observers = observers

    def run(self) -> Result:
        for batch, commands in self._day.batches():
            self._tracker.open(batch)
            if self._rides:
                self._rides.open(batch)
            self._handle(commands)
            for observer in self._observers:
                observer.progressed(batch.first + len(batch.driver), self._day.trip_count)
        self._handle(last := self._day.last_commands())
        if self._rides:
            self._handle([Expire(last[-1].at + self._overrun_seconds)])
        return self._totals.result(
            self._tracker.changes_by_stop,
            self._day,
            time.perf_counter() - self._began,
            self._engine_seconds,
            self._rides.totals.result() if self._rides else None,
        )

    def _timed(self, command: Command) -> list[Outcome]:
        began = time.perf_counter()
        outcomes = self._engine.handle(command)
        self._engine_seconds += time.perf_counter() - began
        return outcomes

    def _handle(self, commands: Sequence[Command]) -> None:
        if self._rides:
            commands, outcomes = self._rides.play(commands)
        else:
            began = time.perf_counter()
            outcomes = list(chain.from_iterable(map(self._engine.handle, commands)))
            self._engine_seconds += time.perf_counter() - began
        for observer in self._observers:
            observer.handled(commands, outcomes)
        self._tracker.record(outcomes)
        if self._carless:
            for command in commands:
                if isinstance(command, Request):
                    at_once = replace(command, modes=("transit",), decide_by=None)
                    self._tracker.record_alone(self._carless.handle(at_once))
        for results in self._tracker.close(commands[-1].at - self._overrun_seconds):
            self._totals.add(results)
            for observer in self._observers:
                observer.finished(results)
