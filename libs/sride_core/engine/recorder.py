"""Takes a command's outcomes, and keeps the ledger and the index in step with them."""

from typing import assert_never

from sride_core.engine.index import Index
from sride_core.kernel.compiled import warm
from sride_core.model.commands import Offer, Request
from sride_core.model.outcomes import (
    Accepted,
    DriverOutcome,
    Erased,
    Expired,
    LegsRemoved,
    Located,
    Matched,
    Outcome,
    Proposed,
    RiderOutcome,
    TriplessOutcome,
    Unchanged,
)
from sride_core.state.ledger import Ledger

ENDED = "this trip has ended, or is not known"  # The usual reason for `unchanged`.


class Recorder:
    """Every handler reads `ledger`, and changes it only through `emit`."""

    def __init__(self, ledger: Ledger, index: Index) -> None:
        self.ledger, self.index = ledger, index
        self.outcomes: list[Outcome] = []
        self.cause = self.now = self.departed_legs = 0

    def begin(self, cause: int, now: int) -> list[Outcome]:
        """Move time on for a new command. Returns the list that its outcomes go to."""
        ledger, kernel = self.ledger, self.index.kernel
        self.outcomes, self.cause, self.now = [], cause, now
        self.pass_time(now)
        ledger.now = now
        for id in kernel.remove_overdue(now):
            if ledger.plain:
                self.outcomes.append(Expired(cause, now, id))
                ledger.apply(self.outcomes[-1])
            else:
                self.emit(Expired(cause, now, id))
        self.departed_legs = kernel.advance(now)
        return self.outcomes

    def pass_time(self, now: int) -> None:
        """Give legs to the drivers who are near, and forget the trips that are over."""
        ledger = self.ledger
        if now >= self.index.deferred.due:
            self.index.near(now)
        if now > ledger.next_forgetting:
            for table, keys in ledger.next_to_forget():
                warm(keys)
                warm([*map(table.get, keys)])
            for record in ledger.advance(now):
                self.index.forget(record)

    def emit(self, outcome: Outcome) -> None:
        """A match's seats have been taken in the index already, by `Index.hold`."""
        ledger = self.ledger
        self.outcomes.append(outcome)
        if type(outcome) is Accepted:
            ledger.apply(outcome)
            trip = outcome.command
            if type(trip) is Request and not trip.repeat:
                self.index.add_rider(ledger.riders[trip.id])
            elif type(trip) is Offer and trip.routes and not trip.repeat:
                self.index.add_offer(trip, ledger.places)
        elif (type(outcome) is Matched and ledger.plain) or type(outcome) is LegsRemoved:
            ledger.apply(outcome)
        elif isinstance(outcome, DriverOutcome):
            ledger.apply(outcome)
            if type(outcome) is not Located:
                self.index.move_driver(outcome.offer)
        elif isinstance(outcome, RiderOutcome):
            before = ledger.riders.get(outcome.request)
            ledger.apply(outcome)
            if before:  # Else it is a series.
                held = type(outcome) is Matched or type(outcome) is Proposed
                move = self.index.follow_rider if held else self.index.move_rider
                move(before, ledger.riders[outcome.request])
        elif isinstance(outcome, TriplessOutcome | Erased):
            ledger.apply(outcome)
        else:
            assert_never(outcome)

    def unchanged(self, reason: str) -> None:
        self.emit(Unchanged(self.cause, self.now, reason))
