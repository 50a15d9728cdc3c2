import numpy as np
import pytest

from sride_core import Checker
from sride_core.rules.regions import check_region
from sride_data.regions.opening import open_region
from sride_sim import Scenario, day_commands


@pytest.mark.parametrize(
    ("name", "stops", "count"),
    [
        ("atlanta", 305, 190_142),
        pytest.param("atlanta-metro", 5922, 3_000_000, marks=pytest.mark.long),
    ],
)
def test_a_built_in_region_keeps_to_its_facts(name, stops, count):
    data = open_region(name)
    check_region(data.region)
    pairs = data.trips.origin, data.trips.destination
    assert data.title == f"{name} (synthetic)"
    assert (len({stop.name for stop in data.region.stops}), len(data.trips)) == (stops, count)
    assert (pairs[0] != pairs[1]).all()
    assert data.travel.meters[pairs].mean() / 1609.344 == pytest.approx(10.2, rel=0.02)
    assert data.travel.seconds[pairs].mean() / 60 == pytest.approx(26.4, rel=0.05)


def test_the_day_has_two_peaks_and_is_the_same_each_time():
    one, other = (open_region("atlanta").trips for _ in range(2))
    hours = np.bincount(one.depart_seconds // 3600)
    assert (hours[:12].argmax(), hours.argmax() in (7, 16, 17)) == (7, True)
    assert hours[10] < 0.6 * min(hours[7], hours[17])
    assert (one.destination == other.destination).all()


def test_the_engine_accepts_every_command():
    data = open_region("atlanta")
    checker = Checker(data.region)
    commands = list(day_commands(data, Scenario(share=0.05)))
    for command in commands:
        checker.check(command)
    assert len(commands) > 9000


def test_a_region_folder_wins_over_the_built_in_name(town, tmp_path, monkeypatch):
    town("A,B,8:00").rename(tmp_path / "atlanta")
    monkeypatch.chdir(tmp_path)
    assert open_region("atlanta").title == "town"
