"""Shapes and streets through the API, on a synthetic map and in a region without one."""

import pytest

from sride_cli.provisioning import provision_region
from sride_data.regions.opening import open_region
from tests.api.street_town import imported, point
from tests.api.system import App, eventually
from tests.streets.maps import length


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    return {east: imported(tmp_path_factory.mktemp("map"), bridge=east) for east in (3000, 0)}


@pytest.fixture
def city(system, folders, start):
    provision_region(system.log, open_region(folders[3000]))
    city = App(system.urls[0], system.keys["app"], start, "riverside")
    eventually(lambda: city.http.get("figures").is_success)
    return city


def lines(app, kind, name):
    """Each feature's mode and ends, and its length in hundreds of meters."""
    shape = app.get(kind, name, "/shape").json()
    assert shape["type"] == "FeatureCollection"
    return [
        "{mode} {from}-{to} ".format(**each["properties"])
        + f"{length(each['geometry']['coordinates']) / 100:.0f}"
        + " straight" * each["properties"]["straight"]
        for each in shape["features"]
    ]


def test_a_hop_follows_its_car_and_shows_no_more_of_the_driver(city, system):
    driver = city.using(system.keys["rival"])
    driver.offer("car", "W 0, A 5, S 10, M 30, N 40")
    rider = city.request("r", point(700, -300), "M", -10, latest=city.at(10)).json()
    assert rider["status"] == "matched"
    assert lines(city, "request", "r") == ["walk None-A 6", "drive A-M 51"]
    assert lines(driver, "offer", "car") == [
        *("drive W-A 10", "drive A-S 10", "drive S-M 41", "drive M-N 15")
    ]
    shape = city.get("request", "r", "/shape").json()
    walk, drive = shape["features"]
    assert shape["attribution"] == "© OpenStreetMap contributors"
    assert walk["geometry"]["coordinates"][-1] == drive["geometry"]["coordinates"][0]
    assert walk["properties"]["arrive"] == drive["properties"]["depart"] == city.at(5)
    legs = driver.get("offer", "car", "/shape").json()["features"]
    assert [leg["properties"]["aboard"] for leg in legs] == [0, 1, 1, 0]

    browser = city.using(rider["token"])
    assert browser.get("request", "r", "/shape").json() == shape
    assert browser.get("offer", "car", "/shape").status_code == 403
    assert city.get("offer", "car", "/shape").status_code == 404
    assert driver.get("request", "r", "/shape").status_code == 404
    assert city.using(system.keys["booker"]).get("request", "r", "/shape").status_code == 403


def test_without_streets_lines_are_straight(app):
    app.offer("car", "A 0, C 10, B 20")
    app.request("r", "A", {"lat": 52.509, "lon": 13.4})
    app.request("waiting", "D", "A")
    assert lines(app, "request", "r") == ["drive A-B 33 straight", "walk B-None 1 straight"]
    assert lines(app, "request", "waiting") == []
    assert app.http.get("streets").json()["features"] == []
    assert app.http.get("drives?from=A&to=B").json() == {"drives": [None]}


def test_every_open_route_is_drawn(city):
    routes = [city.offer_body("", calls)["routes"][0] for calls in ("W 0, E 9", "W 0, S 5, E 12")]
    city.offer("car", "W 0, E 9", routes=routes)
    assert lines(city, "offer", "car") == ["drive W-E 30", "drive W-S 20", "drive S-E 20"]
    city.request("r", "S", "E")
    assert lines(city, "offer", "car") == ["drive W-S 20", "drive S-E 20"]


@pytest.mark.parametrize(
    ("query", "detail"),
    [
        ("from=A&to=nowhere", "to: the region has no stop"),
        ("from=A&from=B&to=B", "to: has 1 stops, but from has 2"),
        ("from=A&to=B&" * 51, "from: has 51, past the limit of 50"),
    ],
    ids=["unknown", "uneven", "many"],
)
def test_bad_drives_are_refused(app, query, detail):
    answer = app.http.get(f"drives?{query}")
    assert (answer.status_code, answer.json()["detail"][: len(detail)]) == (422, detail)


def test_streets_are_cached_until_a_new_import(city, system, folders):
    def across():
        drives = city.http.get("drives?from=W&to=N&from=W&to=A").json()["drives"]
        return [round(length(each), -2) for each in drives]

    answer = city.http.get("streets")
    kinds = {tuple(each["properties"].values()) for each in answer.json()["features"]}
    assert {("water", ""), ("residential", "South Bank"), ("footway", "")} <= kinds
    assert answer.headers["content-encoding"] == "gzip"
    assert answer.headers["cache-control"] == "private, no-cache"
    plain = city.http.get("streets", headers={"Accept-Encoding": "gzip;q=0, identity"})
    assert ("content-encoding" in plain.headers, plain.content) == (False, answer.content)
    known = {"If-None-Match": answer.headers["etag"]}
    assert city.http.get("streets", headers=known).status_code == 304
    assert city.using("wrong").http.get("streets", headers=known).status_code == 401
    assert across() == [6600, 1000]

    provision_region(system.log, open_region(folders[0]))
    assert city.http.get("streets", headers=known).status_code == 200
    assert across() == [600, 1000]
    city.offer("car", "N 20, M 40")
    walker = city.request_body("r", point(100, 0), "M", latest=city.at(30))
    walk = eventually(lambda: city.post("previews", walker).json().get("first_walk"))
    assert (walk["stop"], walk["meters"]) == ("N", 700)
