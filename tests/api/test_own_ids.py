"""Keys with their own ids: two clients may both have a trip `1`, and each sees only its own so."""

import hashlib
import json
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from sride_bus.commands import encode_command
from sride_bus.provision import provision
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_core import Expire
from sride_ingest.keys import Link, add_key, read_keys
from sride_ingest.links import add_link
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_matcher.service import Matcher
from sride_notifier.service import notifier_services
from sride_notifier.settings import NotifierSettings
from sride_service.settings import ListenSettings
from tests.api.system import SECRET, App, Hook, eventually, notices, refusal, running, town

START = 1_772_434_800  # Monday, 2 March 2026, 8:00 in Berlin.
FIXTURE = Path(__file__).with_name("fixtures") / "keys-v3.json"


def tag(client):
    """Stored ids hold it, so it can never change."""
    return f"~{hashlib.blake2b(client.encode(), digest_size=4).hexdigest()}~"


@pytest.fixture
def clients(tmp_path):
    """`red` and `blue` have their own ids, and `plain` has not. `hook` is red's."""
    path, admin, hooks = tmp_path / "keys.json", "k" * 16, tmp_path / "hooks.toml"
    keys = {
        name: add_key(path, name, "book,read", None, own_ids=name != "plain")[1]
        for name in ("red", "blue", "plain")
    }
    keys |= {"admin": admin, "link": add_link(path, Link("red", "ann", "town", ""))[1]}
    with (
        closing(SqliteLog(":memory:")) as log,
        closing(SqliteStore(":memory:")) as store,
        Hook() as hook,
        Hook() as hook_of_all,
    ):
        region = provision(log, town(), "replay")
        hooks.write_text(
            f'[[webhook]]\nname="red"\nclient="red"\nurl="{hook.url}"\nsecret="{SECRET}"'
        )
        settings = NotifierSettings(
            webhooks_file=hooks, webhook_url=hook_of_all.url, webhook_secret=SECRET, report_days=400
        )
        ingest = Ingest(log, store, IngestSettings(admin, path), ListenSettings(port=0))
        with running(Matcher(log, store), *notifier_services(log, store, settings), ingest):
            apps = {name: App(ingest.url, key, START, prefix="") for name, key in keys.items()}

            def tick(minutes):
                log.append(region, [encode_command(Expire(START + 60 * minutes))]).result()
                details = f"{ingest.url}/v1/regions/town"
                eventually(
                    lambda: apps["admin"].http.get(details).json()["now"] == START + 60 * minutes
                )

            tick(-60)
            eventually(lambda: apps["red"].http.get("figures").is_success)
            yield SimpleNamespace(**apps, tick=tick, hook=hook, hook_of_all=hook_of_all)


def test_three_clients_each_have_an_offer_1_and_cancelling_one_leaves_the_others(clients):
    red, blue, plain = clients.red, clients.blue, clients.plain
    for seats, app in enumerate((red, blue, plain), 1):
        assert app.offer("1", "A 0, B 20", seats=seats).json()["id"] == "1"
    assert "id: '1' belongs to another offer" in refusal(red.offer("1", "A 0, B 20", seats=9), 409)
    assert red.cancel("offer", "1").json()["status"] == "cancelled"
    found = [app.get("offer", "1").json() for app in (blue, plain)]
    assert [(each["status"], each["seats"]) for each in found] == [("open", 2), ("open", 3)]
    listed = clients.admin.http.get("offers").json()["offers"]
    assert {each["id"] for each in listed} == {"1", tag("blue") + "1"}
    for id in tag("blue") + "1", "~~1":
        assert f"'{id}'" in refusal(red.cancel("offer", id), 404)
    assert "cannot begin with ~" in refusal(red.offer("~~2", "A 0, B 20"), 422)
    assert "tag" in refusal(plain.offer(tag("red") + "2", "A 0, B 20"), 422)
    assert "1 to 100" in refusal(red.offer("x" * 101, "A 0, B 20"), 422)
    back = {"earliest": red.at(300), "latest": red.at(310), "arrive_by": red.at(400)}
    longest = red.request("x" * 100, "A", "B", repeat={"last": "2026-03-03"}, **{"return": back})
    assert longest.json()["days"] == ["2026-03-02", "2026-03-03"]
    assert red.get("request", "x" * 100 + "@2026-03-03@return").json()["way_out"] == (
        "x" * 100 + "@2026-03-03"
    )


def test_a_rider_tells_apart_and_books_the_cars_of_others_with_the_same_id(clients):
    red = clients.red
    red.offer("1", "A 0, B 10")
    clients.blue.offer("1", "B 15, C 25")
    clients.plain.offer("1", "C 30, D 40")
    preview = red.http.post("previews?options=3", json=red.request_body("1", "A", "D")).json()
    hops = [{k: hop[k] for k in ("offer", "from", "to")} for hop in preview["options"][0]["hops"]]
    assert [hop["offer"] for hop in hops] == ["1", tag("blue") + "1", "~~1"]
    booked = red.request("1", "A", "D", hops=hops).json()
    assert [hop["offer"] for hop in booked["hops"]] == [hop["offer"] for hop in hops]
    for app in clients.blue, clients.plain:
        assert app.get("offer", "1").json()["plan"][0]["board"][0]["request"] == tag("red") + "1"
    late = red.offer_body("1", "A 60, B 70")["routes"]
    assert "booking of '1'" in refusal(red.change("offer", "1", routes=late), 409)


def test_no_route_notice_webhook_link_or_report_shows_a_client_its_tag(clients):
    red, link, seen = clients.red, clients.link, []

    def show(answer, *wanted):
        seen.append(answer.raise_for_status().text)
        assert all(each in answer.text for each in wanted), answer.text
        return answer

    with red.stream("events") as events:
        next(events)
        car = red.offer("car", "A 0, B 20", confirm_seconds=600, tracked=True, person="bob")
        driver = red.using(show(car, '"id":"car"').json()["token"])
        show(red.request("far", "A", "D"))
        show(red.get("request", "far", "/explanation"), '"offer":"car"')
        show(link.request("ride", "A", "B"), '"offer":"car"', "held for car to agree")
        show(red.get("offer", "car"), '"request":"ride"', "Will you take ride?")
        show(driver.answer("ride", True, "car"), "pick up ride")
        show(driver.report("car", "position", lat=52.5, lon=13.4), '"lat":52.5')
        show(link.http.get(f"{red.url}/v1/me"), '"id":"ride"', '"lat":52.5')
        show(link.get("request", "ride", "/shape"), '"offer":"car"')
        calendar = link.get("request", "ride", "/calendar").text.replace("\r\n ", "")
        assert "with car." in calendar
        assert "'car' is a single" in refusal(
            red.change("offer", "car", **{"from": "2026-03-02"}, seats=2), 422
        )
        batch = {"commands": [{"type": "cancel_request", "id": "far"}]}
        show(red.post("batches", batch, wait=0), '"id":"far"')
        seen += map(json.dumps, notices(events, 8))
    with driver.stream("offers/car/events") as events:
        seen += map(json.dumps, notices(events, 1))
    for path in "offers", "requests", "people/ann":
        show(red.http.get(path))
    clients.tick(0)
    show(driver.report("car", "picked_up", "ride"))
    clients.tick(20)
    show(driver.report("car", "dropped_off", "ride"))
    clients.tick(200)
    show(red.http.get("statement"), '"trip":"ride"', '"trip":"car"')
    show(red.http.get("statement?format=csv&table=lines"), ",ride,", ",car,")
    show(red.http.get("people/ann"), '"id":"ride"', '"trip":"ride"')
    eventually(lambda: "request.completed" in clients.hook.types("ride"))
    eventually(lambda: "request.completed" in clients.hook_of_all.types(tag("red") + "ride"))
    eventually(lambda: "offer.rejected" in clients.hook.types("car"))
    seen += map(json.dumps, clients.hook.taken)
    assert [text for text in seen if "~" in text] == []


def test_an_operator_gives_a_key_its_own_ids_and_a_quota(tmp_path):
    path = tmp_path / "keys.json"

    def keys(*arguments):
        command = [sys.executable, "-m", "sride_cli", "keys", *arguments, "--keys-file", path]
        return subprocess.run(command, capture_output=True, text=True, check=True)

    added = keys("add", "red", "--own-ids", "--max-trips", "5")
    keys("quota", re.search(r"id (\w+)", added.stderr)[1], "--max-trips", "7")
    listed = json.loads(keys("list", "--json").stdout)
    assert (listed["ids"], listed["max_trips"]) == ("own", 7)
    assert json.loads(path.read_text())["version"] == 3
    assert [(key.own_ids, key.max_trips) for key in read_keys(FIXTURE)] == [(True, 7)]
