import gzip
import random
import shutil
from pathlib import Path

import osmium
import pytest

from sride_core import InputError
from sride_core.model.paths import Paths
from sride_core.model.streets import Streets
from sride_data import limits
from sride_data.regions.opening import open_region
from tests.streets.maps import DrawnMap, length, streets

# A synthetic region in format 1: stops a and b at the ends of an L of 300 and 400 m, and a pond.
FORMAT_1 = Path(__file__).with_name("format_1")


@pytest.fixture
def town(planner):
    town = DrawnMap()
    town.road((0, 0), (300, 0), (300, 400), name="Elbow")
    town.save()
    with osmium.SimpleWriter("map.osm.pbf") as writer:
        for found in osmium.FileProcessor("map.osm"):
            writer.add(found)
    return town


def test_format_1_opens():
    found = open_region(FORMAT_1).streets
    assert round(length(found.drive("a", "b"))) == 700
    assert found.drive("a", "nowhere") is None
    assert found.paths.within(*DrawnMap().at(100, -10), 1000) == [(110, "a"), (610, "b")]
    assert [each["properties"]["name"] for each in found.features()["features"]] == [
        "Pond",
        "Elbow",
    ]
    assert Streets.decode(found.encode()).encode() == (FORMAT_1 / "streets.bin").read_bytes()


def test_damage_to_stored_streets_is_told():
    whole, draw = (FORMAT_1 / "streets.bin").read_bytes(), random.Random(1)
    for kind, value in (Streets, whole), (Paths, Streets.decode(whole).paths.encode()):
        for at in range(len(value)):
            flipped = value[:at] + bytes([value[at] ^ 1 << draw.randrange(8)]) + value[at + 1 :]
            for damaged in value[:at], flipped:
                with pytest.raises(InputError):
                    kind.decode(damaged)
    with pytest.raises(InputError, match="has format 2, but this SRide reads 1"):
        Streets.decode(whole[:8] + b"\2" + whole[9:])


def test_streets_belong_to_their_stops(planner):
    stops = shutil.copytree(FORMAT_1, planner.folder / "out") / "stops.csv"
    text = stops.read_text()
    stops.write_text(text.replace("a,a,", "a,A better name,"))
    assert streets().drive("a", "b")
    for edited in text.replace("a,a,", "c,a,"), text.replace("a,a,0.0,", "a,a,0.01,"):
        stops.write_text(edited)
        with pytest.raises(InputError, match=r"streets\.bin: was made for other stops"):
            streets()
    planner.imports()
    assert streets() is None


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("map.osm", lambda whole: b"", "is empty"),
        ("map.osm", lambda whole: whole[:-30], "cannot be read as OpenStreetMap data"),
        ("map.osm", lambda whole: whole.replace(b'lat="0', b'lat="x'), "cannot be read as"),
        ("map.osm", lambda whole: b'<osm version="0.6"/>', "has no roads that a car may use"),
        ("map.osm", lambda whole: whole.replace(b"residential", b"path"), "no roads that a car"),
        ("map.osm", lambda whole: whole.replace(b"residential", b"motorway"), "has no streets"),
        ("map.osm", gzip.compress, "Unpack it first"),
        ("map.osm.pbf", lambda whole: whole[:-9], "cannot be read as OpenStreetMap data"),
        ("map.osm.pbf", lambda whole: whole[:-20] + bytes(20), "cannot be read as"),
    ],
)
def test_a_faulty_map_is_refused_and_leaves_the_region_as_it_was(
    planner, town, name, damage, cause
):
    shutil.copytree(FORMAT_1, "out")
    planner.write(name, damage(Path(name).read_bytes()))
    error = planner.refuses(f"--roads {name}")
    assert name in error
    assert cause in error
    assert streets().encode() == (FORMAT_1 / "streets.bin").read_bytes()


@pytest.mark.parametrize("limit", ["MAX_MAP_BYTES", "MAX_ROAD_LINKS", "MAX_MAP_KM"])
def test_a_map_past_a_limit_is_refused(planner, town, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 0)
    assert "Cut out the region first" in planner.refuses("--roads map.osm.pbf")
    assert not Path("out").exists()


@pytest.mark.parametrize("option", ["--period AM=07:00", "--column kmh=x", "--two-way"])
def test_options_that_a_map_has_no_use_for_are_refused(planner, town, option):
    assert option.split()[0] in planner.refuses(f"--roads map.osm.pbf {option}")
