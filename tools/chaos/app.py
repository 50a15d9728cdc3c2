"""An app that books over HTTP all the time, and retries until it is answered."""

import itertools
import threading
import time

import httpx

from sride_core import Region, Rules, Stop
from sride_stack.system import HTTP, System

TOWN = Region(
    "town",
    "Europe/Berlin",
    Rules(300, 1800, 2),
    (Stop("A", "Abbey", 52.50, 13.40), Stop("B", "Bridge", 52.51, 13.40)),
)


class App:
    """Each round offers one seat, at a time of its own, and two riders ask for it."""

    def __init__(self, system: System) -> None:
        self.url = f"{system.all('ingest')[0].url}/v1/regions/{TOWN.name}"
        self.headers = {"Authorization": f"Bearer {system.api_key}"}
        self.rounds = 0
        self.refusals: list[str] = []
        self._start = int(time.time()) + 86_400
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._book, daemon=True)
        self._thread.start()

    def status(self, request: str) -> str | None:
        answer = HTTP.get(f"{self.url}/requests/{request}", headers=self.headers)
        return answer.json()["status"] if answer.is_success else None

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _book(self) -> None:
        for number in itertools.count():
            depart = self._start + 10 * number
            calls = [{"stop": "A", "time": depart}, {"stop": "B", "time": depart + 600}]
            ride = {"origin": "A", "destination": "B", "earliest": depart, "latest": depart}
            ride["arrive_by"] = depart + 600
            if not (
                self._post("offers", {"id": f"o{number}", "seats": 1, "routes": [calls]})
                and self._post("requests", {"id": f"first{number}", **ride})
                and self._post("requests", {"id": f"second{number}", **ride})
            ):
                return
            self.rounds = number + 1

    def _post(self, kind: str, body: dict[str, object]) -> bool:
        while not self._stop.wait(0.1):
            try:
                answer = HTTP.post(f"{self.url}/{kind}", json=body, headers=self.headers)
            except httpx.TransportError:
                continue
            if answer.is_success:
                return True
            if answer.status_code != 503 or "retry-after" not in answer.headers:
                self.refusals.append(f"{answer.status_code} {answer.text}")
        return False
