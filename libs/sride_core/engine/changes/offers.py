"""What a change to an offer does to its plan and its riders."""

from typing import Any

from msgspec.structs import replace

from sride_core.engine import people
from sride_core.engine.admission import Admission
from sride_core.engine.changes import refitting
from sride_core.engine.changes.edit import Edit
from sride_core.engine.changes.refitting import Fit
from sride_core.engine.changes.seating import Seating
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, route, shorten
from sride_core.errors import InputError
from sride_core.model.commands import Offer, Route
from sride_core.model.itinerary import Booking, Hop
from sride_core.model.outcomes import OfferChanged, Retimed
from sride_core.rules.feasibility import holds_as_changed
from sride_core.state.ledger import Ledger
from sride_core.state.records import Driver

_OF_THE_PLAN = "routes", "along_the_way", "origin", "destination", "depart", "depart_by"


def edits(
    recorder: Recorder, admission: Admission, driver: Driver, fields: dict[str, Any]
) -> list[Edit]:
    """Raises InputError."""
    ledger, new = recorder.ledger, replace(driver.offer, **fields)
    plans = admission.check_trip(new)
    if new == driver.offer:
        return []
    bookings = {booking.request.id: booking for booking in ledger.bookings(driver)}
    in_order = [bookings[id] for id in driver.riders if id in bookings]
    to_board = [booking for booking in in_order if booking.is_to_board(new.id, ledger.now)]
    aboard = [booking for booking in in_order if not booking.is_to_board(new.id, ledger.now)]
    if field := _field_that_voids_the_plan(recorder, driver, new):
        routes = dict(enumerate(new.routes)) | plans
        if aboard or _has_left(ledger, driver, routes):
            raise InputError(f"{field}: cannot change, as the trip is under way. Report a delay")
        fit = _best_fit(recorder, driver, new, routes, to_board)
        if fit.kept:
            plans = plans if new.routes else {0: fit.calls}
        changed = OfferChanged(0, 0, new.id, new, True, fit.route if fit.kept else None)
        return [_edit(recorder, changed, plans, to_board, fit.kept)]
    seating = Seating(new, driver.routes[driver.route or 0])
    for booking in aboard:
        seating.take(booking)
    if seating.is_overfull(ledger.now):
        raise InputError("seats: are fewer than the riders who are aboard")
    kept = [booking for booking in to_board if seating.take_if_free(booking)]
    return [_edit(recorder, OfferChanged(0, 0, new.id, new), {}, to_board, kept)]


def _field_that_voids_the_plan(recorder: Recorder, driver: Driver, new: Offer) -> str | None:
    old = driver.offer
    for field in _OF_THE_PLAN:
        if getattr(new, field) != getattr(old, field):
            return field
    if not driver.flexible:
        return None
    if new.arrive_by != old.arrive_by:
        limits = recorder.index.limits(replace(driver, offer=new))
        sooner = (new.arrive_by or 0) < (old.arrive_by or 0)
        unused_window = driver.has_window and driver.route is None
        if (sooner and driver.routes[0][-1].time > limits.arrive_by) or (
            unused_window and limits.last_start(*_ends(driver.routes[0])) >= recorder.now
        ):
            return "arrive_by"
    for field in "max_detour_seconds", "max_idle_seconds":
        before, after = getattr(old, field), getattr(new, field)
        if after != before and driver.route is not None:
            if field == "max_idle_seconds" and after is None:
                after = recorder.ledger.rules.max_idle_seconds
            if after is not None and (before is None or after < before):
                return field
    return None


def _ends(calls: Route) -> tuple[str, str]:
    return calls[0].stop, calls[-1].stop


def _has_left(ledger: Ledger, driver: Driver, routes: dict[int, Route]) -> bool:
    """One whose new plan is all to come has not, whatever the clock made of the old one."""
    left = any(driver.calls_left(calls, ledger.now, ledger.rules) for calls in driver.open_routes)
    starts_again = all(calls[0].time >= ledger.now for calls in routes.values())
    return bool(driver.progress.sightings) or (left and not starts_again)


def _best_fit(
    recorder: Recorder, driver: Driver, new: Offer, routes: dict[int, Route], held: list[Booking]
) -> Fit:
    ledger, now = recorder.ledger, recorder.now

    def suits(before: Booking, after: Booking) -> bool:
        rider, span = ledger.riders[before.request.id], after.itinerary.span
        return after.hop_with(new.id).depart >= now and (
            before == after
            or (
                holds_as_changed(before, after, now)
                and bool(people.free_around(ledger, rider, span))
            )
        )

    if new.routes:
        fits = [
            refitting.to_route(new, n, calls, held, suits) for n, calls in sorted(routes.items())
        ]
    else:
        limits = recorder.index.driving.limits(new, *_ends(routes[0]))
        idle = ledger.rules.max_idle_seconds
        fits = [refitting.to_flexible(new, routes[0], held, suits, limits, idle)]
    changed = replace(driver, offer=new)
    free = [fit for fit in fits if people.free_around(ledger, changed, people.span_of(fit.calls))]

    def claims(fit: Fit) -> tuple[int, list[bool]]:
        kept = {booking.request.id for booking in fit.kept}
        return len(kept), [booking.request.id in kept for booking in held]

    return max(free, key=claims, default=Fit(0, (), []))


def _edit(
    recorder: Recorder,
    changed: OfferChanged,
    plans: dict[int, Route],
    held: list[Booking],
    kept: list[Booking],
) -> Edit:
    ledger, cause, now = recorder.ledger, recorder.cause, recorder.now
    hops = {booking.request.id: booking.hop_with(changed.offer) for booking in kept}
    lost = [booking.request.id for booking in held if booking.request.id not in hops]

    def carry_out() -> None:
        recorder.emit(replace(changed, cause=cause, at=now))
        for number, calls in plans.items():
            route(recorder, changed.command, number, calls)
        for id, moved in hops.items():
            before = ledger.riders[id].hops
            after = tuple(moved if hop.offer == moved.offer else hop for hop in before)
            if after != before:
                recorder.emit(Retimed(cause, now, id, after))
        freed: list[Hop] = []
        for id in lost:
            freed += break_booking(recorder, ledger.riders[id].booking(ledger.booking_rules))
        shorten(recorder, freed)

    return Edit(carry_out, lost)
