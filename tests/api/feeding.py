"""Fixtures for the valley on a replay's clock, and for `sride feed` against it."""

import itertools
import shlex
import sys
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

from sride_bus.commands import encode_command
from sride_bus.provision import provision
from sride_cli import main
from sride_cli.embedded import back_services, data_folder
from sride_core import Expire
from sride_ingest.keys import add_key
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_service.settings import ListenSettings
from tests.api import rail_town
from tests.api.system import App, eventually, running
from tests.data.conftest import COMMAND

# 08:00 in Berlin, on the Friday before the clocks go forward.
EIGHT = int(datetime(2027, 3, 26, 7, tzinfo=UTC).timestamp())
_NUMBERS = itertools.count(1)


class Valley(App):
    """Times are minutes after 08:00, and the clock stands at 07:30 until it is moved."""

    def __init__(self, services, run):
        name = f"valley-{next(_NUMBERS)}"
        super().__init__(services.url, services.keys["admin"], EIGHT, name, prefix="")
        self.keys, self._log, self._run = services.keys, services.log, run
        self.set_up(rail_town.timetable(EIGHT))
        self.advance(-30)

    def set_up(self, timetable):
        region = rail_town.valley(self.region)
        self._entry = provision(self._log, region, "replay", rail_town.TRAVEL, None, timetable)

    def advance(self, minutes):
        self._log.append(self._entry, [encode_command(Expire(self.at(minutes)))]).result()
        eventually(lambda: self.http.get("figures").is_success)
        eventually(lambda: self.details().get("now") == self.at(minutes))

    def details(self):
        return self.http.get(str(self.http.base_url).rstrip("/")).json()

    def commute(self, **fields):
        """Car, train and car, with the early train at 08:20 and a later one at 08:50."""
        self.offer("x", "H 0, S 10")
        self.offer("y", "N 50, W 60")
        return self.request("r", "H", "W", modes=rail_town.BOTH, **fields).json()

    def sride(self, words, key="admin"):
        """The exit status, and all that it printed."""
        return self._run(f"{words} --url {self.url} --api-key {self.keys[key]}")

    def feed(self, kind, content, options="", key="admin"):
        """`content` is a file's bytes, or an address."""
        if isinstance(content, bytes):
            Path("feed").write_bytes(content)
        source = "feed" if isinstance(content, bytes) else shlex.quote(content)
        return self.sride(f"feed {kind} {source} --once --region {self.region} {options}", key)


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    folder = tmp_path_factory.mktemp("feeds")
    path = folder / "keys.json"
    keys = {"admin": add_key(path, "operator", "admin", None)[1]}
    keys["app"] = add_key(path, "app", "book,read", None, own_ids=True)[1]
    keys["wrong"] = "wrong"
    with data_folder(folder) as (log, store):
        api = Ingest(log, store, IngestSettings(keys_file=path), ListenSettings(port=0))
        with running(api, *back_services(log, store)):
            yield SimpleNamespace(log=log, url=api.url, keys=keys)


@pytest.fixture
def valley(services, tmp_path, monkeypatch, capsys):
    def run(words):
        monkeypatch.setattr(sys, "argv", ["sride", *shlex.split(words)])
        with pytest.raises(SystemExit) as stop:
            main.main()
        return stop.value.code, "".join(capsys.readouterr())

    monkeypatch.setattr(main, "app", COMMAND)
    monkeypatch.setattr("sride_cli.feeds.source._AT_REST_SECONDS", 0)
    monkeypatch.chdir(tmp_path)
    return Valley(services, run)


@pytest.fixture
def agency():
    """A web server. `answer` gets the handler of each call, and `calls` has their headers."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.calls.append(self.headers)
            server.answer(self)

        def send(self, body, status=200, **headers):
            self.send_response(status)
            for name, value in ({"Content_Length": len(body)} | headers).items():
                self.send_header(name.replace("_", "-"), str(value))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.calls = f"http://127.0.0.1:{server.server_port}/feed", []
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()
