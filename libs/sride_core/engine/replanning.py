"""Changes drivers' plans, and tells the riders whom that moves or leaves behind."""

from collections.abc import Iterable

from msgspec.structs import replace

from sride_core.engine import plans
from sride_core.engine.recorder import Recorder
from sride_core.model.itinerary import Booking, Hop
from sride_core.model.outcomes import Broken, Retimed, Routed
from sride_core.rules.feasibility import holds


def replan(recorder: Recorder, change: plans.PlanChange, may_break: bool = False) -> list[Hop]:
    """Tell the driver and every rider who is moved. Returns the hops that this frees."""
    ledger, cause, now = recorder.ledger, recorder.cause, recorder.now
    freed: list[Hop] = []
    recorder.emit(Routed(cause, now, change.offer, change.calls, change.route))
    for booking in ledger.bookings(ledger.drivers[change.offer]):
        hops = change.retime(booking.hops, now)
        if hops == booking.hops:
            continue
        moved = replace(booking, itinerary=replace(booking.itinerary, hops=hops))
        if may_break and not holds(moved, now):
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
            drive = recorder.index.drive(driver.offer)
            if change := plans.shortened(driver, ledger.bookings(driver), drive, recorder.now):
                replan(recorder, change)
