"""Deliveries to real receivers, on both back ends."""

import json
import threading
from contextlib import contextmanager

import pytest
from standardwebhooks import Webhook

from sride_bus.log import Topic
from sride_bus.store import Changes
from sride_core import InputError
from sride_ingest.keys import add_key
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_matcher.service import Matcher
from sride_notifier.receiver_queue import OperatorOrder, ReceiverQueue
from sride_notifier.receivers import read_receivers
from sride_notifier.service import WEBHOOKS, notifier_services
from sride_notifier.settings import NotifierSettings
from sride_service.settings import ListenSettings
from sride_status.store import StatusStore
from tests.api.system import SECRET, App, Hook, eventually, running

OLD_SECRET = "whsec_" + "b" * 44


@pytest.fixture(scope="module")
def webhooks(back_end):
    """Receivers `ours`, for the client app, and `all`. The deliverer can be restarted."""
    log, store, folder = back_end.log, back_end.store, back_end.folder
    keys = {name: add_key(folder / "keys", name, "book,read", None)[1] for name in ("app", "rival")}
    with Hook() as ours, Hook() as everything:
        (folder / "hooks.toml").write_text(
            f'[[webhook]]\nname = "ours"\nurl = "{ours.url}"\nclient = "app"\n'
            f'secret = "{SECRET} {OLD_SECRET}"\nregions = ["town"]\n'
        )
        settings = NotifierSettings(
            6, everything.url, SECRET, folder / "hooks.toml", "0.02,0.02", 60
        )
        ingest = Ingest(
            log, store, IngestSettings(keys_file=folder / "keys"), ListenSettings(port=0)
        )
        system = WebhookSystem(back_end, settings, ours, everything, ingest.url, keys)
        with running(Matcher(log, store), notifier_services(log, store, settings)[0], ingest):
            system.start()
            yield system
            system.stop()


class WebhookSystem:
    def __init__(self, back_end, settings, ours, everything, url, keys):
        self.log, self.store, self.settings = back_end.log, back_end.store, settings
        self.ours, self.everything, self.url, self.keys = ours, everything, url, keys
        self.statuses = StatusStore(self.store, self.log.regions()["town"])
        self.queue = ReceiverQueue(self.statuses, "ours")

    def start(self):
        self._running = running(notifier_services(self.log, self.store, self.settings)[1])
        self._running.__enter__()

    def stop(self):
        self._running.__exit__(None, None, None)

    def parked(self, id):
        found = (each for _, each in self.queue.parked())
        return next((each for each in found if each.notices[0].command.id == id), None)

    @contextmanager
    def refusing(self, id):
        self.ours.answer = lambda notice: 500 if notice["data"]["id"] == id else 204
        yield
        self.ours.answer = lambda notice: 204


@pytest.fixture
def app(webhooks, start):
    return App(webhooks.url, webhooks.keys["app"], start)


def test_notices_are_signed_and_reach_only_their_clients_receiver(app, webhooks):
    ours, everything = webhooks.ours, webhooks.everything
    app.using(webhooks.keys["rival"]).offer("x", "A 0, B 20")
    app.request("r", "A", "B")
    eventually(lambda: everything.types(app.id("x")) == ["offer.accepted", "offer.updated"])
    eventually(lambda: ours.types(app.id("r")) == ["request.matched"])
    assert ours.types(app.id("x")) == []
    headers, body = ours.tries[-1]
    for secret in SECRET, OLD_SECRET:
        notice = Webhook(secret).verify(body, headers)
    assert notice["id"] == headers["webhook-id"]
    assert notice["data"] == app.get("request", "r").json()


def test_a_failed_notice_is_tried_again_with_its_id_before_the_next(app, webhooks):
    ours, statuses = webhooks.ours, iter([500, 302])
    ours.answer, ours.tries = lambda notice: next(statuses, 204), []
    commands = [
        {"type": "request", **app.request_body("r", "A", "B")},
        {"type": "cancel_request", "id": app.id("r")},
    ]
    app.post("batches", {"commands": commands})
    eventually(lambda: ours.types(app.id("r")) == ["request.accepted", "request.cancelled"])
    ids = [json.loads(body)["id"] for _, body in ours.tries]
    assert ids == [ids[0]] * 3 + [ids[3]]
    assert ids[0] != ids[3]


def test_a_receiver_that_hangs_delays_no_other(app, webhooks):
    released = threading.Event()
    webhooks.everything.answer = lambda notice: released.wait(30) and 204
    commands = [{"type": "request", **app.request_body(f"r{n}", "A", "B")} for n in range(40)]
    app.post("batches", {"commands": commands})
    eventually(lambda: all(webhooks.ours.types(each["id"]) for each in commands))
    assert not any(webhooks.everything.types(each["id"]) for each in commands)
    released.set()
    eventually(lambda: all(webhooks.everything.types(each["id"]) for each in commands))


def test_parked_notices_wait_in_order_for_an_order_while_others_go(app, webhooks):
    ours, id = webhooks.ours, app.id("r")
    with webhooks.refusing(id):
        app.request("r", "A", "B")
        assert eventually(lambda: webhooks.parked(id)).reason == "HTTP 500"
        app.offer("x", "A 0, B 20")
        eventually(lambda: len(webhooks.parked(id).notices) == 2)
        assert eventually(lambda: ours.types(app.id("x"))) == ["offer.updated"]
    webhooks.queue.give(OperatorOrder("resend", id))
    eventually(lambda: webhooks.parked(id) is None)
    assert ours.types(id) == ["request.accepted", "request.matched"]


def test_a_discarded_notice_is_never_sent(app, webhooks):
    id = app.id("r")
    with webhooks.refusing(id):
        app.request("r", "A", "B")
        eventually(lambda: webhooks.parked(id))
    webhooks.queue.give(OperatorOrder("discard"))
    eventually(lambda: webhooks.parked(id) is None)
    app.cancel("request", "r")
    assert eventually(lambda: webhooks.ours.types(id)) == ["request.cancelled"]


def test_after_a_restart_with_the_store_lost_only_the_undelivered_is_sent(app, webhooks):
    ours, statuses, log = webhooks.ours, webhooks.statuses, webhooks.log
    app.request("done", "A", "B")
    cause = statuses.trips([f"request:{app.id('done')}"])[0].cause
    eventually(lambda: (share := log.shares(WEBHOOKS, Topic.COMMANDS).get(0)) and share[1] == cause)
    with webhooks.refusing(app.id("parked")):
        app.request("parked", "A", "B")
        eventually(lambda: webhooks.parked(app.id("parked")))
        webhooks.stop()
    app.request("meanwhile", "A", "B")
    tables = [f"{statuses.prefix}:{part}:ours" for part in ("cursor", "parked")]
    webhooks.store.write(Changes(cleared=[statuses.head_table, statuses.stream, *tables]))
    webhooks.start()
    eventually(lambda: ours.types(app.id("parked")) and ours.types(app.id("meanwhile")))
    assert ours.types(app.id("done")) == ["request.accepted"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (f'url = "ftp://hunter2@example.org"\nsecret = "{SECRET}"', "url: must be an http"),
        ('url = "https://example.org"\nsecret = "hunter2"', "secret: must be whsec_"),
        (f'url = "https://example.org"\nsecret = "{SECRET}"\nklient = "a"', "klient"),
        ("secret = hunter2", "line 3"),
    ],
)
def test_a_fault_in_the_receivers_is_named_without_the_secret(tmp_path, lines, message):
    (path := tmp_path / "hooks.toml").write_text(f'[[webhook]]\nname = "a"\n{lines}\n', "utf-16")
    with pytest.raises(InputError, match=f"hooks.toml: .*{message}") as error:
        read_receivers(NotifierSettings(webhooks_file=path))
    assert "hunter2" not in str(error.value)
