"""Makes the lasting record of a request that has ended."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from sride_core import Hop, Region, Stop
from sride_core.model.stop_map import StopMap
from sride_status.history import PastHop, PastRequest, Result
from sride_status.records import DriverRecord, RiderRecord, Trip
from sride_status.store import trip_key

_RESULTS: dict[str, Result] = {
    "matched": "served",
    "completed": "served",
    "expired": "unserved",
    "no_show": "no_show",
    "cancelled": "cancelled",
}


class HistoryWriter:
    def __init__(
        self, region: Region, trips: Mapping[str, Trip], transit_stops: Sequence[Stop] = ()
    ) -> None:
        self._own_stops, self._trips = StopMap(region.stops), trips
        self._stops = StopMap([*transit_stops, *region.stops]) if transit_stops else self._own_stops
        self._currency = region.fares.currency if region.fares else None

    def record(self, rider: RiderRecord, date: str) -> tuple[str, PastRequest] | None:
        """With its key, which sorts by date and tells trips of one id apart."""
        request, result = rider.command, _RESULTS.get(rider.status)
        if result is None or request.repeat:
            return None
        hops = tuple(self._hop(hop) for hop in rider.hops if hop.offer)
        direct = sum(hop.meters for hop in hops)  # What a train saves is not ours to claim.
        if len(hops) == len(rider.hops) > 1:
            direct = self._stops.meters(hops[0].from_stop, hops[-1].to_stop)
        return f"{date} {request.at} {request.id}", PastRequest(
            request.id,
            date,
            rider.cause,
            result,
            self._own_stops.nearest(request.origin),
            self._own_stops.nearest(request.destination),
            request.earliest,
            request.seats,
            request.client,
            request.person,
            request.groups,
            hops,
            direct,
            self._currency if any(hop.fare is not None for hop in hops) else None,
        )

    def _hop(self, hop: Hop) -> PastHop:
        meters = (
            self._stops.meters(hop.from_stop, hop.to_stop) if hop.meters is None else hop.meters
        )
        driver = self._trips.get(trip_key("offer", hop.offer))
        if not isinstance(driver, DriverRecord):
            driver = None
        return PastHop(
            hop.offer,
            hop.from_stop,
            hop.depart,
            hop.to_stop,
            hop.arrive,
            meters,
            self._detour_meters(driver) // max(len(driver.rides), 1) if driver else 0,
            hop.fare,
            hop.reported,
            driver.command.person if driver else None,
            driver.command.client if driver else None,
        )

    def _detour_meters(self, driver: DriverRecord) -> int:
        """A fixed route is driven anyway."""
        if driver.command.routes or not driver.replanned:
            return 0
        stops = [call.stop for call in driver.replanned[0]]
        driven = sum(self._stops.meters(start, end) for start, end in pairwise(stops))
        return max(0, driven - self._stops.meters(stops[0], stops[-1]))
