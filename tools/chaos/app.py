"""An app that books, cancels and reads over HTTP all the time, and records all that it is told."""

import itertools
import random
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import httpx

from sride_core import Region, Rules, Stop
from sride_stack.process import wait_for
from sride_stack.system import HTTP
from tools.chaos.history import History, shown

TOWN = Region(
    "town",
    "Europe/Berlin",
    Rules(300, 1800, 2),
    (Stop("A", "Abbey", 52.50, 13.40), Stop("B", "Bridge", 52.51, 13.40)),
)
_USERS = 2
_PAUSE_SECONDS = 0.2


class App:
    """Each round offers a car at a time of its own, and one rider too many asks for it.

    A round's commands go one after the other, each to any replica, again until it is acknowledged.
    """

    def __init__(self, urls: Sequence[str], key: str, history: History, seed: int) -> None:
        self.history, self._urls = history, urls
        self.headers = {"Authorization": f"Bearer {key}"}
        self.rounds = 0
        """How many have begun. The first rider of round N is `rN-0`, and gets a seat."""
        self.trips: list[str] = []
        self.acknowledged = self.refused = self.served = 0
        self._start = int(time.time()) + 86_400
        self._numbers, self._calls = itertools.count(), itertools.count()
        self._finishing, self._closing = threading.Event(), threading.Event()
        self._users = ThreadPoolExecutor(_USERS)
        chances = (random.Random(seed + n) for n in range(_USERS))
        self._runs = [self._users.submit(self._book, chance) for chance in chances]

    def finish(self) -> None:
        """End the rounds that have begun."""
        self._finishing.set()
        for run in self._runs:
            run.result(180)

    def read_all(self) -> None:
        """Once all is quiet. The checker takes these answers as final."""
        for trip in self.trips:
            wait_for(lambda trip=trip: self.read(trip, final=True) in (200, 404), "a status")

    def read(self, trip: str, final: bool = False) -> int | None:
        return self._call("GET", f"{_kind(trip)}/{trip}", None, trip, "read", final=final)

    def close(self) -> None:
        self._finishing.set()
        self._closing.set()
        self._users.shutdown()

    def _book(self, chance: random.Random) -> None:
        while not self._finishing.is_set():
            number = next(self._numbers)
            self.rounds = max(self.rounds, number + 1)
            offer, seats, depart = f"o{number}", chance.randint(1, 2), self._start + 10 * number
            calls = [{"stop": "A", "time": depart}, {"stop": "B", "time": depart + 600}]
            ride = {"origin": "A", "destination": "B", "earliest": depart, "latest": depart}
            riders = [f"r{number}-{n}" for n in range(seats + 1)]
            self._send(chance, "offer", offer, offer, {"seats": seats, "routes": [calls]})
            for rider in riders:
                self._send(chance, "request", rider, offer, ride | {"arrive_by": depart + 600})
            for trip in chance.sample([offer, *riders], chance.choice([0, 0, 1, 2])):
                self._send(chance, "cancel", trip, offer, None)

    def _send(
        self, chance: random.Random, action: str, trip: str, car: str, body: dict | None
    ) -> None:
        method, path = ("POST", _kind(trip)) if body else ("DELETE", f"{_kind(trip)}/{trip}")
        facts = {"car": car, "seats": body and body.get("seats")}
        body = body and body | {"id": trip}
        while not self._closing.wait(_PAUSE_SECONDS):
            query = chance.choice(["", "", "?wait=1"])
            code = self._call(method, path + query, body, trip, action, **facts)
            if code in (200, 202):
                self.acknowledged += 1
                self.trips += [trip] if body else []
                self.read(trip)
                return
            self.refused += 1
            if self.trips:
                self.read(chance.choice(self.trips))
            if code and code < 429:  # The checker will say so.
                return

    def _call(
        self, method: str, path: str, body: object, trip: str, action: str, **facts: object
    ) -> int | None:
        url, call = f"{random.choice(self._urls)}/v1/regions/{TOWN.name}/{path}", next(self._calls)
        self.history.add("call", call=call, action=action, trip=trip, time=time.time(), **facts)
        try:
            answer = HTTP.request(method, url, json=body, headers=self.headers)
        except httpx.TransportError:
            return None
        told: dict[str, object] = {"code": answer.status_code}
        if answer.is_success:
            told["shown"] = shown(answer.json())
            self.served += action == "read"
        else:
            told |= {"retry": "retry-after" in answer.headers, "text": answer.text[:300]}
        self.history.add("answer", call=call, **told)
        return answer.status_code


def _kind(trip: str) -> str:
    return "offers" if trip.startswith("o") else "requests"
