"""The real services in this process, and a town to book in."""

import json
import secrets
import threading
import time
from array import array
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

import httpx

from sride_core import Region, Rules, Stop
from sride_service.runtime import problems
from tests.live import driving

NAMES = {"A": "Ash Street", "B": "<b>x</b>", "C": "=1+1", "D": "Dôme"}
STOPS = tuple(Stop(id, name, 52.5 + i / 100, 13.4) for i, (id, name) in enumerate(NAMES.items()))
TRAVEL_SECONDS = array("H", [300 * abs(i - j) for i in range(4) for j in range(4)]).tobytes()
SECRET = "whsec_" + "a" * 44
_TRUST = httpx.create_ssl_context()  # It is slow to make, and every client needs one.


def town(name="town", stops=STOPS):
    return Region(name, "Europe/Berlin", Rules(300, 1800, 2), stops)


def refusal(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()["detail"]


def cars(trip):
    """The names of the offers in a status or an option."""
    return [hop["offer"].partition("-")[2] for hop in trip["hops"]]


def eventually(read, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := read()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


@contextmanager
def running(*services):
    """Begins once all are ready."""
    with driving.running(*services):
        eventually(lambda: not problems(services), 60)
        yield


class App:
    """A client of one region. Times are minutes after `start`, and ids get a prefix of its own."""

    def __init__(self, url, key, start, region="town", prefix=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        base = f"{url}/v1/regions/{region}"
        self.http = httpx.Client(base_url=base, headers=headers, timeout=40, verify=_TRUST)
        self.url, self.start, self.region = url, start, region
        self.prefix = f"{secrets.token_hex(3)}-" if prefix is None else prefix

    def using(self, key, url=None):
        return App(url or self.url, key, self.start, self.region, self.prefix)

    def id(self, name):
        return self.prefix + name

    def at(self, minutes):
        return self.start + 60 * minutes

    def offer_body(self, name, calls, **fields):
        """`calls` is such as "A 0, B 20"."""
        pairs = [call.split() for call in calls.split(", ")]
        route = [{"stop": stop, "time": self.at(int(minutes))} for stop, minutes in pairs]
        return {"id": self.id(name), "seats": 1, "routes": [route], **fields}

    def request_body(self, name, origin, destination, earliest=0, **fields):
        times = {"earliest": earliest, "latest": earliest + 10, "arrive_by": earliest + 120}
        ends = {"origin": origin, "destination": destination}
        return {"id": self.id(name), **ends, **{k: self.at(v) for k, v in times.items()}, **fields}

    def offer(self, *arguments, **fields):
        return self.post("offers", self.offer_body(*arguments, **fields))

    def request(self, *arguments, **fields):
        return self.post("requests", self.request_body(*arguments, **fields))

    def post(self, path, body, wait=20, **options):
        return self.http.post(path, json=body, params={"wait": wait}, **options)

    def path(self, kind, name, rest=""):
        return f"{kind}s/{quote(self.id(name), safe='')}{rest}"

    def get(self, kind, name, rest=""):
        return self.http.get(self.path(kind, name, rest))

    def cancel(self, kind, name):
        return self.http.delete(self.path(kind, name), params={"wait": 20})

    def change(self, kind, name, **fields):
        return self.http.patch(self.path(kind, name), json=fields, params={"wait": 20})

    def answer(self, name, accept, offer=None, **fields):
        side = {"offer": self.id(offer)} if offer else {}
        return self.post(self.path("request", name, "/answers"), {"accept": accept} | side | fields)

    def report(self, name, event, request=None, **fields):
        rider = {"request": self.id(request)} if request else {}
        return self.post(self.path("offer", name, "/reports"), {"event": event} | rider | fields)

    @contextmanager
    def stream(self, path, **options):
        with self.http.stream("GET", path, **options) as response:
            assert response.status_code == 200, response.read()
            yield _events(response)


def _events(response):
    event = {}
    for line in response.iter_lines():
        field, _, value = line.partition(": ")
        if line:
            event[field] = value
            continue
        if "data" in event:
            yield {"event": "notice", **event, "data": json.loads(event["data"])}
        event = {}


def notices(events, count):
    found = []
    while len(found) < count:
        if (event := next(events))["event"] == "notice":
            found.append(event["data"])
    return found


class Hook(ThreadingHTTPServer):
    """A webhook receiver. `answer` gives the status for a notice."""

    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _HookHandler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.answer = lambda notice: 204
        self.tries, self.taken = [], []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """The sender hangs up on a slow answer."""

    def types(self, id):
        return [notice["type"] for notice in self.taken if notice["data"]["id"] == id]


class _HookHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.tries.append((dict(self.headers), body))
        status = self.server.answer(notice := json.loads(body))
        if status < 300:
            self.server.taken.append(notice)
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass
