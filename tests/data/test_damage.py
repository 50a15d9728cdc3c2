"""Damaged and oversized files give one clear line, and leave nothing behind."""

import gzip
import json
import os
import random
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import polars
import pytest

from sride_core import InputError
from sride_data import read_region
from sride_data.regions.travel import read_travel
from sride_data.regions.trips import read_trips
from tests.data.test_import_map import STREET, write_map
from tests.data.test_import_travel import TNTP

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "25"))
UNITS = "--time-unit minutes --distance-unit km"
WINDOW = "--window 7:00-8:00"
SQUARE = [[[-84, 33], [-83, 33], [-83, 34], [-84, 33]]]
FEATURES = [
    {"properties": {"id": 1}, "geometry": {"type": "Point", "coordinates": [-84.4, 33.7]}},
    {"properties": {"id": 2}, "geometry": {"type": "Polygon", "coordinates": SQUARE}},
]
TRIPS = "origin,destination,depart\n1,2,8:00\n2,3,2026-03-02T09:00:00Z\n"
LINKS = "from,to,km,minutes_am,minutes_pm\n1,2,6,9,8\n2,3,6,9,8\n3,1,6.5,9,8\n"
SAMPLES = {
    "zones": (
        "--zones f --sample 2",
        "id,name,lat,lon\n1,a,33.7,-84.4\n2,b,33.8,-84\n3,c,34,-84\n",
    ),
    "projected": ("--zones f --crs EPSG:2240", "id,x,y\n1,2229000,1365000\n2,2229900,1365000\n"),
    "unplaced": ("--zones f --skims links.csv", "taz,jobs\n1,5\n2,5\n3,5\n"),
    "geojson": ("--zones f", json.dumps({"features": FEATURES})),
    "skims": ("--skims f", LINKS),
    "square": ("--skims f --time-unit minutes", ",1,2,3\n1,0,5,6\n2,5,0,7\n3,6,7,0\n"),
    "links": ("--roads f", LINKS),
    "connectors": ("--roads links.csv --connectors f", "zone,node,minutes\n1,2,1\n2,3,1.5\n"),
    "nodes": ("--roads links.csv --nodes f", "id,lat,lon\n1,33.7,-84.4\n2,33.8,-84.4\n"),
    "network": (f"--roads f {UNITS}", TNTP),
    "flows": (f"--trips f {WINDOW}", "<NUMBER OF ZONES> 3\nOrigin 1\n2 : 5.5; 3 : 1;\n"),
    "counts": (f"--trips f {WINDOW}", "origin,destination,trips\n1,2,3.5\n2,1,1\n"),
    "trips": ("--trips f", TRIPS),
    "periods": ("--trips f", "orig_taz,dest_taz,depart_period\n1,2,9\n2,1,48\n"),
    "profile": ("--trips counts.csv --profile f", "start,share\n6:00,1\n7:00,2\n8:00,1\n"),
    "gzip": ("--trips f", gzip.compress(TRIPS.encode(), mtime=0)),
}
SPLINTERS = [
    *b'" , ; : - . 0 9 e999 1e300 nan null [ ] {} < > ~ @ \\ \xff \xc3 \xd9\xa3'.split(),
    *(b"", b" ", b"\n", b"\r", b"\0", b"9" * 30, b"9" * 5000, b"[" * 5000),
]


def damaged(content, generator):
    content = bytearray(content)
    for _ in range(generator.choice((1, 1, 2, 4))):
        start = generator.randrange(len(content) + 1)
        if generator.random() < 0.3:
            content[start : start + 1] = generator.randbytes(1)
        else:
            length = generator.choice((0, 1, 1, 3, 10, 1000))
            content[start : start + length] = generator.choice(SPLINTERS)
    return bytes(content)


def fuzz(planner, options, content):
    planner.write("f", content)
    planner.imports(options)
    content, generator = Path("f").read_bytes(), random.Random(1)
    for _ in range(ROUNDS):
        shutil.rmtree("out", ignore_errors=True)
        planner.write("f", damaged(content, generator))
        status, _, error = planner.attempt(options)
        if status == 0:
            assert planner.region.stops
        else:
            assert (status, error.count("\n"), Path("out").exists()) == (2, 1, False)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_text(planner, kind):
    planner.write("links.csv", LINKS)
    planner.write("counts.csv", SAMPLES["counts"][1])
    fuzz(planner, *SAMPLES[kind])


def test_damaged_workbook(planner):
    book = openpyxl.Workbook()
    for line in TRIPS.split():
        book.active.append(line.split(","))
    book.save("f")
    fuzz(planner, "--trips f", Path("f").read_bytes())


@pytest.mark.parametrize(
    ("kind", "option", "write"),
    [
        ("OMX", "--skims", lambda planner: planner.write_omx("f", {"minutes": np.ones((3, 3))})),
        ("Parquet", "--trips", lambda _: polars.read_csv(TRIPS.encode()).write_parquet("f")),
        ("OpenStreetMap", "--roads", lambda _: write_map(([1, 2, 3], STREET), path="f")),
    ],
)
def test_a_download_that_was_cut_short(planner, kind, option, write):
    write(planner)
    planner.write("f", Path("f").read_bytes()[:-20])
    assert f"f: cannot be read as {kind}" in planner.refuses(f"{option} f")


def test_parquet_on_which_polars_aborts(planner):
    polars.read_csv(TRIPS.encode()).write_parquet("f", compression="uncompressed")
    two_values, minus_three = b",\x15\x04", b",\x15\x05"  # in each page's header
    planner.write("f", Path("f").read_bytes().replace(two_values, minus_three))
    assert "f: cannot be read as Parquet" in planner.refuses("--trips f")


@pytest.mark.parametrize("name", ["region.toml", "stops.csv", "trips.csv", "travel.csv"])
def test_a_damaged_region(planner, name):
    planner.imports(f"--skims {planner.write('s', LINKS)} --trips {planner.write('t', TRIPS)}")
    content, generator, errors = Path("out", name).read_bytes(), random.Random(1), []
    for _ in range(ROUNDS * 2):
        planner.write(f"out/{name}", damaged(content, generator))
        try:
            region = read_region("out")
            read_travel("out", region), read_trips("out", region)
        except InputError as error:
            errors.append(str(error))
    assert errors
    assert all(error.startswith("out/") for error in errors)


def gzip_bomb(start, filler):
    Path("f").write_bytes(gzip.compress(start) + gzip.compress(filler * 2**22) * 1000)


def zip_bomb(member):
    with zipfile.ZipFile("f", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, b"\n" * 2**25)


def huge_matrix(size):
    with h5py.File("f", "w") as file:
        file.create_dataset("data/trips", (size, size), "f8", chunks=(1, size), fillvalue=1e3)


BOMBS = {
    "one endless line": lambda: gzip_bomb(b"", b"x"),
    "endless rows": lambda: gzip_bomb(b"origin,destination\n", b"1,2\n"),
    "endless empty lines": lambda: gzip_bomb(b"origin,destination\n", b"\n"),
    "endless TNTP": lambda: gzip_bomb(b"<NUMBER OF ZONES> 3\n", b"\n"),
    "empty lines, not packed": lambda: Path("f").write_text("origin,destination" + "\n" * 2**25),
    "empty lines of TNTP": lambda: Path("f").write_text("<NUMBER OF ZONES> 3" + "\r" * 2**25),
    "zip": lambda: zip_bomb("t.csv"),
    "workbook": lambda: zip_bomb("xl/workbook.xml"),
    "a million zones": lambda: huge_matrix(10**6),
    "a matrix of billions of trips": lambda: huge_matrix(20_000),
    "a million zones in TNTP": lambda: Path("f").write_text("<NUMBER OF ZONES> 1000000"),
    "a billion trips in a cell": lambda: Path("f").write_text("o,d,trips\n1,2,1e9"),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_bomb_is_refused(planner, kind):
    BOMBS[kind]()
    assert "limit" in planner.refuses(f"--trips f {WINDOW}")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this cap")
@pytest.mark.parametrize("kind", ["endless rows", "a million zones"])
def test_a_bomb_is_refused_under_a_memory_cap(planner, kind):
    BOMBS[kind]()
    words = f"-m sride_cli import --zones zones.csv --trips f {WINDOW} --timezone UTC out"
    capped = ["sh", "-c", 'ulimit -d 1000000 && exec "$@"', "sh", sys.executable, *words.split()]
    threads = {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}
    done = subprocess.run(capped, capture_output=True, text=True, env=os.environ | threads)
    assert (done.returncode, "limit" in done.stderr) == (2, True)


def test_omx_leads_to_no_other_file(planner):
    planner.write_omx("other.omx", {"trips": np.ones((3, 3))})
    with h5py.File("f", "w") as file:
        file["data/trips"] = h5py.ExternalLink("other.omx", "data/trips")
    assert "has no matrices" in planner.refuses(f"--trips f {WINDOW}")
    with h5py.File("f", "w") as file:
        file.create_dataset("data/trips", (3, 3), "u1", external=[("zones.csv", 0, 9)])
    assert "kept in another file" in planner.refuses(f"--trips f {WINDOW}")
