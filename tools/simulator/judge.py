"""Judges what the log holds and what the receiver got, against services that had no faults.

The app's own history is judged by tools/chaos/checker.py, as it is on real servers.
"""

import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import msgspec

from sride_bus.commands import dead_letters, decode_command
from sride_bus.log import Topic
from sride_bus.outcomes import ENVELOPE, Envelope
from sride_bus.registry import Registration
from sride_core import Engine
from sride_data.regions.opening import RegionData
from sride_notifier.projection import Projection
from sride_stack.process import wait_for
from sride_status.presenter import Presenter
from sride_status.records import Head
from sride_status.store import StatusStore
from tools.chaos.app import TOWN
from tools.simulator.cluster import Cluster
from tools.simulator.receiver import Notice

_PATIENCE_SECONDS = 60


def judge_readiness(cluster: Cluster) -> None:
    def problems() -> list[str]:
        return [f"{each.name}: {why}" for each in cluster.machines if (why := each.problem())]

    with suppress(TimeoutError):
        wait_for(lambda: not problems(), "readiness", _PATIENCE_SECONDS)
        return
    raise AssertionError(f"not ready once the faults were over: {problems()}")


def judge_the_log(cluster: Cluster, city: RegionData) -> int:
    """Returns the number of commands. Raises AssertionError or TimeoutError."""
    in_city = Engine(city.region, travel=city.travel_times(by_period=True))
    count = _check_outcomes(cluster, cluster.town, Engine(TOWN))
    count += _check_outcomes(cluster, cluster.city, in_city)
    letters = (dead_letters(cluster.servers.log, each.partition) for each in cluster.regions)
    unreadable = sum(letter.value == b"\x82" for some in letters for _, letter in some)
    assert unreadable == cluster.garbage, f"dead letters: {unreadable} for {cluster.garbage}"
    _check_notices(cluster, cluster.city)
    return count


def judge_the_clock(cluster: Cluster) -> None:
    """Nothing but the expiry service can end this rider's wait."""
    url, headers = (
        f"{cluster.urls[0]}/v1/regions/town/requests",
        {"Authorization": f"Bearer {cluster.key}"},
    )
    soon = int(time.time()) + 2
    body = {"id": "last", "origin": "B", "destination": "A", "earliest": soon, "latest": soon}
    cluster.http.post(
        url, json=body | {"arrive_by": soon + 600}, headers=headers
    ).raise_for_status()

    def has_expired() -> bool:
        return cluster.http.get(f"{url}/last", headers=headers).json()["status"] == "expired"

    wait_for(has_expired, "a rider to expire", _PATIENCE_SECONDS)


def _envelopes(cluster: Cluster, region: Registration) -> list[Envelope]:
    records = cluster.servers.log.read(Topic.OUTCOMES, region.partition)
    return [ENVELOPE.decode(record.value) for record in records]


def _check_outcomes(cluster: Cluster, region: Registration, engine: Engine) -> int:
    """Each command has, once and in order, the outcomes of an engine that never crashed."""
    log = cluster.servers.log
    commands = list(log.read(Topic.COMMANDS, region.partition))
    wait_for(
        lambda: _envelopes(cluster, region)[-1].outcomes[-1].cause > commands[-1].offset,
        f"the last outcomes of {region.name}",
        _PATIENCE_SECONDS,
    )
    found = []
    for envelope in _envelopes(cluster, region):
        assert envelope.number == len(found) + 1, f"numbers: {envelope.number} after {len(found)}"
        found += envelope.outcomes
    letters = [letter for _, letter in dead_letters(log, region.partition)]
    reasons = {letter.offset: letter.reason for letter in letters}
    assert len(reasons) == len(letters), "dead letters: one is there twice"
    expected = []
    for offset, time_ms, value in commands:
        if value == b"\x82" or (
            region.clock == "wall" and decode_command(value).at > time_ms // 1000 + 300
        ):
            expected += engine.reject(reasons.get(offset, "it has no dead letter"), offset + 1)
        else:
            expected += engine.handle(decode_command(value), offset + 1)
    for live, outcome in zip(found, expected, strict=False):
        assert live == outcome, f"outcomes: {region.name} has {live}, and should have {outcome}"
    assert len(found) >= len(expected), f"outcomes: {region.name} lacks some"
    return len(commands)


def _check_notices(cluster: Cluster, region: Registration) -> None:
    """Each came, in order for its trip, and was the same whenever it came again."""
    projection = Projection(Head(), region.region, 6 * 3_600)
    presenter = Presenter(region, StatusStore(cluster.servers.store, region))
    notices = [each for one in _envelopes(cluster, region) for each in projection.apply(one)]
    expected = msgspec.json.decode(msgspec.json.encode([*map(presenter.notice, notices)]))
    by_id, got = {each["id"]: each for each in expected}, cluster.receiver.notices[region.name]
    with suppress(TimeoutError):
        wait_for(lambda: by_id.keys() <= {n["id"] for n in got}, "notices", _PATIENCE_SECONDS)
    for notice in got:
        wanted = by_id.get(notice["id"])
        assert notice == wanted, f"notices: got {notice}, and should have got {wanted}"
    told = _by_trip({notice["id"]: notice for notice in got}.values())
    for trip, types in _by_trip(expected).items():
        assert told[trip] == types, f"notices: {trip} got {told[trip]}, and not {types}"


def _by_trip(notices: Iterable[Notice]) -> dict[tuple[str, str], list[tuple[str, int]]]:
    found = defaultdict(list)
    for each in notices:
        trip = each["type"].partition(".")[0], each["data"]["id"]
        found[trip].append((each["type"], each["position"]))
    return found
