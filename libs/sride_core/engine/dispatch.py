"""Carries out admitted commands: takes trips in, books riders, and mends what a change breaks."""

from typing import TYPE_CHECKING

from msgspec.structs import replace

from sride_core.engine import plans
from sride_core.engine.index import Index
from sride_core.model import outcomes
from sride_core.model.commands import Delay, Offer, Point, Request, Route
from sride_core.model.outcomes import Hop, Outcome
from sride_core.rules.walking import walk_at
from sride_core.state.ledger import Ledger
from sride_core.state.records import Rider, boarded

if TYPE_CHECKING:
    from sride_core.kernel.compiled import Match


class Dispatch:
    """Each method adds to `outcomes`, which the engine replaces for every command."""

    def __init__(self, ledger: Ledger, index: Index) -> None:
        self._ledger, self._index = ledger, index
        self.outcomes: list[Outcome] = []

    def emit(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        self._index.record(outcome)

    def advance(self, now: int) -> int:
        """Move time on, and count the legs that depart."""
        ledger, kernel = self._ledger, self._index.kernel
        for _, id in kernel.remove_overdue(now):
            self.outcomes.append(outcomes.Expired(ledger.cause, now, id))
            ledger.apply(self.outcomes[-1])
        ledger.advance(now)
        return kernel.advance(now)

    def accept(self, trip: Offer | Request, first_plan: Route | None) -> None:
        ledger = self._ledger
        self.outcomes.append(outcomes.Accepted(ledger.cause, ledger.now, trip))
        if isinstance(trip, Request):
            self._index.add_rider(ledger.accept_request(trip))
        elif first_plan is None:
            self._index.add_driver(ledger.accept_offer(trip))
        else:
            ledger.accept_offer(trip)
            self.emit(outcomes.Routed(ledger.cause, ledger.now, trip.id, first_plan))

    def serve(self) -> None:
        """Book every waiting rider who can ride, in the order of their acceptance."""
        index = self._index
        while True:
            if index.changed:
                index.enter_changed()
            match = index.kernel.next_match()
            if match is None:
                return
            self._book(match)

    def decide_pool(self) -> None:
        for match in self._index.kernel.decide_pool(self._index.next_round()):
            self._book(match)
        self.serve()

    def cancel_request(self, id: str) -> bool:
        """False if there was nothing left to cancel."""
        ledger = self._ledger
        rider = ledger.riders.get(id)
        if rider is None or not (rider.state == "waiting" or self._to_board(rider)):
            return False
        self.emit(outcomes.RequestCancelled(ledger.cause, ledger.now, id))
        self._shorten(self._to_board(rider))
        return True

    def cancel_offer(self, id: str) -> bool:
        """False if there was nothing left to cancel."""
        ledger = self._ledger
        driver = ledger.drivers.get(id)
        if driver is None or driver.cancelled:
            return False
        if all(calls[-2].time < ledger.now for calls in driver.open_routes if calls):
            return False
        self.emit(outcomes.OfferCancelled(ledger.cause, ledger.now, id))
        freed: list[Hop] = []
        for rider in ledger.passengers(driver):
            if any(hop.offer == id for hop in self._to_board(rider)):
                freed += self._break(rider)
        self._shorten(freed)
        return True

    def delay(self, delay: Delay) -> bool:
        """False if no call was left to move."""
        ledger = self._ledger
        driver = ledger.drivers.get(delay.id)
        if driver is None or driver.cancelled:
            return False
        drive = self._index.drive(driver.offer)
        changes = plans.delayed(driver, delay.stop, delay.seconds, drive, ledger.now)
        for change in changes:
            self._shorten(self._replan(change, may_break=True))
        if changes and driver.flexible:
            self._keep_deadline(delay.id)
        return bool(changes)

    def _book(self, match: "Match") -> None:
        ledger = self._ledger
        id, hops, new_plans = match
        if new_plans:
            for hop, plan in zip(hops, new_plans, strict=True):
                if plan:
                    self._replan(plans.inserted(ledger.drivers[hop.offer], plan))
        rider = ledger.riders[id]
        request, first_walk, last_walk = rider.request, None, None
        if type(request.origin) is Point or type(request.destination) is Point:
            first, last = self._index.query(rider)[:2]
            if isinstance(request.origin, Point) and not rider.hops:
                first_walk = walk_at(first, hops[0].from_stop)
            if isinstance(request.destination, Point):
                last_walk = walk_at(last, hops[-1].to_stop)
        matched = outcomes.Matched(ledger.cause, ledger.now, id, hops, first_walk, last_walk)
        self.outcomes.append(matched)
        self._index.book(matched, rider)

    def _replan(self, change: plans.Change, may_break: bool = False) -> list[Hop]:
        """Tell the driver and every rider who is moved. Returns the hops that this frees."""
        ledger = self._ledger
        freed: list[Hop] = []
        cause, now = ledger.cause, ledger.now
        self.emit(outcomes.Routed(cause, now, change.offer, change.calls, change.route))
        driver = ledger.drivers[change.offer]
        for rider in ledger.passengers(driver) if driver.riders else ():
            moved = replace(rider, hops=change.retime(rider, now))
            if moved.hops == rider.hops:
                continue
            if may_break and not plans.holds(moved, ledger.region.rules, now):
                freed += self._break(moved)
            else:
                self.emit(outcomes.Retimed(cause, now, rider.request.id, moved.hops))
        return freed

    def _break(self, rider: Rider) -> tuple[Hop, ...]:
        ledger, origin = self._ledger, rider.request.origin
        kept = boarded(rider.hops, ledger.now)
        stop = kept[-1].to_stop if kept else origin if isinstance(origin, str) else None
        self.emit(outcomes.Broken(ledger.cause, ledger.now, rider.request.id, stop, kept))
        return rider.hops[len(kept) :]

    def _shorten(self, freed: list[Hop] | tuple[Hop, ...]) -> None:
        """Spare flexible drivers the calls that were only for these hops."""
        ledger = self._ledger
        for id in dict.fromkeys(hop.offer for hop in freed):
            driver = ledger.drivers.get(id)
            if driver and driver.flexible and not driver.cancelled:
                riders, drive = ledger.passengers(driver), self._index.drive(driver.offer)
                if change := plans.shortened(driver, riders, drive, ledger.now):
                    self._replan(change)

    def _keep_deadline(self, id: str) -> None:
        ledger = self._ledger
        driver = ledger.drivers[id]
        if driver.routes[0][-1].time > (driver.offer.arrive_by or 0):
            riders, drive = ledger.passengers(driver), self._index.drive(driver.offer)
            left = plans.too_costly(driver, riders, drive, ledger.now)
            self._shorten([hop for rider in reversed(left) for hop in self._break(rider)])

    def _to_board(self, rider: Rider) -> list[Hop]:
        return [hop for hop in rider.hops if hop.depart >= self._ledger.now]
