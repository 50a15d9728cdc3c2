"""Handles `delay`."""

from sride_core.engine import booking, choosing, plans
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, replan, shorten
from sride_core.engine.taking_back import taken_back
from sride_core.model.commands import Delay
from sride_core.model.itinerary import Booking
from sride_core.rules.feasibility import holds, stays_booked
from sride_core.state.ledger import Ledger


def delay(recorder: Recorder, command: Delay) -> None:
    ledger = recorder.ledger
    driver, changes = ledger.drivers.get(command.id), []
    if driver and not driver.cancelled and command.take_back:
        changes = taken_back(recorder.index, driver, command.stop, command.seconds)
    elif driver and not driver.cancelled:
        limits = recorder.index.limits(driver) if driver.flexible else None
        changes = plans.delayed(
            driver, command.stop, command.seconds, limits, recorder.now, ledger.rules
        )
    if not changes:
        recorder.unchanged("no call is left to move")
        return
    for change in changes:
        shorten(recorder, replan(recorder, change, stays_booked))
    _keep_deadline(recorder, command.id)
    rebook_late_riders(recorder, command.id)


def _keep_deadline(recorder: Recorder, id: str) -> None:
    ledger = recorder.ledger
    driver = ledger.drivers[id]
    if not driver.flexible:
        return
    limits = recorder.index.limits(driver)
    if driver.routes[0][-1].time > limits.arrive_by:
        left = plans.too_costly(driver, ledger.bookings(driver), limits, recorder.now)
        shorten(recorder, [hop for one in reversed(left) for hop in break_booking(recorder, one)])


def rebook_late_riders(recorder: Recorder, id: str) -> None:
    for rider in recorder.ledger.passengers(recorder.ledger.drivers[id]):
        rebook_if_late(recorder, rider.request.id)


def rebook_if_late(recorder: Recorder, id: str) -> None:
    """A rider who was kept though late gives up the seat only for one that is in time."""
    ledger = recorder.ledger
    rider = ledger.riders[id]
    held = rider.booking(ledger.booking_rules)
    if not (held.keeps and held.stands) or holds(held, recorder.now) or is_at_the_car(ledger, held):
        return
    if match := choosing.find_instead(recorder.index, rider, recorder.now):
        freed = break_booking(recorder, held)
        booking.book(recorder, [match])
        shorten(recorder, freed)


def is_at_the_car(ledger: Ledger, booking: Booking) -> bool:
    """Whether the rider's next car is reported to be there, which no lateness outweighs."""
    boarded, to_board = (
        booking.itinerary.boarded(ledger.now),
        booking.itinerary.to_board(ledger.now),
    )
    driver = ledger.drivers.get(to_board[0].offer) if to_board else None
    if driver is None or driver.progress.last_call < driver.progress.left:
        return False
    hop = to_board[0]
    there = driver.routes[hop.route][driver.progress.last_call].time == hop.depart
    return there and not (boarded and boarded[-1].arrive > hop.depart)
