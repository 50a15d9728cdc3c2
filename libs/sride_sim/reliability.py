"""What really became of the riders who were booked."""

from collections import Counter, defaultdict

from msgspec import Struct

from sride_sim.people import Traveller

ON_TIME_SECONDS = 10 * 60
SHARES = {
    "arrived_percent": "Arrived",
    "on_time_percent": "On time",
    "stranded_at_origin_percent": "Stranded at the origin",
    "stranded_on_the_way_percent": "Stranded on the way",
    "no_show_percent": "Did not show up",
}


class RiderShares(Struct, frozen=True, kw_only=True):
    """Of `booked` riders. Those on time are among the arrived, and the other shares make 100."""

    booked: int
    arrived_percent: float
    on_time_percent: float
    stranded_at_origin_percent: float
    stranded_on_the_way_percent: float
    no_show_percent: float

    @property
    def stranded_percent(self) -> float:
        return self.stranded_at_origin_percent + self.stranded_on_the_way_percent


class Reliability(RiderShares, frozen=True, kw_only=True):
    """`by_hops` goes by a rider's first booking. `declined` counts proposals, `rebooked` riders."""

    tracked: bool
    rebooked: int
    declined: int
    by_hops: dict[int, RiderShares]

    def groups(self) -> list[tuple[int | None, RiderShares]]:
        """All riders, and then those of each number of hops."""
        return [(None, self), *self.by_hops.items()]


class ReliabilityTotals:
    def __init__(self, tracked: bool) -> None:
        self._tracked = tracked
        self._by_hops: defaultdict[int, Counter[str]] = defaultdict(Counter)
        self.declined = 0

    def add(self, rider: Traveller) -> None:
        """Call it once the rider's day is over."""
        if not rider.first_booking:
            return
        counts = self._by_hops[len(rider.first_booking)]
        counts["booked"] += 1
        counts["rebooked"] += rider.bookings > 1
        if rider.absent:
            counts["no_show"] += 1
        elif rider.stop == rider.request.destination:
            counts["arrived"] += 1
            counts["on_time"] += rider.since <= rider.first_booking[-1].arrive + ON_TIME_SECONDS
        else:
            counts["stranded_on_the_way" if rider.set_out else "stranded_at_origin"] += 1

    def result(self) -> Reliability:
        total = sum(self._by_hops.values(), Counter[str]())
        return Reliability(
            booked=total["booked"],
            **_percents(total),
            tracked=self._tracked,
            rebooked=total["rebooked"],
            declined=self.declined,
            by_hops={
                hops: RiderShares(booked=counts["booked"], **_percents(counts))
                for hops, counts in sorted(self._by_hops.items())
            },
        )


def _percents(counts: Counter[str]) -> dict[str, float]:
    booked = counts["booked"] or 1
    return {name: round(100 * counts[name.removesuffix("_percent")] / booked, 3) for name in SHARES}
