"""Plays the day's people against the engine: they move, and their apps answer and report."""

import heapq
from collections import deque
from collections.abc import Callable, Sequence
from itertools import count

from msgspec.structs import replace

from sride_core import (
    Answer,
    CancelOffer,
    Command,
    Declined,
    Delay,
    Matched,
    Offer,
    Outcome,
    Proposed,
    Report,
    Request,
    RiderOutcome,
    Routed,
)
from sride_core.model.commands import Event
from sride_core.state.transitions import itinerary_after, routes_after
from sride_sim.batch import TripBatch
from sride_sim.mishaps import Mishap, declines, draw_mishaps
from sride_sim.people import Car, Traveller
from sride_sim.reliability import ReliabilityTotals
from sride_sim.scenario import Scenario

_CONFIRM_SECONDS = 120


class Rides:
    """Holds only the people to whom something can still happen."""

    def __init__(
        self, scenario: Scenario, handle: Callable[[Command], list[Outcome]], overrun_seconds: int
    ) -> None:
        self._scenario, self._handle, self._overrun_seconds = scenario, handle, overrun_seconds
        self._coming: deque[tuple[Mishap, int]] = deque()
        self._cars: dict[str, Car] = {}
        self._riders: dict[str, Traveller] = {}
        self._moves: list[tuple[int, bool, int, Car]] = []
        self._ends: list[tuple[int, str]] = []
        self._numbers = count()
        self._to_send: deque[Command] = deque()
        self._now = 0
        self.totals = ReliabilityTotals(scenario.tracked)

    def open(self, batch: TripBatch) -> None:
        ends = (batch.deadline + self._overrun_seconds).tolist()
        self._coming += zip(draw_mishaps(self._scenario, batch), ends, strict=True)

    def play(self, commands: Sequence[Command]) -> tuple[list[Command], list[Outcome]]:
        """These commands with all that people send up to the last of them, and the outcomes."""
        sent: list[Command] = []
        outcomes: list[Outcome] = []

        def send_all() -> None:
            while self._to_send:
                sent.append(self._to_send.popleft())
                for outcome in self._handle(sent[-1]):
                    outcomes.append(outcome)
                    self._tell(outcome)

        for command in commands:
            while self._moves and self._moves[0][0] < command.at:
                time, standing, _, car = heapq.heappop(self._moves)
                self._now = max(self._now, time)
                self._move(car, time, standing)
                send_all()
            self._now = command.at
            self._to_send.append(self._enter(command))
            send_all()
            self._let_go()
        return sent, outcomes

    def _let_go(self) -> None:
        """The engine may speak of a trip until its own clock has passed the trip's end."""
        while self._ends and self._ends[0][0] < self._now:
            _, trip = heapq.heappop(self._ends)
            if self._cars.pop(trip, None) is None:
                self.totals.add(self._riders.pop(trip))

    def _enter(self, command: Command) -> Command:
        """The command as this scenario's apps send it."""
        if not isinstance(command, Offer | Request):
            return command
        (mishap, end), scenario = self._coming.popleft(), self._scenario
        heapq.heappush(self._ends, (end, command.id))
        if isinstance(command, Request):
            self._riders[command.id] = Traveller(command, mishap.absent, str(command.origin))
            return replace(command, on_delay="keep") if scenario.tracked else command
        car = self._cars[command.id] = Car(command, mishap, command.routes)
        if car.routes:
            self._schedule(car)
        confirm_seconds = _CONFIRM_SECONDS if scenario.decline_percent else None
        return replace(command, tracked=scenario.tracked, confirm_seconds=confirm_seconds)

    def _tell(self, outcome: Outcome) -> None:
        if type(outcome) is Routed:
            car = self._cars[outcome.offer]
            car.routes = routes_after(car.routes, outcome)
            self._schedule(car)
        elif isinstance(outcome, RiderOutcome):
            rider = self._riders[outcome.request]
            rider.told = itinerary_after(rider.told, outcome)
            if type(outcome) is Matched:
                self._book(rider, outcome)
            elif type(outcome) is Proposed:
                self._answer(outcome)
            elif type(outcome) is Declined:
                self.totals.declined += 1

    def _book(self, rider: Traveller, match: Matched) -> None:
        rider.first_booking = rider.first_booking or match.hops
        rider.bookings += 1
        for hop in match.hops:
            car = self._cars[hop.offer]
            if rider not in car.expected:
                car.expected.append(rider)
            if car.route is None:
                car.route = hop.route
                self._schedule(car)

    def _answer(self, proposal: Proposed) -> None:
        request = proposal.request
        for offer in filter(None, (each.offer for each in proposal.awaited)):
            accept = not declines(self._scenario, offer, request)
            self._to_send.append(Answer(self._now, request, accept, offer, proposal.proposal))
            if not accept:
                break

    def _schedule(self, car: Car) -> None:
        """Within a second, arrivals come first, so a change with no time to spare is made."""
        if (time := car.next_time()) is not None:
            heapq.heappush(self._moves, (time, car.standing, next(self._numbers), car))

    def _move(self, car: Car, time: int, standing: bool) -> None:
        if (time, standing) != (car.next_time(), car.standing):
            return  # A later plan has scheduled another move.
        stop = car.calls[car.call].stop
        if car.ready_at is None:
            car.fall_due()
            self._report_mishap(car, stop)
        elif standing:
            for rider, boarded in car.leave(time):
                self._report(car, "picked_up" if boarded else "no_show", time, rider=rider)
            self._report(car, "departed", time, stop)
        else:
            self._report(car, "arrived", time, stop)
            for rider in car.arrive(time):
                self._report(car, "dropped_off", time, rider=rider)
        self._schedule(car)

    def _report_mishap(self, car: Car, stop: str) -> None:
        """When due to set off, a tracked driver cancels, or says exactly how late it will be."""
        if self._scenario.tracked and car.mishap.absent:
            self._to_send.append(CancelOffer(self._now, car.offer.id))
        elif self._scenario.tracked and car.mishap.late_seconds:
            self._to_send.append(Delay(self._now, car.offer.id, stop, car.mishap.late_seconds))

    def _report(
        self,
        car: Car,
        event: Event,
        time: int,
        stop: str | None = None,
        rider: Traveller | None = None,
    ) -> None:
        if self._scenario.tracked:
            request = rider.request.id if rider else None
            earlier = time if time < self._now else None
            self._to_send.append(
                Report(self._now, car.offer.id, event, stop, request, time=earlier)
            )
