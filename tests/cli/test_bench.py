"""`sride bench` runs, on tiny inputs. What it measures is not judged here."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import sride
from sride_bench import release
from sride_bench.child import run_python
from tests.data.feeds import feed


def bench(*arguments):
    command = [sys.executable, "-m", "sride_cli", "bench", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.long
def test_each_row_has_a_figure_its_target_and_its_method(tmp_path):
    (tmp_path / "run.py").write_text("print('{\"seconds\": 1000}')")
    parts = "java", "strategies", "day", "flexible", "options", "worst", "series", "metro"
    done = bench(*parts, "--share", "0.005", "--metro", "atlanta", "--baseline", tmp_path, "--json")
    rows = [*map(json.loads, done.stdout.splitlines())]
    assert (done.returncode, len(rows)) == (0, 19), done.stderr
    assert all(row["measured"] and row["target"] and row["method"] for row in rows)
    assert "against 1000.0 s" in rows[0]["measured"]


@pytest.mark.long
def test_the_parts_with_transit_run_on_a_city_and_say_what_they_lack(tmp_path):
    by_each_bus_stop = "id,lat,lon\n1,33.701,-84.4\n2,33.711,-84.4\n3,33.741,-84.4"
    (zones := tmp_path / "zones.csv").write_text(by_each_bus_stop)
    feed(tmp_path / "bus")
    sride.import_region(tmp_path / "city", timezone="UTC", zones=zones, gtfs=tmp_path / "bus")
    done = bench("gtfs", "transit", "--city", tmp_path / "city", "--share", "0.005", "--json")
    rows = [*map(json.loads, done.stdout.splitlines())]
    assert (done.returncode, len(rows)) == (0, 5), done.stderr
    assert "625 runs" in rows[0]["measured"]
    assert all("by car" in row["measured"] for row in rows[1:])
    assert "needs --nigiri" in bench("nigiri-offers").stderr


@pytest.mark.long
def test_the_release_is_measured_beside_this_one(monkeypatch):
    monkeypatch.setattr(release, "_TURNS", 1)
    rows = release.against_release(Path(sys.executable), "atlanta", 0.002)
    assert ["× as fast" in row.measured for row in rows] == [True] * 4


def test_a_child_is_not_charged_with_the_memory_of_the_benchmark():
    held = b"x" * 300 * 10**6
    small, large = (run_python("-c", f"b'x' * {size}") for size in (0, len(held) // 2))
    assert small.megabytes < 150 <= large.megabytes < 300


def test_an_unknown_part_is_refused_before_any_work():
    done = bench("java", "fast")
    assert (done.returncode, done.stdout) == (2, "")
    assert "'fast' is not one of the parts" in done.stderr
