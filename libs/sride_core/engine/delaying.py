"""Handles `delay`."""

from sride_core.engine import plans
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, replan, shorten
from sride_core.model.commands import Delay


def delay(recorder: Recorder, command: Delay) -> None:
    driver, changes = recorder.ledger.drivers.get(command.id), []
    if driver and not driver.cancelled:
        drive = recorder.index.drive(driver.offer)
        changes = plans.delayed(driver, command.stop, command.seconds, drive, recorder.now)
    for change in changes:
        shorten(recorder, replan(recorder, change, may_break=True))
    if changes:
        _keep_deadline(recorder, command.id)
    else:
        recorder.unchanged("no call is left to move")


def _keep_deadline(recorder: Recorder, id: str) -> None:
    ledger = recorder.ledger
    driver = ledger.drivers[id]
    if driver.flexible and driver.routes[0][-1].time > (driver.offer.arrive_by or 0):
        drive = recorder.index.drive(driver.offer)
        left = plans.too_costly(driver, ledger.bookings(driver), drive, recorder.now)
        shorten(recorder, [hop for one in reversed(left) for hop in break_booking(recorder, one)])
