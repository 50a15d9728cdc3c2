import gzip
import itertools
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
from sride_data.regions.travel import NO_ROAD_METERS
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


def test_a_report_credits_the_map(planner):
    shutil.copytree(FORMAT_1, "out")
    planner.write("out/travel.csv", "from,to,meters,seconds\na,b,700,90\nb,a,700,90\n")
    planner.write("out/trips.csv", "origin,destination,depart\na,b,8:00\n")
    assert planner.sride("simulate out --report report.html")[0] == 0
    assert "© OpenStreetMap contributors" in Path("report.html").read_text()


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
        ("map.osm", lambda whole: whole.replace(b"residential", b"motorway"), "no connected str"),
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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_a_tangled_map_gives_a_region_that_agrees_with_itself(planner, seed):
    """Loops, doubled nodes, overlaps, missing nodes and water that crosses itself."""
    draw, town = random.Random(seed), DrawnMap(lon=[10, 180][seed % 2])
    spots = [(draw.randrange(-900, 900), draw.randrange(-900, 900)) for _ in range(12)]
    spots += [(east + 0.001, north) for east, north in spots[:2]]
    kinds = [{"highway": kind} for kind in ("residential", "primary", "footway", "motorway")]
    kinds += [{"highway": "tertiary", "oneway": "yes", "name": "One"}, {"amenity": "parking"}]
    kinds += [{"natural": "water"}, {"natural": "coastline"}]
    town.road(*spots[:4], name="Two")
    for _ in range(draw.randrange(14)):
        places = draw.choices(spots, k=draw.randrange(6))
        town.line(*places, *places[: draw.randrange(2)], **draw.choice(kinds))
    for tags in (
        {"type": "multipolygon", "natural": "water"},
        {"type": "restriction", "restriction": "no_u_turn"},
    ):
        town.relation(
            *(("way", draw.randrange(1, 9), role) for role in ("from", "via", "to")), **tags
        )
    town.node(spots[4], barrier="bollard")
    town.nodes[spots[5]] = 999, {}
    planner.imports(town.save({f"s{n}": spots[n] for n in range(6)} if seed % 3 == 0 else None))
    stops, found, travel = planner.region.stops, streets(), planner.travel
    assert len({stop.name for stop in stops}) == len(stops)
    for (a, start), (b, end) in itertools.product(enumerate(stops[:8]), repeat=2):
        line = found.drive(start.id, end.id)
        meters = NO_ROAD_METERS if line is None else length(line)
        assert int(travel.meters[a, b]) == pytest.approx(meters, abs=4)


@pytest.mark.parametrize(
    ("km", "restricted", "doubted"), [(5, False, False), (250, False, True), (250, True, False)]
)
def test_a_large_map_without_turn_restrictions_is_doubted(planner, km, restricted, doubted):
    town = DrawnMap()
    first, side = town.road((0, 0), (1000, 0)), town.road((1000, 0), (1000, 500))
    town.road((1000, 0), (km * 1000, 0))
    if restricted:
        via = "node", town.node((1000, 0)), "via"
        members = ("way", first, "from"), via, ("way", side, "to")
        town.relation(*members, type="restriction", restriction="no_left_turn")
    summary = planner.imports(town.save({"A": (0, 0), "B": (2000, 0)}))
    assert ("has no turn restrictions" in summary) == doubted
