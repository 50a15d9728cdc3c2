"""The import of a map without the routing engine, as on Python 3.11."""

import sys

import osmium
import pytest
from osmium.osm.mutable import Node, Way

# Steps of 0.01 degrees, 1,112 m. 1-2-3 is a street, and 3-5-6-1 the way back.
PLACES = {1: (0, 0), 2: (0, 1), 3: (0, 2), 4: (1, 1), 5: (-1, 2), 6: (-1, 0), 7: (5, 5), 8: (5, 6)}
STREET = {"highway": "residential", "name": "Elm Street", "maxspeed": "50"}


@pytest.fixture(autouse=True)
def without_the_engine(monkeypatch):
    monkeypatch.setitem(sys.modules, "osrm", None)


def write_map(*ways, path="map.osm.pbf"):
    with osmium.SimpleWriter(osmium.io.File(path, "pbf"), overwrite=True) as writer:
        for id_, (north, east) in PLACES.items():
            writer.add_node(Node(id=id_, location=(east / 100, north / 100)))
        for id_, (nodes, tags) in enumerate(ways, 1):
            writer.add_way(Way(id=id_, nodes=nodes, tags=tags))


def stops_of(planner):
    planner.imports("--roads map.osm.pbf")
    return {stop.id: stop.name for stop in planner.region.stops}


@pytest.mark.parametrize(("nodes", "one_way"), [([1, 2, 3], "yes"), ([3, 2, 1], "-1")])
def test_one_way_streets_and_speed_limits(planner, nodes, one_way):
    back = {"highway": "tertiary", "name": "Ring", "maxspeed": "20 mph"}
    write_map((nodes, STREET | {"oneway": one_way}), ([3, 5, 6, 1], back))
    assert stops_of(planner) == {"1": "Ring / Elm Street", "3": "Ring / Elm Street"}
    assert planner.way(1, 3) == (2224, round(2224 * 3.6 / (0.7 * 50)))
    assert planner.way(3, 1) == (4448, round(4448 * 3.6 / (0.7 * 32.187)))


@pytest.mark.parametrize(
    "tags", [{"highway": "motorway"}, {"highway": "trunk"}, STREET | {"motorroad": "yes"}]
)
def test_no_meeting_point_is_on_a_motorway_even_where_a_street_joins_it(planner, tags):
    write_map(([1, 2, 3], STREET), ([2, 4], STREET), ([3, 5], tags), ([5, 6, 1], tags))
    assert stops_of(planner).keys() == {"2", "4"}


@pytest.mark.parametrize("tags", [{"highway": "footway"}, STREET | {"access": "private"}])
def test_closed_roads_and_islands_are_left_out(planner, tags):
    write_map(([1, 2], STREET), ([2, 3], STREET), ([3, 7], tags), ([7, 8], STREET))
    assert stops_of(planner).keys() == {"1", "2", "3"}


def test_a_way_that_leaves_the_extract_is_cut_there(planner):
    write_map(([1, 2], STREET), ([2, 3, 99, 7, 8], STREET))
    assert stops_of(planner).keys() == {"1", "2", "3"}


def test_a_street_without_a_name_borrows_one_that_is_near(planner):
    write_map(([1, 2], STREET), *((way, {"highway": "residential"}) for way in ([2, 3], [3, 7])))
    names = {"1": "Elm Street", "2": "Elm Street", "3": "Near Elm Street", "7": "Unnamed street"}
    assert stops_of(planner) == names


def test_meeting_points_keep_their_distance(planner):
    write_map(([1, 2], STREET), ([2, 3], STREET))
    planner.imports("--roads map.osm.pbf --spacing 1200")
    assert [stop.id for stop in planner.region.stops] == ["1", "3"]


def test_given_stops_join_the_nearest_street(planner):
    write_map(([1, 2, 3], STREET))
    planner.write("zones.csv", "id,lat,lon\na,0,0\nb,0.001,0.02\n")
    planner.imports("--roads map.osm.pbf --zones zones.csv")
    assert planner.way("a", "b")[0] == 2224 + 111


def test_the_import_says_what_it_lacks(planner):
    write_map(([1, 2, 3], STREET))
    summary = planner.imports("--roads map.osm.pbf")
    assert "Python 3.12 or later" in summary
    assert "walks are straight lines" in summary
    assert not (planner.folder / "out/streets.bin").exists()
    error = planner.refuses("--roads map.osm.pbf --speeds zones.csv")
    assert "--speeds: needs the routing engine" in error


def test_a_map_without_streets_is_refused(planner):
    write_map(([1, 2], {"highway": "footway"}))
    assert "has no roads that a car may use" in planner.refuses("--roads map.osm.pbf")
    write_map(([1, 2], {"highway": "motorway"}))
    assert "no connected streets where a car may stop" in planner.refuses("--roads map.osm.pbf")


@pytest.mark.parametrize("option", ["--period AM=07:00", "--time-unit hours", "--crs EPSG:2240"])
def test_options_that_a_map_has_no_use_for_are_refused(planner, option):
    write_map(([1, 2, 3], STREET))
    assert f"{option.split()[0]}: has no use" in planner.refuses(f"--roads map.osm.pbf {option}")
