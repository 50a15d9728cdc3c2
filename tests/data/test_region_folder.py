import csv
import gzip
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sride_core import InputError, Region, Rules, Stop
from sride_data import read_region
from sride_data.regions.travel import NO_ROAD_METERS, NO_ROAD_SECONDS, Travel, read_travel
from sride_data.regions.trips import Trips, read_trips
from sride_data.regions.writing import write_region
from tests.data.conftest import seconds_at

FORMAT_1 = Path(__file__).parent / "format_1"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(FORMAT_1, tmp_path / "town"))


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def read_all(folder):
    region = read_region(folder)
    return region, read_travel(folder, region), read_trips(folder, region)


def made_up(count):
    stops = tuple(Stop(f'={n},"', "<b>x</b>", 1.5, n / 100) for n in range(count))
    values = np.random.default_rng(1).integers(1, 9999, (count, count))
    np.fill_diagonal(values, 0)
    meters, seconds, peak = values.astype("u4") * 9, values.astype("u2"), values.astype("u2") * 2
    meters[0, 1], seconds[0, 1], peak[0, 1] = NO_ROAD_METERS, NO_ROAD_SECONDS, NO_ROAD_SECONDS
    trips = Trips(*np.array([[0, 2], [1, 0], [61, 90_000]], "i4"))
    region = Region("made up", "UTC", Rules(1, 2, 3, max_walk_meters=5), stops)
    return region, Travel(meters, seconds, {7 * 3600: peak}), trips


def test_a_folder_of_format_1_stays_readable():
    region, travel, trips = read_all(FORMAT_1)
    stops = Stop("007", "Mühle", 52.5, 13.4), Stop("b", "=1+1", 52.55, 13.4)
    assert region == Region("town", "Europe/Berlin", Rules(300, 1500, 3), stops)
    assert travel.meters.tolist() == [[0, 6100], [NO_ROAD_METERS, 0]]
    assert [seconds_at(travel, hour * 3600)[0, 1] for hour in (6, 7, 23, 25)] == [
        480,
        720,
        720,
        480,
    ]
    assert (trips.origin[0], trips.destination[0], trips.depart_seconds[0]) == (0, 1, 87_600)


@pytest.mark.parametrize(("count", "file"), [(3, "travel.csv"), (501, "travel.bin")])
def test_what_is_written_is_read_back(tmp_path, count, file):
    region, travel, trips = made_up(count)
    write_region(tmp_path / "new", region, travel, trips)
    again = read_all(tmp_path / "new")
    assert (tmp_path / "new" / file).exists()
    assert again[0] == region
    np.testing.assert_equal(vars(again[1]), vars(travel))
    np.testing.assert_equal(vars(again[2]), vars(trips))


def test_text_stays_text_in_every_file(tmp_path):
    write_region(tmp_path, *made_up(3))
    tables = [list(csv.reader(path.read_text().splitlines())) for path in tmp_path.glob("*.csv")]
    assert [table[1][0] for table in tables] == ["'=0,\""] * 3


def test_an_older_region_is_replaced_and_other_files_stay(folder):
    (folder / "notes.txt").write_text("mine")
    write_region(folder, made_up(3)[0])
    assert {path.name for path in folder.iterdir()} == {"notes.txt", "region.toml", "stops.csv"}


def test_a_failed_write_changes_nothing(folder):
    region, travel, _ = made_up(3)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for target in folder, folder.parent / "new":
        with pytest.raises(IndexError):
            write_region(target, region, travel, Trips(*np.array([[9], [9], [9]], "i4")))
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    assert list(folder.parent.iterdir()) == [folder]


def test_files_of_a_folder_that_is_no_region_are_not_replaced(folder):
    (folder / "region.toml").unlink()
    with pytest.raises(InputError, match=r"its stops\.csv would be lost"):
        write_region(folder, made_up(3)[0])


def test_a_folder_made_by_hand_needs_no_format_and_may_be_packed(folder):
    edit(folder / "region.toml", b"format = 1\n", b"\xef\xbb\xbf")
    (folder / "travel.bin").unlink()
    table = b"From;To;Meters;Seconds;Seconds@7:30\r\n7.0;b;6100,4;480;\r\nb;7;5;6;9\r\n"
    (folder / "travel.csv.gz").write_bytes(gzip.compress(table))
    travel = read_all(folder)[1]
    assert travel.meters.tolist() == [[0, 6100], [5, 0]]
    assert travel.periods[27_000].tolist() == [[0, 480], [9, 0]]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("region.toml", b"format = 1", b"format = 2\nnew = 1", "format: is 2, but .* Upgrade"),
        ("region.toml", b"max_transfers = 3", b"max_transfers = 16", "max_transfers: must be"),
        ("region.toml", b"max_transfers", b"max_transfer", "unknown field `max_transfer`"),
        ("region.toml", b"Europe/Berlin", b"Europe", "timezone: 'Europe' is not an IANA"),
        ("region.toml", b'"town"', b"town", "line 2"),
        ("stops.csv", b"b,", b"007,", "line 3: id: '007' is also on line 2"),
        ("stops.csv", b"52.55", b"north", "line 3: lat: 'north' is not a number"),
        ("stops.csv", b"52.5,13.4", b"-84.4,33.7", "line 2: .* look swapped"),
        ("stops.csv", b"52.5,13.4", b"1365000,2229000", "line 2: .* look projected"),
        ("trips.csv", b",b,", b",c,", "line 2: destination: unknown stop 'c'"),
        ("trips.csv", b"24:20:00", b"8", "line 2: depart: '8' is not a time of day"),
        ("travel.bin", b"TRV\1", b"TRV\2", "has format 2, but"),
        ("travel.bin", b"\xff\xff\xff\xff", b"", "is cut short"),
    ],
)
def test_a_fault_is_named_with_its_file(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=f"{file}.*{message}"):
        read_all(folder)


def test_mapped_times_are_refused_for_other_stops(folder):
    edit(folder / "stops.csv", b"b,", b"c,")
    with pytest.raises(InputError, match="made for other stops"):
        read_all(folder)


def test_services_read_a_region_without_the_heavy_libraries():
    code = "import sys, sride_data; sride_data.read_region(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, FORMAT_1], text=True).split()
    assert "sride_data.tables.table" in loaded
    assert not {"numpy", "polars", "scipy", "openpyxl"}.intersection(loaded)


def test_settings_that_are_not_toml_are_named_as_such(planner):
    planner.imports()
    planner.write("out/region.toml", "name: town\n")
    assert "region.toml: is not valid TOML" in planner.sride("simulate out")[2]


def test_rules_of_every_type_are_read_back(tmp_path):
    rules = Rules(0, 60, 1, preset="live", en_route=False, walk_speed=1.1, start_weight=1e-7)
    region = Region("town", "UTC", rules, (Stop("a", "A", 1, 2),))
    write_region(tmp_path / "town", region)
    assert read_region(tmp_path / "town") == region
