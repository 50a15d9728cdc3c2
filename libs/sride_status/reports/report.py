"""What ridesharing did between two dates, and for whom it did nothing."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime
from zoneinfo import ZoneInfo

from msgspec import Struct

from sride_core.rules.terms import PUBLIC
from sride_status.history import PastRequest

# The US EPA's 400 grams a mile, from the tailpipe of an average passenger car.
CO2_GRAMS_PER_KM = 249
SMALLEST_GROUP = 5


class Totals(Struct):
    """`rides` are requests that were served, and `reported` those that drivers vouched for.

    `avoided_meters` is what the riders would have driven alone, less the drivers' detours. `fares`
    is by currency, in its smallest unit. A request without a person counts as one of `people`.
    """

    group: str | None
    people: int
    requests: int
    rides: int
    reported: int
    assumed: int
    no_shows: int
    unserved: int
    shared_meters: int
    avoided_meters: int
    avoided_co2_grams: int
    fares: dict[str, int]


class Day(Struct):
    date: str
    reported: int
    assumed: int
    unserved: int


class UnservedPlace(Struct):
    stop: str
    name: str
    unserved: int


class RideReport(Struct):
    """Groups and stops with fewer riders than `smallest_group` are left out, and only counted.

    `unserved_by_hour` goes by the local hour from which riders could have left.
    """

    first: str
    last: str
    co2_grams_per_km: float
    smallest_group: int
    total: Totals
    groups: list[Totals]
    hidden_groups: int
    days: list[Day]
    unserved_by_hour: list[int]
    unserved_by_stop: list[UnservedPlace]
    unserved_elsewhere: int


class _Tally:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.fares: Counter[str] = Counter()
        self.riders: set[object] = set()
        self.drivers: set[object] = set()

    def add(self, past: PastRequest) -> None:
        counts = self.counts
        self.riders.add((past.client, past.person) if past.person else (past.date, past.id, None))
        self.drivers.update((hop.driver_client, hop.driver) for hop in past.hops if hop.driver)
        counts["requests"] += 1
        counts[past.result] += 1
        counts["shared"] += sum(hop.meters for hop in past.hops)
        counts["avoided"] -= sum(hop.added_meters for hop in past.hops)
        if past.result == "served":
            is_reported = past.hops and all(hop.reported for hop in past.hops)
            counts["reported" if is_reported else "assumed"] += 1
            counts["avoided"] += past.direct_meters
        if past.currency:
            self.fares[past.currency] += sum(hop.fare or 0 for hop in past.hops)

    def totals(self, group: str | None, co2_grams_per_km: float) -> Totals:
        names = "requests", "served", "reported", "assumed", "no_show", "unserved", "shared"
        requests, rides, reported, assumed, no_shows, unserved, shared = map(
            self.counts.__getitem__, names
        )
        avoided, people = self.counts["avoided"], len(self.riders | self.drivers)
        grams = round(avoided * co2_grams_per_km / 1000)
        figures = requests, rides, reported, assumed, no_shows, unserved, shared, avoided, grams
        return Totals(group, people, *figures, dict(sorted(self.fares.items())))


def ride_report(
    requests: Iterable[PastRequest],
    dates: tuple[str, str],
    co2_grams_per_km: float,
    zone: ZoneInfo,
    name: Callable[[str], str],
) -> RideReport:
    total, hours = _Tally(), [0] * 24
    groups, days, stops = (defaultdict[str, _Tally](_Tally) for _ in range(3))
    for past in requests:
        if past.result == "cancelled" and not past.hops:
            continue
        for tally in total, days[past.date], *(groups[each] for each in {*past.groups} or [PUBLIC]):
            tally.add(past)
        if past.result == "unserved":
            hours[datetime.fromtimestamp(past.earliest, zone).hour] += 1
            stops[past.hops[-1].to_stop if past.hops else past.origin].add(past)
    shown = _large_enough(groups)
    places = [UnservedPlace(s, name(s), stops[s].counts["unserved"]) for s in _large_enough(stops)]
    return RideReport(
        *dates,
        co2_grams_per_km,
        SMALLEST_GROUP,
        total.totals(None, co2_grams_per_km),
        [groups[group].totals(group, co2_grams_per_km) for group in shown],
        len(groups) - len(shown),
        [
            Day(date, day.counts["reported"], day.counts["assumed"], day.counts["unserved"])
            for date, day in sorted(days.items())
        ],
        hours,
        sorted(places, key=lambda place: -place.unserved),
        sum(hours) - sum(place.unserved for place in places),
    )


def _large_enough(tallies: dict[str, _Tally]) -> list[str]:
    """Those that are hidden must be enough together, or the total less the rest would show them."""
    by_size = sorted(tallies, key=lambda key: (len(tallies[key].riders), key), reverse=True)
    hidden: set[object] = set()
    while by_size and (
        len(tallies[by_size[-1]].riders) < SMALLEST_GROUP or 0 < len(hidden) < SMALLEST_GROUP
    ):
        hidden |= tallies[by_size.pop()].riders
    return sorted(by_size)
