"""Walks in a stored region from a map: an L of 300 and 400 m between the stops a and b."""

import random
from pathlib import Path

from sride_core import Call, Engine, Offer, Point, Rejected, Request
from sride_data.regions.opening import open_region

DATA = open_region(Path(__file__).parents[1] / "streets/format_1")


def at(east, north):
    return Point(north / 111_195, 10 + east / 111_195)


def engine_with_a_car():
    engine = Engine(DATA.region, travel=DATA.travel_times(by_period=True))
    engine.handle(Offer(0, "X", 9, ((Call("a", 1000), Call("b", 1100)),)))
    return engine


def test_a_walk_is_along_the_path_at_the_riders_speed():
    for speed, seconds in (None, 88), (0.5, 220):
        request = Request(0, "r", at(100, -10), "b", 0, 1000, 2000, walk_speed=speed)
        walk = engine_with_a_car().search(request).first_walk
        assert (walk.stop, walk.meters, walk.seconds) == ("a", 110, seconds)


def test_a_stop_that_is_near_but_not_by_path_is_out_of_reach():
    request = Request(0, "r", at(200, -90), "b", 0, 1000, 2000, walk_meters=250)
    (outcome,) = engine_with_a_car().handle(request)
    assert isinstance(outcome, Rejected)
    assert outcome.reason.endswith("m away, but no path leads to a stop within the limit of 250 m")


def test_from_any_door_the_line_of_a_walk_exists_just_when_the_stop_is_in_reach():
    dice, paths = random.Random(1), DATA.streets.paths
    for _ in range(300):
        door = at(dice.uniform(-600, 900), dice.uniform(-600, 900))
        reached = {stop for _, stop in paths.within(door.lat, door.lon, 500)}
        for stop in DATA.region.stops:
            line = paths.line((door.lat, door.lon), (stop.lat, stop.lon), 500)
            assert bool(line) == (stop.id in reached)
