"""Makes status of the engine's state, for trips that are older than the log's oldest outcome."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from sride_bus.checkpoints import Checkpoint, load_checkpoint
from sride_bus.errors import Unreadable
from sride_bus.log import Log, Topic
from sride_bus.registry import Registration
from sride_core import Snapshot
from sride_core.model.commands import RETURN_SUFFIX
from sride_core.state import records
from sride_status.records import (
    DriverRecord,
    DriverState,
    Ride,
    RiderRecord,
    Trip,
    kind_of,
    pending,
)
from sride_status.store import trip_key

_logger = logging.getLogger(__name__)


def needed_checkpoint(log: Log, registration: Registration) -> Checkpoint | None:
    """None unless the log has lost outcomes."""
    if log.span(Topic.OUTCOMES, registration.partition).start > 0:
        try:
            return load_checkpoint(log, registration)
        except Unreadable as error:
            facts = {"region": registration.name, "reason": str(error)}
            _logger.error("older trips have no status, as the checkpoint is unread", extra=facts)
    return None


def missing_trips(snapshot: Snapshot, known: Mapping[str, Trip]) -> Iterator[tuple[str, Trip]]:
    """The trips that are not known, and the known drivers who carry such riders."""
    rides: dict[str, list[Ride]] = defaultdict(list)
    snapshot = snapshot.migrated()
    for rider in snapshot.riders:
        record = _rider(rider)
        for ride in record.rides:
            rides[ride.hop.offer].append(ride)
        if (key := trip_key("request", rider.request.id)) not in known:
            yield key, record
    for held in snapshot.drivers:
        key, status = trip_key("offer", held.offer.id), _driver_state(held)
        before = known.get(key)
        driver = before if isinstance(before, DriverRecord) else DriverRecord(held.offer, status)
        more = tuple(ride for ride in rides[held.offer.id] if ride not in driver.rides)
        if before is None or more or (driver.route, driver.status) != (held.route, status):
            plan = {"route": held.route, "replanned": held.replanned, "leave_door": held.leave}
            rest = {"status": status, "progress": replace(held.progress, position=None)}
            yield key, replace(driver, rides=driver.rides + more, **plan, **rest)
    for series in snapshot.series:
        if (key := trip_key(kind_of(series.command), series.command.id)) not in known:
            ways_out = (id for id in series.days if not id.endswith(RETURN_SUFFIX))
            days = tuple(sorted(id.rpartition("@")[2] for id in ways_out))
            yield key, replace(pending(series.command), status="series", days=days)


def _rider(held: records.Rider) -> RiderRecord:
    place = held.hops[-1].to_stop if held.hops else held.request.origin
    stop = place if held.status == "waiting" and isinstance(place, str) else None
    return RiderRecord(
        held.request,
        held.status,
        held.hops,
        stop,
        held.first_walk,
        held.last_walk if held.status in ("proposed", "matched", "completed") else None,
        proposed=held.proposed,
        proposal=held.proposal,
        stranded=held.stranded,
        way_out=held.way_out,
    )


def _driver_state(held: records.Driver) -> DriverState:
    if held.cancelled:
        return "cancelled"
    return "open" if held.route is None or held.tentative else "committed"
