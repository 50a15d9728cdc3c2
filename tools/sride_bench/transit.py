"""A request that takes cars and transit, among many live offers."""

import random
import time
from collections import Counter
from collections.abc import Iterator
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
from msgspec.structs import replace

from sride_bench.days import percentiles
from sride_bench.row import Row
from sride_core import Engine, InputError, Offer, Rejected, Request, Timetable
from sride_core.model.timetable import day_start
from sride_data.regions.opening import LoadedRegionData, RegionData, open_region
from sride_data.regions.trips import Trips
from sride_sim import Scenario, day_commands
from sride_sim.service_days import timetable_of, usual_weekday

REQUESTS = 1000
_OFFERS = 20_000
_HOUR = 3600
_REQUEST_HOURS = 3
_SHORT_WINDOW_SECONDS = 20 * 60


def random_requests(timetable: Timetable, day: date, count: int) -> list[Request]:
    """By transit between stops that it serves. They set out in the busiest hour."""
    draw, feeds = random.Random(1), timetable.schedule.feeds
    served = sorted({stop for feed in feeds for own in feed.patterns for stop in own.stops})
    start = feeds[0].day_start(day) + _busiest_hour(timetable, day) * _HOUR
    requests = []
    for number in range(count):
        origin, destination = (timetable.stops[place].id for place in draw.sample(served, 2))
        earliest = start + 60 * draw.randrange(60)
        end = earliest + _REQUEST_HOURS * _HOUR
        request = Request(start - 2 * _HOUR, f"r{number}", origin, destination, earliest, end, end)
        requests.append(replace(request, modes=("transit",)))
    return requests


def with_cars(region: str, share: float) -> Iterator[Row]:
    data = open_region(region)
    timetable = timetable_of(data)
    day = usual_weekday(timetable)
    requests = random_requests(timetable, day, max(1, round(REQUESTS * share)))
    for drivers, flexible in ("fixed routes", False), ("flexible drivers", True):
        engine = Engine(data.region, travel=data.travel_times(False), timetable=timetable)
        offers = _offers(data, day, flexible, max(1, round(_OFFERS * share)))
        for offer in offers:
            if isinstance(outcome := engine.handle(replace(offer, at=requests[0].at))[0], Rejected):
                raise InputError(f"the engine refused an offer: {outcome.reason}")
        for prefer in "earliest", "comfort":
            wide = [replace(each, modes=("car", "transit"), prefer=prefer) for each in requests]
            short = [replace(each, latest=each.earliest + _SHORT_WINDOW_SECONDS) for each in wide]
            yield Row(
                f"Cars and transit among {len(offers):,} offers: {drivers}, prefer {prefer}",
                f"{_timed(engine, wide)}. Boarding within 20 minutes: {_timed(engine, short)}",
                "p99 under 10 ms",
                f"the CPU time of `Engine.search` for {len(requests):,} random pairs of transit"
                f" stops on {day}, with {_REQUEST_HOURS} hours to board and arrive. The offers are"
                f" synthetic, and leave over {_REQUEST_HOURS + 1} hours between random stops",
            )


def _busiest_hour(timetable: Timetable, day: date) -> int:
    """The first of the two in a row that have the most calls."""
    calls = np.zeros(24, np.int64)
    for feed in timetable.schedule.feeds:
        for pattern in feed.patterns:
            times = np.frombuffer(pattern.times, "<i4").reshape(len(pattern.trips), -1)
            running = [feed.services[trip.service].has(day) for trip in pattern.trips]
            calls += np.bincount(times[running].ravel() // _HOUR, minlength=24)[:24]
    return int((calls[:-1] + calls[1:]).argmax())


def _offers(data: RegionData, day: date, flexible: bool, count: int) -> list[Offer]:
    """As the simulator makes them."""
    dice, stops = np.random.default_rng(1), len(data.region.stops)
    origin = dice.integers(stops, size=count, dtype=np.int32)
    destination = (origin + dice.integers(1, stops, count, np.int32)) % stops
    feed = timetable_of(data).schedule.feeds[0]
    shift = feed.day_start(day) - day_start(day, ZoneInfo(data.region.timezone))
    start = shift + _busiest_hour(timetable_of(data), day) * _HOUR - _HOUR // 2
    depart = start + dice.integers((_REQUEST_HOURS + 1) * _HOUR, size=count, dtype=np.int32)
    trips = Trips(origin, destination, np.maximum(depart, 0))
    drawn = LoadedRegionData(data, data.region, data.travel, trips, data.streets)
    scenario = Scenario(flexible=flexible, drivers_percent=100, seats=3, date=day)
    return [command for command in day_commands(drawn, scenario) if isinstance(command, Offer)]


def _timed(engine: Engine, requests: list[Request]) -> str:
    engine.search(requests[0])  # It builds the index.
    seconds, served = [], Counter[str]()
    for request in requests:
        began = time.thread_time()
        found = engine.search(request)
        seconds.append(time.thread_time() - began)
        served["+".join(sorted({hop.mode for hop in found.hops})) if found else "nothing"] += 1
    counts = ", ".join(f"{count:,} by {modes}" for modes, count in served.most_common())
    return f"{percentiles(seconds)}; {counts}"
