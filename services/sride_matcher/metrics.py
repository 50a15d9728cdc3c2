"""What the matcher tells Prometheus. Only committed outcomes are counted."""

import collections
import itertools
import time
from typing import assert_never, get_args

from prometheus_client import Counter, Gauge, Histogram

from sride_core import (
    Accepted,
    Alighted,
    Boarded,
    Completed,
    Declined,
    DriverOutcome,
    Engine,
    Erased,
    Matched,
    Offer,
    Outcome,
    Rejected,
    Request,
    RiderOutcome,
    Stranded,
    TriplessOutcome,
)
from sride_core.model.outcomes import RejectionCode
from sride_core.state.transitions import status_after
from sride_matcher.answering import AnswerBatch

_UNCOUNTED = DriverOutcome | Erased | TriplessOutcome
_REGION = ["region"]
_TYPES = {kind: kind.__struct_config__.tag for kind in get_args(Outcome)}
_DELAYS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)
_WAITS = (0, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 14_400, 86_400)

COMMANDS = Counter("sride_commands_total", "Commands answered.", _REGION)
OUTCOMES = Counter("sride_outcomes_total", "Outcomes committed.", ["region", "type"])
DEAD_LETTERS = Counter("sride_dead_letters_total", "Records set aside unread.", _REGION)
OFFERS = Counter("sride_offers_total", "Offers accepted.", _REGION)
REQUESTS = Counter("sride_requests_total", "Requests accepted.", _REGION)
OFFERED = Counter("sride_offered_seat_seconds_total", "Seats offered, by trip time.", _REGION)
BOOKED = Counter("sride_booked_seat_seconds_total", "Seats booked, by time aboard.", _REGION)
RECOVERIES = Counter("sride_recoveries_total", "Times that a region was rebuilt.", _REGION)
REJECTIONS = Counter("sride_rejections_total", "Commands rejected.", ["region", "code"])
DECLINES = Counter(
    "sride_declines_total",
    "Proposals that a rider or a driver ended, by a no or by silence.",
    ["region", "side", "by"],
)
RIDE_EVENTS = Counter(
    "sride_ride_events_total",
    "Pick-ups and drop-offs of tracked drivers, reported or assumed.",
    ["region", "evidence"],
)
HOPS = Histogram("sride_match_hops", "Cars in a match.", _REGION, buckets=(1, 2, 3, 4, 6, 16))
TIME_TO_MATCH = Histogram(
    "sride_time_to_match_seconds",
    "From a request to its first match, on the region's clock.",
    _REGION,
    buckets=_WAITS,
)
DELAY = Histogram(
    "sride_command_to_outcome_seconds",
    "From a command's arrival in the log to its commit, for the oldest of each transaction.",
    _REGION,
    buckets=_DELAYS,
)
MATCHING = Gauge("sride_region_matching", "1 while this matcher serves the region.", _REGION)
LAG = Gauge("sride_matcher_lag_seconds", "Age of the last command answered; 0 if idle.", _REGION)
LIVE_LEGS = Gauge("sride_live_legs", "Legs that have yet to depart.", _REGION)
WAITING = Gauge("sride_waiting_riders", "Riders who wait for a match.", _REGION)
PROPOSED = Gauge("sride_proposed_riders", "Riders whose seats are held for answers.", _REGION)
STRANDED = Gauge("sride_stranded_riders", "Riders who wait for a way back that was lost.", _REGION)
REGION_TIME = Gauge("sride_region_time_seconds", "The region's clock.", _REGION)
RECOVERY = Gauge("sride_recovery_seconds", "How long the latest recovery took.", _REGION)
SPARE = Gauge("sride_spare_memory_bytes", "At 0, the region refuses new trips.", _REGION)
SNAPSHOT_BYTES = Gauge("sride_snapshot_bytes", "Size of the latest snapshot.", _REGION)
SNAPSHOT_TIME = Gauge(
    "sride_snapshot_timestamp_seconds",
    "When the snapshot in the store or in the log was last up to date.",
    ["region", "place"],
)
_GAUGES = (
    *(MATCHING, LAG, LIVE_LEGS, WAITING, PROPOSED, STRANDED),
    *(REGION_TIME, RECOVERY, SNAPSHOT_BYTES, SNAPSHOT_TIME, SPARE),
)


class RegionMetrics:
    """For one worker. Its gauges go when it closes, so that only a region's owner reports them."""

    def __init__(self, region: str) -> None:
        self._region = region
        self._started = time.monotonic()
        self._waiting: dict[str, tuple[int, int]] = {}  # since when, and for how many seats
        self._proposed: set[str] = set()
        self._stranded: set[str] = set()
        for metric in COMMANDS, DEAD_LETTERS, OFFERS, REQUESTS, OFFERED, BOOKED, RECOVERIES:
            metric.labels(region)
        for tag in _TYPES.values():
            OUTCOMES.labels(region, tag)
        for code in get_args(RejectionCode):
            REJECTIONS.labels(region, code)
        for side, by in itertools.product(("rider", "driver"), ("no", "silence")):
            DECLINES.labels(region, side, by)
        for evidence in "reported", "assumed":
            RIDE_EVENTS.labels(region, evidence)
        self._hops, self._time_to_match = HOPS.labels(region), TIME_TO_MATCH.labels(region)

    def recovered(self, engine: Engine) -> None:
        for rider in engine.snapshot().riders:
            if rider.state == "proposed":
                self._proposed.add(rider.request.id)
            if rider.stranded and rider.state != "ended":
                self._stranded.add(rider.request.id)
        self._gauge(engine)
        MATCHING.labels(self._region).set(1)
        RECOVERIES.labels(self._region).inc()
        RECOVERY.labels(self._region).set(time.monotonic() - self._started)
        for place in "store", "log":  # so that one which is never saved grows old too
            SNAPSHOT_TIME.labels(self._region, place).set_to_current_time()

    def committed(self, batch: AnswerBatch, engine: Engine) -> None:
        region, records, now = self._region, batch.records, time.time()
        LAG.labels(region).set(max(0, now - records[-1].time_ms / 1000) if records else 0)
        if not records:
            return
        DELAY.labels(region).observe(max(0, now - records[0].time_ms / 1000))
        COMMANDS.labels(region).inc(len(records))
        DEAD_LETTERS.labels(region).inc(len(batch.dead_letters))
        for kind, count in collections.Counter(map(type, batch.outcomes)).items():
            OUTCOMES.labels(region, _TYPES[kind]).inc(count)
        self._count_trips(batch.outcomes)
        self._gauge(engine)

    def memory_allowed(self, spare_bytes: int) -> None:
        SPARE.labels(self._region).set(spare_bytes)

    def close(self) -> None:
        for gauge in _GAUGES:
            gauge.remove_by_labels({"region": self._region})

    def _gauge(self, engine: Engine) -> None:
        LIVE_LEGS.labels(self._region).set(engine.live_legs)
        WAITING.labels(self._region).set(engine.waiting_riders)
        PROPOSED.labels(self._region).set(len(self._proposed))
        STRANDED.labels(self._region).set(len(self._stranded))
        REGION_TIME.labels(self._region).set(engine.now)

    def _count_trips(self, outcomes: list[Outcome]) -> None:
        """A rider from before this worker, or matched anew, counts as one seat of unknown wait."""
        offers = requests = offered = booked = 0
        for outcome in outcomes:
            if type(outcome) is Accepted:
                trip = outcome.command
                if type(trip) is Offer and not trip.repeat:
                    offers, offered = offers + 1, offered + trip.seats * _trip_seconds(trip)
                elif type(trip) is Request and not trip.repeat:
                    requests += 1
                    self._waiting[trip.id] = outcome.at, trip.seats
            elif type(outcome) is Matched:
                since, seats = self._waiting.pop(outcome.request, (None, 1))
                in_cars = [hop.arrive - hop.depart for hop in outcome.hops if hop.offer]
                booked += seats * sum(in_cars)
                self._hops.observe(len(in_cars))
                self._follow_rider(outcome)
                if since is not None:
                    self._time_to_match.observe(outcome.at - since)
            elif isinstance(outcome, RiderOutcome):
                self._follow_rider(outcome)
            elif type(outcome) is Rejected:
                REJECTIONS.labels(self._region, outcome.code).inc()
            elif not isinstance(outcome, _UNCOUNTED):
                assert_never(outcome)
        totals = {OFFERS: offers, REQUESTS: requests, OFFERED: offered, BOOKED: booked}
        for counter, amount in totals.items():
            counter.labels(self._region).inc(amount)

    def _follow_rider(self, outcome: RiderOutcome) -> None:
        id, status = outcome.request, status_after(outcome)
        if status == "proposed":
            self._proposed.add(id)
        elif status:
            self._proposed.discard(id)
        if status not in (None, "waiting", "proposed"):
            self._waiting.pop(id, None)
            self._stranded.discard(id)
        elif type(outcome) is Stranded:
            self._stranded.add(id)
        if type(outcome) is Declined:
            side = "rider" if outcome.offer is None else "driver"
            DECLINES.labels(self._region, side, "silence" if outcome.silent else "no").inc()
        elif isinstance(outcome, Boarded | Alighted | Completed):
            RIDE_EVENTS.labels(self._region, "assumed" if outcome.assumed else "reported").inc()


def _trip_seconds(offer: Offer) -> int:
    """The first route's time, or all the time that a flexible driver has."""
    if offer.routes:
        return offer.routes[0][-1].time - offer.routes[0][0].time
    return (offer.arrive_by or 0) - (offer.depart or 0)
