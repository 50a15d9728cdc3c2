"""What a release stored opens whole under main. What main stores of old features opens in it."""

import json
import time
from contextlib import closing
from functools import cache

import pytest

from tests.api.system import SECRET, App, Hook, eventually, notices
from tests.release.installations import Embedded, OnServers
from tests.release.versions import MAIN

ZONES = 501  # With more than 500, travel times are kept in travel.bin.
START = (int(time.time()) // 86_400 + 2) * 86_400 + 7 * 3_600
DAY, NEXT_DAY = (time.strftime("%F", time.gmtime(START + n * 86_400)) for n in (0, 1))
DELAY = {"stop": "1", "seconds": 120}


@pytest.fixture(params=["upgrade", "roll-back"])
def versions(request, release):
    """The one that stores, and the one that opens."""
    return (release, MAIN) if request.param == "upgrade" else (MAIN, release)


@pytest.fixture(scope="module")
def region_of(tmp_path_factory):
    """The folder that a version imports from synthetic zones on a grid."""
    folder, ids = tmp_path_factory.mktemp("regions"), range(1, ZONES + 1)
    place = {n: (n % 25, n // 25) for n in ids}
    zones = [f"{n},Zone {n},{52 + y / 100},{13 + x / 60:.5f}" for n, (x, y) in place.items()]
    skims = [
        f"{a},{b},{1_200 * steps},{100 * steps}"
        for a, (ax, ay) in place.items()
        for b, (bx, by) in place.items()
        if (steps := abs(ax - bx) + abs(ay - by))
    ]
    trips = [f"{1 + n % 7},{10 + n % 11},7:{n % 60:02}" for n in range(300)]
    tables = {
        "zones": ["id,name,lat,lon", *zones],
        "skims": ["from,to,meters,seconds", *skims],
        "trips": ["origin,destination,depart", *trips],
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(rows))

    @cache
    def region_of(version):
        files = [f"--{name}={name}.csv" for name in tables]
        town = folder / version.name / "town"
        town.parent.mkdir()
        version.run("import", *files, "--timezone=Europe/Berlin", town, cwd=folder)
        return town

    return region_of


@pytest.fixture(params=["embedded", pytest.param("servers", marks=pytest.mark.long)])
def system(request, versions, region_of, tmp_path):
    """Its receiver takes no webhook, so all of them get parked."""
    with Hook() as hook:
        hook.answer = lambda notice: 500
        variables = {
            "SRIDE_KEYS_FILE": str(tmp_path / "keys.json"),
            "SRIDE_WEBHOOK_URL": hook.url,
            "SRIDE_WEBHOOK_SECRET": SECRET,
            "SRIDE_WEBHOOK_RETRY_SECONDS": "0.01",
        }
        on_servers = request.param == "servers"
        servers = map(request.getfixturevalue, ["kafka_settings", "redis_url"] * on_servers)
        kind = OnServers if on_servers else Embedded
        with closing(kind(tmp_path, region_of(versions[0]), *servers, **variables)) as system:
            system.hook = hook
            yield system


def delay(app):
    return app.post("offers/fixed/delays", DELAY, headers={"Idempotency-Key": "once"})


def book(app):
    """Every kind of command and of status. Returns a trip's token."""
    ends = {"origin": "30", "destination": "36", "depart": app.at(0), "arrive_by": app.at(60)}
    answers = [
        app.offer("fixed", "1 0, 2 10, 3 20"),
        app.offer("gone", "7 0, 8 10"),
        app.offer("daily", "11 0, 12 10", repeat={"last": NEXT_DAY}, groups=["acme"]),
        app.post("offers", {"id": "flexible", "seats": 2, **ends}),
        app.request("seated", "1", "3"),
        app.request("walker", {"lat": 52.011, "lon": 13.1}, {"lat": 52.011, "lon": 13.15}),
        app.request("broken", "7", "8"),
        app.request("waiting", "20", "21"),
        app.request("left", "22", "23"),
        delay(app),
        app.cancel("offer", "gone"),
        app.cancel("request", "left"),
        app.cancel("request", "left"),
    ]
    assert [each.json()["status"] for each in answers] == [
        *("open", "open", "series", "open", "matched", "matched", "matched", "waiting", "waiting"),
        *("committed", "cancelled", "cancelled", "cancelled"),
    ]
    assert app.request("lost", {"lat": 0, "lon": 0}, "1").status_code == 422
    return answers[4].json()["token"]


def read(app):
    paths = ["stops", f"figures?date={DAY}", "requests/left", "requests/lost", "offers/gone"]
    found = {path: app.http.get(path).json() for path in paths}
    found |= {kind: app.http.get(kind).json()[kind] for kind in ("offers", "requests")}
    with app.stream("requests/seated/events?after=0") as events:
        return found | {"notices": notices(events, 2)}


def assert_same(stored, opened):
    """Only main may have further fields."""

    def like(value, other):
        if isinstance(value, dict) and isinstance(other, dict):
            return {key: like(each, other[key]) for key, each in value.items() if key in other}
        if isinstance(value, list) and isinstance(other, list) and len(value) == len(other):
            return list(map(like, value, other))
        return value

    found = dict(zip([stored[0] is MAIN, opened[0] is MAIN], [stored[1], opened[1]], strict=True))
    assert like(found[True], found[False]) == found[False]


def test_a_region_folder_opens(versions, region_of):
    region = region_of(versions[0])
    assert (region / "travel.bin").exists()
    days = [json.loads(each.run("simulate", region, "--flexible", "--json")) for each in versions]
    assert days[0]["matched_percent"] > 0
    untimed = [day | {"seconds": 0, "engine_seconds": 0} for day in days]
    assert_same(*zip(versions, untimed, strict=True))


def test_a_live_system_goes_on(versions, system, tmp_path):
    first, second = versions
    key = first.run("keys", "add", "app", env=system.variables).strip()

    def start(version, recovers_from):
        app = App(system.start(version), key, START, prefix="")
        assert [each["source"] for each in system.logged("recovered a region")] == [recovers_from]
        return app

    def parked(version):
        return system.run(version, "parked", "list", "--json").splitlines()

    app = start(first, "outcomes")
    token, stored = book(app), (first, read(app))
    eventually(lambda: len(parked(first)) == 12)
    assert set(system.close()) == {0}

    assert parked(second) == parked(first)
    for version in versions:
        system.run(version, "dump", "town", tmp_path / version.name)
    for file in "commands.jsonl", "outcomes.jsonl":
        dumped = [(tmp_path / each.name / file).read_text() for each in versions]
        assert dumped[0] == dumped[1] != ""

    system.swap_store()
    assert_same(stored, (second, read(start(second, "checkpoint"))))
    system.close()

    system.swap_store()
    app = start(second, "store")
    assert_same(stored, (second, read(app)))
    assert system.logged("building the status from the outcomes") == []
    assert app.using(token).get("request", "seated").json()["status"] == "matched"
    assert delay(app).json()["plan"][0]["time"] == START + DELAY["seconds"]
    assert app.request("too late", "1", "3").json()["status"] == "waiting"
    assert app.request("on the way", "32", "35").json()["hops"][0]["offer"] == "flexible"
    assert app.offer("new", "20 0, 21 10").json()["plan"][0]["board"][0]["request"] == "waiting"
    system.hook.answer = lambda notice: 204
    system.run(second, "parked", "resend")
    eventually(lambda: system.hook.types("seated") == ["request.matched", "request.retimed"])
