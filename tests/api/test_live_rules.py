"""What riders and drivers are told on a synthetic map, under the preset for a live service."""

import pytest

from sride_bus.commands import encode_command
from sride_cli.provisioning import provision_region
from sride_core import Expire
from sride_data.regions.opening import open_region
from tests.api.street_town import imported, point
from tests.api.system import App, eventually, notices


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return imported(tmp_path_factory.mktemp("map"), rules='preset = "live"')


@pytest.fixture
def city(system, folder, start):
    provision_region(system.log, open_region(folder))
    city = App(system.urls[0], system.keys["app"], start, "riverside")
    eventually(lambda: city.http.get("figures").is_success)
    return city


def flexible(city, origin, destination, **fields):
    times = {"depart": city.at(0), "arrive_by": city.at(90)}
    ends = {"origin": origin, "destination": destination}
    return city.post("offers", {"id": city.id("car"), "seats": 2, **ends, **times, **fields}).json()


def clock(time):
    return f"at {time // 3600 % 24:02}:{time // 60 % 60:02}"


def test_the_region_tells_the_rules_of_its_preset(city):
    region = city.http.get(f"{city.url}/v1/regions/riverside").json()
    rules = region["rules_in_force"]
    assert (rules["preset"], rules["prefer"], rules["dwell_seconds"]) == ("live", "comfort", 60)
    assert region["rules"].items() < rules.items()


def test_a_rider_is_told_when_to_set_off_along_the_path(city):
    city.offer("car", "A 20, M 40")
    rider = city.request("r", point(700, -300), "M", latest=city.at(30), walk_speed=1).json()
    assert rider["first_walk"] == {"stop": "A", "meters": 600, "seconds": 600}
    assert rider["set_off"] == city.at(10)
    assert rider["text"].startswith("Your ride: set off on ")
    assert " at 07:10, walk 600 m (10 min), then A at 07:20 to M at 07:40" in rider["text"]


def test_a_driver_with_a_window_is_told_when_to_leave_the_door(city):
    driver = flexible(city, point(200, 0), "N", depart_by=city.at(30))
    assert driver["leave"] == city.at(30) < driver["plan"][0]["time"]
    assert driver["text"].startswith("You have no riders so far. Be ready on ")
    assert driver["text"].endswith(" at 07:00, and leave at 07:30 if none is booked.")
    rider = city.request("r", "B", "M", 5).json()
    with city.stream(city.path("offer", "car", "/events")) as events:
        driver = notices(events, 1)[0]["data"]
    assert city.at(0) <= driver["leave"] < rider["hops"][0]["depart"] <= city.at(15)
    assert driver["text"].startswith("Leave on ")
    assert f" {clock(driver['leave'])}. B " in driver["text"]
    door = city.get("offer", "car", "/shape").json()["features"][0]["properties"]
    assert (door["from"], door["to"], door["depart"]) == (None, "W", driver["leave"])


def test_a_fixed_route_calls_along_the_way(city):
    driver = city.offer("car", "W 0, E 9", along_the_way=True).json()
    assert [call["stop"] for call in driver["plan"]] == ["W", "A", "B", "E"]
    assert city.request("r", "A", "B").json()["status"] == "matched"


def test_a_rider_who_is_kept_though_late_is_told_so(city):
    city.offer("car", "A 0, M 20", seats=2)
    assert city.request("kept", "A", "M").json()["kept_late"] is False
    city.request("strict", "A", "M", on_delay="break")
    city.post(city.path("offer", "car", "/delays"), {"stop": "A", "seconds": 900})
    kept, strict = (city.get("request", name).json() for name in ("kept", "strict"))
    assert (kept["status"], kept["kept_late"], strict["status"]) == ("matched", True, "waiting")
    assert kept["text"].endswith("This is later than you asked for, but you keep your seat.")


def test_a_ride_that_would_be_too_long_is_explained(city):
    city.offer("car", "A 0, M 20")
    city.request("r", "A", "M", max_ride_seconds=600, prefer="latest")
    assert city.get("request", "r", "/explanation").json()["code"] == "max_ride_seconds"


def test_a_driver_under_way_is_told_where_to_turn_off(system, folder, start):
    provision_region(system.log, open_region(folder), "replay", "under way")
    city = App(system.urls[0], system.keys["app"], start, "under way")
    entry = system.log.regions()["under way"]

    def advance(time):
        system.log.append(entry, [encode_command(Expire(time))]).result()
        details = str(city.http.base_url).rstrip("/")
        eventually(lambda: city.http.get(details).json().get("now") == time)

    eventually(lambda: city.http.get("figures").is_success)
    advance(start - 60)
    flexible(city, "W", "N")
    advance(start + 1)
    assert city.request("r", "S", "N", latest=city.at(20)).json()["status"] == "matched"
    driver = city.get("offer", "car").json()
    (turn,) = (call for call in driver["plan"] if call["turn_off"])
    assert f"{turn['name']} {clock(turn['time'])}: turn off for S. S at " in driver["text"]
