"""A person's link books and reads as that person, and reaches nothing else."""

import json
import os
import secrets
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest

from sride_bus.sqlite.store import SqliteStore
from sride_core import InputError
from sride_ingest import limits
from sride_ingest.keys import Link, read_keys_file
from sride_ingest.links import add_link, revoke_links
from tests.api.system import cars, eventually, refusal

FIXTURE = Path(__file__).with_name("fixtures") / "keys-v2.json"
# `make browsers` runs these on Kafka and Redis.
BACK_END = os.environ.get("SRIDE_TEST_BACK_END", "embedded")
pytestmark = [
    pytest.mark.usefixtures("back_end"),
    pytest.mark.parametrize("back_end", [BACK_END], indirect=True),
]


@pytest.fixture
def linked(system, app, monkeypatch):
    """Gives the app as a new person's link has it. Tests call faster than a person may."""
    monkeypatch.setattr(limits, "TOKEN_RATE", 1_000)
    monkeypatch.setattr("sride_ingest.access._RELOAD_SECONDS", 0)
    eventually(lambda: app.http.get("figures").is_success)  # A link needs the status built.

    def make(name, client="app", **rights):
        like = Link(client, app.id(name), "town", "", **rights)
        return app.using(add_link(system.keys_file, like)[1])

    return make


def me(person):
    return person.http.get(f"{person.url}/v1/me")


def days(app, count):
    return {"last": str(datetime.fromtimestamp(app.at(1440 * (count - 1)), UTC).date())}


def test_two_people_share_a_ride_by_their_links_and_see_labels_once_it_is_agreed(linked):
    dana = linked("dana", drives=True, groups=("acme",), label="Dana, blue van")
    ravi = linked("ravi", groups=("acme", "public"), label="Ravi")
    dana.offer("drive", "A 0, B 10", tracked=True, confirm_seconds=600)
    ride = ravi.request("ride", "A", "B").raise_for_status().json()
    assert (ride["person"], ride["groups"]) == (ravi.id("ravi"), ["acme", "public"])
    assert (cars(ride), "token" in ride) == (["drive"], False)
    assert me(ravi).json()["drivers"] == me(dana).json()["riders"] == {}
    assert dana.answer("ride", True, "drive").json()["id"] == dana.id("drive")
    seen = me(ravi).json()
    assert [trip["status"] for trip in seen["requests"] + seen["offers"]] == ["matched"]
    assert seen["drivers"] == {dana.id("drive"): "Dana, blue van"}
    assert me(dana).json()["riders"] == {ravi.id("ride"): "Ravi"}
    assert dana.id("dana") not in me(ravi).text


def test_no_route_gives_a_link_anothers_trip_or_anything_of_the_client(linked, app):
    """Every route of the OpenAPI document is tried, so a new one is refused or fails here."""
    app.offer("theirs", "A 0, B 10", person=app.id("dana"), tracked=True)
    app.request("theirs", "C", "D")
    before = [app.get(kind, "theirs").json() for kind in ("offer", "request")]
    bodies = {
        "delays": {"stop": "A", "seconds": 60},
        "reports": {"event": "arrived", "stop": "A"},
        "answers": {"accept": False},
    }
    allowed = {"get_me", "get_region", "list_stops", "get_streets"}
    allowed |= {"create_offer", "create_request", "preview", "preview_offer"}
    paths = httpx.get(f"{app.url}/openapi.json").json()["paths"]
    calls = [(p, m) for p in paths for m in paths[p] if paths[p][m]["operationId"] not in allowed]
    assert len(calls) > 25
    for link in linked("eve", drives=True), linked("dana", client="rival", drives=True):
        for path, method in calls:
            url = app.url + path.format(name="town", id=app.id("theirs"), person=app.id("dana"))
            body = bodies.get(path.rpartition("/")[2], {"seats": 2})
            answer = link.http.request(method, url, json=body, params={"from": "A", "to": "B"})
            hidden = "{id}" in path and not path.endswith("tokens")
            assert answer.status_code == (404 if hidden else 403), (method, path)
        refusal(link.answer("theirs", False, "theirs"), 404)
        refusal(link.request("theirs", "C", "D"), 409)
        refusal(link.http.get(f"{app.url}/v1/regions/past/stops"), 403)
        assert me(link).json()["offers"] == me(link).json()["requests"] == []
    assert [app.get(kind, "theirs").json() for kind in ("offer", "request")] == before


def test_a_link_claims_nothing_that_it_was_not_given(linked):
    ravi = linked("ravi", groups=("acme",))
    claims = {"person": "x", "groups": ["public"], "avoid": ["x"], "provides": ["woman"]}
    ravi.request("own", "A", "B")
    for field, value in claims.items():
        body = ravi.request_body("new", "A", "B", **{field: value})
        for path in "requests", "previews":
            assert refusal(ravi.post(path, body), 403).startswith(field)
        assert ravi.change("request", "own", **{field: value}).status_code in (403, 422)
    outside = linked("dana", drives=True).offer("x", "A 0, B 20", link="https://x.example")
    assert refusal(outside, 403).startswith("link: ")
    for path in "offers", "offer-previews":
        assert "rider's" in refusal(ravi.post(path, ravi.offer_body("o", "A 0, B 9")), 403)
    assert "@" in refusal(ravi.request("other@return", "A", "B"), 422)
    refusal(ravi.post(ravi.path("request", "own", "/tokens"), {}), 403)


def test_why_a_booking_was_rejected_is_told_only_to_its_person(linked):
    ravi, eve = linked("ravi"), linked("eve")
    refusal(ravi.request("far", {"lat": 1, "lon": 1}, "B"), 422)
    assert "outside" in refusal(ravi.get("request", "far"), 404)
    assert "outside" not in refusal(eve.get("request", "far"), 404)


def test_without_the_store_a_link_changes_nothing(linked, app, system, replica, tmp_path):
    app.request("theirs", "A", "B")
    token = linked("eve").http.headers["Authorization"].split()[1]
    with closing(SqliteStore(tmp_path / "empty.sqlite")) as store:
        blind = app.using(token, replica(store=store, keys_file=system.keys_file))
        refusal(blind.cancel("request", "theirs"), 503)
    assert app.request("later", "A", "B").is_success
    assert app.get("request", "theirs").json()["status"] == "waiting"


def test_open_trips_have_a_limit_by_any_way_of_adding_them(linked, monkeypatch):
    monkeypatch.setattr(limits, "MAX_OPEN_TRIPS", 4)
    monkeypatch.setattr(limits, "MAX_KEPT_TRIPS", 7)
    ravi = linked("ravi")
    back = {"return": {"earliest": ravi.at(200), "latest": ravi.at(210), "arrive_by": ravi.at(300)}}
    too_long = ravi.request("week", "A", "B", repeat=days(ravi, 3), **back)
    assert (too_long.status_code, too_long.json()["code"]) == (409, "too_many_trips")
    ravi.request("week", "A", "B", repeat=days(ravi, 2)).raise_for_status()
    with ThreadPoolExecutor(6) as threads:
        codes = threads.map(lambda n: ravi.request(f"r{n}", "A", "B").status_code, range(6))
    assert sorted(codes) == [200, 200, 409, 409, 409, 409]
    assert ravi.request("week", "A", "B", repeat=days(ravi, 2)).status_code == 200
    refusal(ravi.change("request", "week", repeat=days(ravi, 3)), 409)
    refusal(ravi.change("request", "week", **back), 409)
    for name in "week", "again", "more":
        ravi.cancel("request", name)
        answer = ravi.request("again" if name == "week" else f"{name}2", "A", "B")
    assert "cancelled" in refusal(answer, 409)


def test_a_persons_links_share_one_rate_and_end_when_revoked(linked, system, app, monkeypatch):
    phone, tablet, other = linked("ravi"), linked("ravi"), linked("mia")
    monkeypatch.setattr(limits, "TOKEN_RATE", 0.01)
    assert [me(each).status_code for each in (phone, tablet, other)] == [200, 429, 200]
    assert len(revoke_links(system.keys_file, app.id("ravi"))) == 2
    for url in system.urls:
        phone.url = url
        eventually(lambda: me(phone).status_code == 401)


def test_an_open_server_does_not_take_an_unknown_link_for_its_operator(app, replica):
    refusal(app.using("link_" + secrets.token_hex(8), replica()).http.get("offers"), 401)


def test_the_keys_file_of_version_2_opens(app, replica):
    seen = me(app.using("link_of-the-fixture", replica(keys_file=FIXTURE))).json()
    assert [seen[name] for name in ("person", "groups", "drives")] == ["p1", ["acme"], True]


def test_an_operator_makes_lists_and_revokes_links(tmp_path):
    path, code = tmp_path / "keys.json", tmp_path / "p1.png"

    def links(*arguments):
        command = [sys.executable, "-m", "sride_cli", "links", *arguments, "--keys-file", path]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    rights = "--region", "town", "--drives", "--group", "acme", "--url", "https://rides.example/"
    address, _, token = links("add", "p1", *rights, "--qr", code).strip().partition("#")
    assert address == "https://rides.example/drive/"
    assert code.read_bytes().startswith(b"\x89PNG")
    assert token not in path.read_text()
    # A release that knows no links refuses this version, and finds none among the keys.
    assert json.loads(path.read_text()).items() >= {"version": 2}.items()
    assert read_keys_file(path).keys == []
    with pytest.raises(InputError, match="'Acme' differs only in letter case from 'acme'"):
        add_link(path, Link("pages", "p2", "town", "", ("Acme",)))
    listed = json.loads(links("list", "--json"))
    assert (listed["person"], listed["role"]) == ("p1", "driver")
    links("revoke", listed["id"])
    assert json.loads(path.read_text()) == {"version": 1, "keys": []}
