from itertools import pairwise
from xml.etree import ElementTree

from tests.streets.maps import METERS_PER_DEGREE, DrawnMap, streets


def places_of(planner):
    """Each stop's meters east and north, by its name."""
    found = {
        stop.name: (round((stop.lon - 10) * METERS_PER_DEGREE), round(stop.lat * METERS_PER_DEGREE))
        for stop in planner.region.stops
    }
    assert len(found) == len(planner.region.stops)
    return found


def test_a_long_street_has_meeting_points_all_along_it(planner):
    town = DrawnMap()
    town.road((0, 0), (6000, 0), name="Long Road")
    assert "100.0% of 6 km of streets" in planner.imports(town.save())
    places = places_of(planner)
    easts = sorted(east for east, _ in places.values())
    assert easts[0] == 0
    assert easts[-1] >= 5600
    assert all(400 <= b - a <= 450 for a, b in pairwise(easts))
    assert places["Long Road, west end"] == (0, 0)
    assert places["Long Road, 400 m from its west end"] == (400, 0)
    planner.imports(town.save() + " --spacing 2000")
    assert len(planner.region.stops) == 4


def village():
    town = DrawnMap()
    town.road((0, 0), (1000, 0), (2000, 0), (3000, 0), name="High Street", highway="secondary")
    town.road((1000, 0), (1000, 700), name="<b>Mill</b> & Lane")
    town.road((2000, 0), (2000, -450))
    town.node((2960, 30), amenity="parking", park_ride="yes", name="East Gate")
    town.node((3000, 30), amenity="parking")
    town.line((0, 20), (30, 20), (30, 50), (0, 20), amenity="parking", access="private")
    return town


def test_names_say_where_to_go_and_landmarks_come_first(planner):
    planner.imports(village().save())
    places = places_of(planner)
    assert places["High Street at <b>Mill</b> & Lane"] == (1000, 0)
    assert places["<b>Mill</b> & Lane, 400 m north of High Street"] == (1000, 400)
    assert places["East Gate (park and ride), High Street"] == (2952, 0)
    assert places["Side street 450 m south of High Street"] == (2000, -450)
    assert not [name for name in places if "Car park" in name]
    titles = ElementTree.parse("out/coverage.svg").findall(".//{*}title")
    assert {title.text for title in titles} == places.keys()


def test_two_corners_of_the_same_streets_have_names_that_differ(planner):
    town = DrawnMap()
    town.road((0, 0), (500, 0), name="Main")
    town.road((0, 0), (250, 100), (500, 0), name="Crescent")
    planner.imports(town.save())
    assert places_of(planner) == {
        "Crescent at Main (west)": (0, 0),
        "Crescent at Main (east)": (500, 0),
    }


def test_no_meeting_point_is_where_a_car_may_not_stop(planner):
    town = DrawnMap()
    town.road((0, 0), (1000, 0))
    unfit = {"highway": "trunk"}, {"bridge": "yes"}, {"maxspeed": "60 mph"}, {"access": "private"}
    for n, tags in enumerate(unfit, 1):
        town.road((n * 1000, 0), (n * 1000 + 1000, 0), **tags)
    summary = planner.imports(town.save())
    assert max(places_of(planner).values()) < (1000, 0)
    assert "only 33.3% of 3 km of streets" in summary


def test_an_editors_file_gives_the_same_region(planner):
    found = []
    for how in {}, {"backwards": True}, {"sign": -1}:
        planner.imports(village().save(**how))
        found.append({path.name: path.read_bytes() for path in (planner.folder / "out").iterdir()})
    assert found[0] == found[1] == found[2]


def test_the_sea_lies_to_the_right_of_the_coast(planner):
    town = DrawnMap()
    town.road((0, 0), (0, 1000), (1000, 1000), (1000, 900))
    town.line((100, -500), (100, 800), (1500, 800), natural="coastline")
    planner.imports(town.save())
    collection = streets().features()
    assert "OpenStreetMap" in collection["attribution"]
    sea = collection["features"][0]["geometry"]
    assert sea["type"] == "Polygon"
    assert round(max(lat for _, lat in sea["coordinates"][0]) * METERS_PER_DEGREE) == 800
