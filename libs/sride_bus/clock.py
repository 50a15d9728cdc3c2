"""What time it is in a region."""

import time

from sride_bus.log import Log
from sride_bus.outcomes import latest_envelopes
from sride_bus.registry import Registration


def region_time(log: Log, registration: Registration) -> int:
    """The `at` for a new command, in Unix seconds.

    A replay's time is that of the region's latest outcome, so a command stamped with it never
    moves the clock. It is 0 until the replay begins, and finding it reads the log.
    """
    if registration.clock == "wall":
        return int(time.time())
    # A later release's outcomes are passed over, since a time that is too early moves no clock.
    latest = next(latest_envelopes(log, registration.partition, lenient=True), None)
    return latest.outcomes[-1].at if latest else 0
