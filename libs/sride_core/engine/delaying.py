"""Handles `delay`."""

from sride_core.engine import booking, plans
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, replan, shorten
from sride_core.model.commands import Delay
from sride_core.rules.feasibility import holds, stays_booked


def delay(recorder: Recorder, command: Delay) -> None:
    ledger = recorder.ledger
    driver, changes = ledger.drivers.get(command.id), []
    if driver and not driver.cancelled:
        limits = recorder.index.limits(driver) if driver.flexible else None
        changes = plans.delayed(driver, command.stop, command.seconds, limits, recorder.now)
    if not changes:
        recorder.unchanged("no call is left to move")
        return
    for change in changes:
        shorten(recorder, replan(recorder, change, stays_booked))
    _keep_deadline(recorder, command.id)
    _rebook_late_riders(recorder, command.id)


def _keep_deadline(recorder: Recorder, id: str) -> None:
    ledger = recorder.ledger
    driver = ledger.drivers[id]
    if not driver.flexible:
        return
    limits = recorder.index.limits(driver)
    if driver.routes[0][-1].time > limits.arrive_by:
        left = plans.too_costly(driver, ledger.bookings(driver), limits, recorder.now)
        shorten(recorder, [hop for one in reversed(left) for hop in break_booking(recorder, one)])


def _rebook_late_riders(recorder: Recorder, id: str) -> None:
    """A rider who was kept though late gives up the seat only for one that is in time."""
    ledger = recorder.ledger
    for request in [one.request for one in ledger.bookings(ledger.drivers[id]) if one.keeps]:
        rider = ledger.riders[request.id]
        held = rider.booking(ledger.booking_rules)
        if not holds(held, recorder.now) and (match := recorder.index.search_instead(rider)):
            freed = break_booking(recorder, held)
            booking.reserve(recorder, match)
            booking.commit(recorder, match)
            shorten(recorder, freed)
