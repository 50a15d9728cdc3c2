import json
import math
import zipfile

import pytest

from sride_core import Call, Checker, Offer, Rules, Stop
from sride_core.model.geometry import position_meters


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def test_a_region_has_the_folders_name_and_the_usual_rules(planner):
    summary = planner.imports()
    assert (planner.region.name, planner.region.rules) == ("out", Rules(300, 1500, 3))
    assert "out: 3 stops, no travel times, 0 trips" in summary
    assert "in place of the region there" in planner.imports("--name town --max-transfers 1")
    assert (planner.region.name, planner.region.rules) == ("town", Rules(300, 1500, 1))


def test_a_row_of_totals_is_no_zone(planner):
    planner.write("zones.csv", "id,lat,lon,jobs\n1,33,-84,5\nTotal,,,5\n")
    assert "line 3: a row of totals" in planner.imports()


def test_unusual_column_names_are_asked_for(planner):
    planner.write("zones.csv", "Nr,Breite,Länge\nA,40.5,-74\n")
    assert "--column id=NAME" in planner.refuses()
    assert "has no coordinates" in planner.refuses("--column id=Nr")
    planner.imports("--column id=Nr --column lat=Breite --column lon=Länge")
    assert planner.region.stops == (Stop("A", "A", 40.5, -74),)


def test_geojson_points_and_polygons(planner):
    square = [[[-84, 33], [-83, 33], [-83, 34], [-84, 34], [-84, 33]]]
    ring = [*square, [[-83.9, 33.1], [-83.1, 33.1], [-83.1, 33.9], [-83.9, 33.9], [-83.9, 33.1]]]
    features = (
        feature("Point", [-84.4, 33.7, 300], TAZ=1, Name="Mill"),
        feature("Polygon", square, TAZ=2),
        feature("MultiPolygon", [ring], TAZ=3),
    )
    planner.write("z.json", collection(*features))
    planner.imports("--zones z.json")
    point, middle, inside = planner.region.stops
    assert (point, middle) == (Stop("1", "Mill", 33.7, -84.4), Stop("2", "2", 33.5, -83.5))
    assert 0.4 <= max(abs(inside.lat - 33.5), abs(inside.lon + 83.5)) <= 0.5
    planner.write("z.json", collection(features[0], feature("LineString", square[0], TAZ=2)))
    assert "z.json, feature 2: its geometry must be" in planner.refuses("--zones z.json")


def test_geojson_may_hold_nan_and_a_fault_has_its_line(planner):
    text = collection(feature("Point", [-84.4, 33.7], id=1, jobs=math.nan))
    planner.write("z.json", text)
    planner.imports("--zones z.json")
    assert planner.region.stops == (Stop("1", "1", 33.7, -84.4),)
    planner.write("z.json", text.replace("NaN", "\n5,"))
    assert "z.json, line 2: is not valid JSON" in planner.refuses("--zones z.json")


@pytest.mark.parametrize(
    "table", ["taz,POINT_X,POINT_Y\n1,-84.4,33.7\n", "Node\tX\tY\t;\n1\t-84.4\t33.7;\n"]
)
def test_coordinates_as_arcgis_and_tntp_write_them(planner, table):
    planner.write("zones.csv", table)
    planner.imports()
    assert planner.region.stops == (Stop("1", "1", 33.7, -84.4),)


def test_gtfs_stops_from_a_feed_or_its_folder(planner):
    stops = "stop_id,stop_name,stop_lat,stop_lon,location_type\na,A,40,-74,\ns,S,40,-74,1\nn,,,,3\n"
    planner.write("feed/stops.txt", stops)
    with zipfile.ZipFile("feed.zip", "w") as archive:
        archive.writestr("agency.txt", "agency_name\n")
        archive.writestr("stops.txt", stops)
    for feed in "feed", "feed.zip":
        assert "2 rows of GTFS stations" in planner.imports(f"--zones {feed}")
        assert planner.region.stops == (Stop("a", "A", 40, -74),)


def test_projected_coordinates_need_their_system(planner):
    # The false origin of Georgia West lies at 30 north, 84 10' west.
    planner.write("zones.csv", "id,x,y\n1,2296583.333,0\n")
    assert "line 2: lat 0, lon 2296583.333 are not degrees" in planner.refuses()
    assert "no known coordinate system" in planner.refuses("--crs EPSG:1")
    assert "outside the area of EPSG:32616" in planner.refuses("--crs EPSG:32616")
    planner.imports("--crs EPSG:2240")
    assert planner.region.stops == (Stop("1", "1", 30, -84.166667),)
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2240"}}
    planner.write("z.json", collection(feature("Point", [2296583.333, 0]) | {"id": 5}, crs=system))
    planner.imports("--zones z.json")
    assert planner.region.stops == (Stop("5", "5", 30, -84.166667),)


@pytest.mark.parametrize(
    ("point", "zone"),
    [("-84.4,33.7", "UTC"), ("-122.4,37.8", "UTC"), ("13.4,52.5", "Europe/Berlin")],
)
def test_swapped_coordinates_are_told(planner, point, zone):
    planner.write("zones.csv", f"id,lat,lon\n1,{point}\n")
    assert "latitude and longitude look swapped" in planner.refuses(f"--timezone {zone}")


def test_zones_without_coordinates_are_drawn_from_the_skims(planner):
    planner.write("zones.csv", "TAZ,jobs\n1,5\n2,5\n3,5\n")
    planner.write("s.csv", "from,to,km,minutes\n1,2,3,6\n2,3,4,8\n1,3,5,10\n")
    assert "maps are schematic" in planner.imports("--skims s.csv")
    a, b, c = (position_meters(stop.lat, stop.lon) for stop in planner.region.stops)
    lengths = math.dist(a, b), math.dist(b, c), math.dist(a, c)
    assert lengths == pytest.approx((3000, 4000, 5000), abs=1)
    planner.write("s.csv", "from,to,km,seconds\n1,2,3,20\n2,3,4,80\n1,3,5,100\n")
    planner.imports("--skims s.csv")
    Checker(planner.region).check(Offer(0, "o", 1, ((Call("1", 0), Call("2", 20)),)))


def test_a_sample_takes_busy_zones_that_are_not_neighbours(planner):
    planner.write("zones.csv", "id,lat,lon\n1,33,-84\n2,33.001,-84\n3,33.1,-84\n4,33.101,-84\n")
    planner.write("t.csv", "origin,destination,trips\n2,1,9\n2,4,3\n3,1,2\n")
    summary = planner.imports("--trips t.csv --window 7:00-8:00 --sample 2")
    assert planner.flows == {"2>4": 3}
    assert "11 trips with an end outside the sample" in summary
    planner.imports("--trips t.csv --window 7:00-8:00 --sample 2 --all-zones zones.csv")
    assert planner.flows == {"2>4": 3, "4>2": 2}


def test_ends_in_other_zones_move_to_the_nearest_stop(planner):
    planner.write("all.csv", "id,lat,lon\n1,33.7,-84.4\n8,33.71,-84.4\n9,33.79,-84.5\n")
    planner.write("t.csv", "origin,destination,depart\n8,9,8:00\n8,1,8:00\n2,77,8:00\n")
    summary = planner.imports("--trips t.csv --all-zones all.csv")
    assert planner.trips == [("1", "3", "08:00:00")]
    assert "1 trip with both ends at one stop" in summary
    assert "not in the region, such as '77'" in summary


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--timezone EST5", "--timezone: 'EST5' is not an IANA time zone"),
        ("--max-transfers 16", "--max-transfers: must be from 0"),
        ("--column colour=red", "--column: 'colour' is not one of"),
        ("--window 7:00-8:00", "--window needs --trips"),
        ("--skims zones.csv --roads zones.csv", "not both"),
        ("--trips missing.csv", "missing.csv: no such file"),
        ("--zones out/stops.csv", "would be replaced by the import"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(planner, options, message):
    assert message in planner.refuses(options)
    assert not (planner.folder / "out").exists()
