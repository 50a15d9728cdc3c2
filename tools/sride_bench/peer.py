"""One request beside nigiri: whether the arrivals agree, and which is faster."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace as with_settings
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from sride_bench.comparing import Case, compare
from sride_bench.nigiri import NEVER_SECONDS, Question, nigiri
from sride_bench.row import Row
from sride_bench.transit import REQUESTS, random_requests
from sride_core import Call, Engine, Offer, Region, Request, Timetable, limits
from sride_core.engine.transit.index import TransitIndex
from sride_core.model.timetable import (
    ALIGHTS,
    BOARDS,
    NO_CHANGE,
    USUAL_CHANGE,
    Feed,
    Footpath,
    Pattern,
    Schedule,
    ServiceDays,
    TransitStop,
    TransitTrip,
)
from sride_data.regions.opening import open_region
from sride_sim import Scenario, day_commands
from sride_sim.service_days import timetable_of, usual_weekday

_MORNING = Scenario(routes=(3,), seats=limits.MAX_SEATS, start_seconds=25_200, end_seconds=32_400)
_OFFER_REQUESTS = 5000
_METHOD = (
    "the mean CPU time of `Engine.search` and of `pynigiri.route`, which take turns,"
    " with the same times in whole minutes"
)


def on_transit(python: Path, region: str, share: float) -> Iterator[Row]:
    data = open_region(region)
    own, day = timetable_of(data), usual_weekday(timetable_of(data))
    rules, paths = data.region.rules, data.streets.paths if data.streets else None
    points = TransitIndex(data.region, own, paths).meeting_points
    places = {stop.id: str(place) for place, stop in enumerate(own.stops)}
    requests = random_requests(own, day, max(1, round(REQUESTS * share)))
    for ends, meters in (
        ("from stop to stop", 0),
        ("with walks at both ends", rules.max_walk_meters),
    ):
        timetable = _in_minutes(own, data.region, points.walk_factor, meters)
        engine = Engine(data.region, travel=data.travel_times(False), timetable=timetable)
        cases = []
        for request in (replace(each, walk_meters=meters) for each in requests):
            first, last = (
                [(places[w.stop], math.ceil(w.seconds / 60)) for w in walks if w.stop in places]
                for walks in points.ends(request, request.origin)
                if not isinstance(walks, str)
            )
            cases.append(Case(request, _question(request, rules.max_transfers, first, last)))
        with nigiri(python, timetable, day) as peer:
            measured = compare(engine, peer, cases)
        method = f"{_METHOD} and the same footpaths, on {day}"
        method += ". nigiri is handed the walks at the ends, which SRide finds" * bool(meters)
        target = "the same arrivals; no slower, aim 3× faster"
        yield Row(f"Transit alone {ends}, against nigiri", measured, target, method)


def on_offers(python: Path, region: str, share: float) -> Iterator[Row]:
    """Seats and waits are ample, since a timetable has a limit on neither."""
    data = open_region(region)
    rules = replace(data.region.rules, max_wait_seconds=86_400, preset=None, prefer=None)
    trips = list(day_commands(data, with_settings(_MORNING, share=share)))
    now = trips[0].at
    offers = [_on_the_minute(trip, now) for trip in trips if isinstance(trip, Offer)]
    engine = Engine(replace(data.region, rules=rules))
    for offer in offers:
        engine.handle(offer)
    places = {stop.id: str(place) for place, stop in enumerate(data.region.stops)}
    asked, cases = [trip for trip in trips if isinstance(trip, Request)], []
    for trip in random.Random(1).sample(asked, min(_OFFER_REQUESTS, len(asked))):
        earliest, deadline = trip.earliest // 60 * 60, trip.arrive_by // 60 * 60
        request = replace(trip, at=now - 60, earliest=earliest, latest=deadline, arrive_by=deadline)
        first, last = ([(places[str(end)], 0)] for end in (trip.origin, trip.destination))
        cases.append(Case(request, _question(request, rules.max_transfers, first, last)))
    with nigiri(python, _as_timetable(data.region, offers), _MORNING.date) as peer:
        measured = compare(engine, peer, cases)
    yield Row(
        f"One request among {len(offers):,} offers, against nigiri",
        measured,
        "the same arrivals; 8× faster, aim 15×",
        f"{_METHOD}. The offers are those from 7:00 to 9:00, each on one route of three legs",
    )


def _question(
    request: Request, max_transfers: int, first: list[tuple[str, int]], last: list[tuple[str, int]]
) -> Question:
    minutes = (request.arrive_by - request.earliest) // 60
    return Question(request.earliest // 60, minutes, max_transfers, first, last)


def _in_minutes(
    timetable: Timetable, region: Region, walk_factor: float, walk_meters: int
) -> Timetable:
    """Each change becomes a footpath with its own time, which a rider of `walk_meters` may take."""
    rules, count = region.rules, len(timetable.stops)
    ways = {(n, n): Footpath(n, n, 0) for n in range(count)} | {
        (way.start, way.end): way
        for way in timetable.schedule.footpaths
        if max(way.start, way.end) < count
    }

    def timed(way: Footpath) -> Footpath:
        usual = math.ceil(way.meters * walk_factor / rules.walk_speed) + rules.transfer_seconds
        seconds = {USUAL_CHANGE: usual, NO_CHANGE: NEVER_SECONDS}.get(way.seconds, way.seconds)
        return replace(way, meters=min(way.meters, walk_meters), seconds=-(-seconds // 60) * 60)

    def rounded(pattern: Pattern) -> Pattern:
        times = np.frombuffer(pattern.times, "<i4") // 60 * 60
        return replace(pattern, times=times.astype("<i4").tobytes())

    feeds = [replace(f, patterns=[*map(rounded, f.patterns)]) for f in timetable.schedule.feeds]
    return Timetable.of(timetable.stops, Schedule(feeds, [], [*map(timed, ways.values())]))


def _on_the_minute(offer: Offer, now: int) -> Offer:
    [route] = offer.routes
    legs = (math.ceil((end.time - start.time) / 60) for start, end in pairwise(route))
    minutes = accumulate(legs, initial=math.ceil(route[0].time / 60))
    calls = (Call(call.stop, 60 * minute) for call, minute in zip(route, minutes, strict=True))
    return replace(offer, at=now - 60, routes=(tuple(calls),))


def _as_timetable(region: Region, offers: Sequence[Offer]) -> Timetable:
    places = {stop.id: place for place, stop in enumerate(region.stops)}
    feed = Feed("offers", region.timezone, [ServiceDays.of([_MORNING.date])], [])
    start = feed.day_start(_MORNING.date)
    for offer in offers:
        [route] = offer.routes
        feed.patterns.append(
            Pattern(
                [places[call.stop] for call in route],
                list(range(len(route))),
                bytes([BOARDS | ALIGHTS] * len(route)),
                [TransitTrip(offer.id, "", "", 0, wheelchair=False)],
                np.repeat([call.time - start for call in route], 2).astype("<i4").tobytes(),
            )
        )
    stops = [TransitStop(stop.id, stop.name, stop.lat, stop.lon) for stop in region.stops]
    seconds = math.ceil(region.rules.transfer_seconds / 60) * 60
    changes = [Footpath(place, place, 0, seconds) for place in places.values()]
    return Timetable.of(stops, Schedule([feed], [], changes))
