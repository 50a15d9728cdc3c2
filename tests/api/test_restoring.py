"""A notifier that starts on a store which it did not leave, on both back ends."""

from contextlib import closing

import pytest
from msgspec.structs import replace
from prometheus_client import REGISTRY

from sride_bus.log import Topic
from sride_bus.store import Changes
from sride_matcher.service import Matcher
from sride_notifier.service import notifier_services
from sride_notifier.settings import NotifierSettings
from sride_status.records import HEAD
from sride_status.store import HEAD_KEY, StatusStore
from tests.api.system import App, eventually, running


def rebuilds():
    return REGISTRY.get_sample_value("sride_status_rebuilds_total", {"region": "town"})


@pytest.mark.parametrize(
    ("ahead", "expected"), [({}, 0), ({"offset": 100, "number": 100}, 1), ({"number": 100}, 1)]
)
def test_only_a_store_that_is_ahead_of_the_log_is_rebuilt(
    back_end, replica, start, ahead, expected
):
    log, store = back_end.log, back_end.store
    app, statuses = App(replica(), None, start), StatusStore(store, log.regions()["town"])
    with running(Matcher(log, store)):
        with running(*notifier_services(log, store, NotifierSettings())):
            app.offer("x", "A 0, B 20")
        head, before = statuses.head(), rebuilds()
        head = replace(head, **{name: getattr(head, name) + n for name, n in ahead.items()})
        store.write(Changes(rows={statuses.head_table: {HEAD_KEY: HEAD.encode(head)}}))
        with running(*notifier_services(log, store, NotifierSettings())):
            app.post("requests", app.request_body("r", "A", "B"), wait=0)
            eventually(lambda: app.get("request", "r").json()["status"] == "matched")
    assert rebuilds() - before == expected


def test_envelopes_that_came_again_are_no_sign_of_a_restored_log(back_end, replica, start):
    log, store, town = back_end.log, back_end.store, back_end.log.regions()["town"]
    app, statuses = App(replica(), None, start), StatusStore(store, town)
    with running(*notifier_services(log, store, NotifierSettings())):
        with running(Matcher(log, store)):
            for n in range(7):
                app.offer(f"x{n}", "A 0, B 20")
        repeats = [each.value for each in log.read(Topic.OUTCOMES, town.partition)][-7:-1]
        with closing(log.claim(town)) as claim:
            end = claim.commit(repeats, [])
        eventually(lambda: statuses.head().offset == end)
    before = rebuilds()
    with running(Matcher(log, store), *notifier_services(log, store, NotifierSettings())):
        assert app.request("r", "A", "B").json()["status"] == "matched"
    assert rebuilds() == before
