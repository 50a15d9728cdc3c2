"""A day's figures: counts of the trips that set out on one local date, by what became of them."""

from collections.abc import Mapping

from msgspec import Struct

from sride_status.records import RiderRecord, Trip

BY_CLIENT = "by_client"  # In a day's counts, if each client's are kept apart too.
_SERVED = "matched", "completed"


class Figures(Struct):
    """`hops` counts matched and completed requests by their number of cars, and `ride_seconds`
    their time in them. `seats_filled` counts a seat once for each hop that it is booked for."""

    date: str
    offers: int
    offers_with_riders: int
    offers_cancelled: int
    requests: int
    waiting: int
    matched: int
    expired: int
    cancelled: int
    matched_percent: float
    hops: dict[str, int]
    seats_filled: int
    ride_seconds: int
    proposed: int
    completed: int
    no_show: int
    stranded: int


def count_trip(counts: dict[str, int], trip: Trip, sign: int) -> None:
    """Add a trip to its day's counts, or with a sign of -1 take it out."""
    if isinstance(trip, RiderRecord):
        amounts: list[tuple[str, int]] = [("requests", 1), (trip.status, 1)]
        if trip.stranded:
            amounts.append(("stranded", 1))
        if trip.status in _SERVED:
            in_cars = [hop.arrive - hop.depart for hop in trip.hops if hop.offer]
            amounts += [
                (f"hops:{len(in_cars)}", 1),
                ("seats_filled", trip.command.seats * len(in_cars)),
                ("ride_seconds", sum(in_cars)),
            ]
    else:
        amounts = [("offers", 1)]
        if trip.status == "cancelled":
            amounts.append(("offers_cancelled", 1))
        if any(ride.proposal is None for ride in trip.rides):
            amounts.append(("offers_with_riders", 1))
    for name, amount in amounts:
        counts[name] = counts.get(name, 0) + sign * amount


def live_trips(counts: Mapping[str, int]) -> int:
    """Those of a day that were not cancelled, and are not known to be over."""
    offers = counts.get("offers", 0) - counts.get("offers_cancelled", 0)
    return offers + sum(counts.get(status, 0) for status in ("waiting", "proposed", "matched"))


def figures(date: str, counts: Mapping[str, int]) -> Figures:
    hops = {name[5:]: count for name, count in counts.items() if name[:5] == "hops:" and count}
    served = sum(counts.get(status, 0) for status in _SERVED)
    percent = round(100 * served / (counts.get("requests") or 1), 1)
    derived = {"date": date, "hops": dict(sorted(hops.items())), "matched_percent": percent}
    plain = {name: counts.get(name, 0) for name in Figures.__struct_fields__}
    return Figures(**plain | derived)  # type: ignore[arg-type]
