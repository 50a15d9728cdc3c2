"""Changes drivers' plans, and tells the riders whom that moves or leaves behind."""

from collections.abc import Callable, Iterable

from sride_core.engine import plans
from sride_core.engine.recorder import Recorder
from sride_core.model.commands import Offer, Point, Route
from sride_core.model.itinerary import Booking, Hop
from sride_core.model.outcomes import Broken, Retimed, Routed


def route(recorder: Recorder, offer: Offer, number: int, calls: Route) -> None:
    """Tell the driver a new plan."""
    leave = None
    if isinstance(offer.origin, Point):
        limits = recorder.index.driving.limits(offer, calls[0].stop, calls[-1].stop)
        leave = calls[0].arrival - limits.door_seconds if limits.door_seconds else None
    recorder.emit(Routed(recorder.cause, recorder.now, offer.id, calls, number, leave))


def replan(
    recorder: Recorder,
    change: plans.PlanChange,
    stays: Callable[[Booking, int], bool] | None = None,
) -> list[Hop]:
    """Tell the driver and every rider who is moved. Returns the hops that this frees.

    A change that may break bookings comes with the rule for which of them `stays`.
    """
    ledger, cause, now = recorder.ledger, recorder.cause, recorder.now
    freed: list[Hop] = []
    route(recorder, ledger.drivers[change.offer].offer, change.route, change.calls)
    for booking in ledger.bookings(ledger.drivers[change.offer]):
        hops = change.retime(booking.hops, now)
        if hops == booking.hops:
            continue
        moved = booking.with_hops(hops)
        if stays and moved.stands and not stays(moved, now):
            freed += break_booking(recorder, moved)
        else:
            recorder.emit(Retimed(cause, now, booking.request.id, hops))
    return freed


def break_booking(recorder: Recorder, booking: Booking) -> tuple[Hop, ...]:
    """The rider waits again. Returns the hops that this frees."""
    request, now = booking.request, recorder.now
    kept = booking.itinerary.boarded(now)
    stop = kept[-1].to_stop if kept else request.origin if isinstance(request.origin, str) else None
    recorder.emit(Broken(recorder.cause, now, request.id, stop, kept))
    return booking.hops[len(kept) :]


def shorten(recorder: Recorder, freed: Iterable[Hop]) -> None:
    """Spare flexible drivers the calls that were only for these hops."""
    ledger = recorder.ledger
    for id in dict.fromkeys(hop.offer for hop in freed):
        driver = ledger.drivers.get(id)
        if driver and driver.flexible and not driver.cancelled:
            limits = recorder.index.limits(driver)
            if change := plans.shortened(driver, ledger.bookings(driver), limits, recorder.now):
                replan(recorder, change)
