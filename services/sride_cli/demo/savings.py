"""Adds up a replayed day from the live system's own outcomes, as a simulation does."""

import time
from collections.abc import Iterator

from sride_bus.log import Log, Topic
from sride_bus.outcomes import OutcomeReader
from sride_bus.registry import Registration
from sride_core import Command, Expire, Matched, Offer, Outcome, Request, Retimed, Routed
from sride_data.regions.opening import RegionData
from sride_sim import Scenario
from sride_sim.day import Day
from sride_sim.tally import Summary, Totals
from sride_sim.tracking import TripTracker


class Savings:
    """Trips that visitors book are left out, and so is a ride in a visitor's car."""

    def __init__(self, data: RegionData, scenario: Scenario) -> None:
        self._day = Day(data, scenario)
        self.trips_given, self.trip_count = 0, self._day.trip_count
        self._began = time.perf_counter()
        self._tracker, self._totals = TripTracker(data, scenario), Totals(data, scenario)
        self._ids: set[str] = set()

    def commands(self) -> Iterator[Command]:
        """The day, up to when every rider has an answer. Cars are then still under way."""
        answered_at = 0
        for batch, commands in self._day.batches():
            self._tracker.open(batch)
            for command in commands:
                if isinstance(command, Offer | Request):
                    self.trips_given += 1
                    self._ids.add(command.id)
                    ends = command.latest if isinstance(command, Request) else command.at
                    answered_at = max(answered_at, ends + 1)
                yield command
        for tick in self._day.last_commands():
            yield Expire(min(tick.at, answered_at))

    def summary(self, log: Log, registration: Registration) -> Summary:
        """Call it once, when all the commands are answered."""
        for envelope in OutcomeReader().read(log.read(Topic.OUTCOMES, registration.partition)):
            self._tracker.record(filter(self._counts, envelope.outcomes))
        for results in self._tracker.close(now=2**62):
            self._totals.add(results)
        seconds = time.perf_counter() - self._began
        return self._totals.result(self._tracker.changes_by_stop, self._day, seconds, 0).summary

    def _counts(self, outcome: Outcome) -> bool:
        if isinstance(outcome, Matched | Retimed):
            return {outcome.request, *(hop.offer for hop in outcome.hops)} <= self._ids
        return isinstance(outcome, Routed) and outcome.offer in self._ids
