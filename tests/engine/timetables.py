"""Timetables in text, for the town and for random days."""

import math
import struct
from datetime import date
from itertools import permutations

from sride_core import Engine, Timetable
from sride_core.model.geometry import position_meters
from sride_core.model.timetable import (
    ALIGHTS,
    BOARDS,
    USUAL_CHANGE,
    Feed,
    Footpath,
    Pattern,
    Schedule,
    ServiceDays,
    TransitStop,
    TransitTrip,
)
from tests.engine.town import MIDNIGHT, route

TODAY = date(2026, 3, 2)
METER = 1 / 111_195  # In degrees.


def meters(one, other):
    return round(math.dist(*(position_meters(stop.lat, stop.lon) for stop in (one, other))))


def pattern(stops, trips, wheelchair=(), headsign="Town"):
    """`trips` has each one's calls by its id, whose first letter is its line."""
    places, [first, *_] = [stop.id for stop in stops], trips.values()
    times = [
        time - MIDNIGHT
        for calls in trips.values()
        for call in calls
        for time in (call.get("arrive", call["time"]), call["time"])
    ]
    return Pattern(
        [places.index(call["stop"]) for call in first],
        [10 * (index + 1) for index in range(len(first))],
        bytes(BOARDS * c.get("pickup", True) + ALIGHTS * c.get("dropoff", True) for c in first),
        [TransitTrip(id.split("#")[0], id[0], headsign, 0, id in wheelchair) for id in trips],
        struct.pack(f"<{len(times)}i", *times),
    )


def timetable(region, stops, patterns, changes=None, days=(TODAY,), timezone="UTC"):
    """Stops within 400 m have footpaths. `changes` gives the seconds from one stop to another."""
    every, changes = [*stops, *region.stops], changes or {}
    pairs = [*permutations(enumerate(every), 2), *((pair, pair) for pair in enumerate(every))]
    footpaths = [
        Footpath(start, end, meters(one, other), changes.get((one.id, other.id), USUAL_CHANGE))
        for (start, one), (end, other) in pairs
        if (start != end and meters(one, other) <= 400) or (one.id, other.id) in changes
    ]
    feed = Feed("feed", timezone, [ServiceDays.of(days)], patterns)
    made = Timetable.of(stops, Schedule([feed], [stop.id for stop in region.stops], footpaths))
    return Timetable.decode(made.encode())


def with_transit(town, wheelchair=(), steps=(), changes=None, days=(TODAY,), **trips):
    """Gives the town trips such as t1="b 8:20, e 8:40". It keeps its bookings.

    The town's stops are 2 km apart. Stop b lies 120 m north of B, which is a walk of 2 minutes,
    and stop b2 as far again. Trips t1#1 and t1#2 are runs of one trip.
    """
    stops = [
        TransitStop(id, id, 120 * METER * (n + 1), stop.lon, step_free=id not in steps)
        for stop in town.region.stops[:8]
        for n, id in enumerate([stop.id.lower(), stop.id.lower() + "2"])
    ]
    patterns = [pattern(stops, {id: route(text)}, wheelchair) for id, text in trips.items()]
    town.timetable = timetable(town.region, stops, patterns, changes, days, town.region.timezone)
    town.engine = Engine.restore(town.engine.snapshot(), town.strategy, town.travel, town.timetable)
