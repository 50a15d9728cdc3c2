"""Two more users of the API, beside the app: one follows its stream, and one books in bulk."""

import json
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime

import httpx

from sride_stack.process import wait_for
from tools.simulator.cluster import Cluster
from tools.simulator.scheduler import EPOCH

_TOWN = "/v1/regions/town"
_PATIENCE_SECONDS = 60


class Follower:
    """Follows the app's notices on any replica, and resumes after the last id that it got."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._position = cluster, 0
        self._notices: dict[int, object] = {}
        self._skipped: list[range] = []
        cluster.scheduler.spawn(self._follow)

    def judge(self) -> None:
        """It has what the webhook got, but for what a `reset` told it to pass over."""
        hooked = {each["position"]: each for each in self._cluster.receiver.notices["town"]}
        due = {n for n in hooked if not any(n in skipped for skipped in self._skipped)}
        with suppress(TimeoutError):
            wait_for(lambda: due <= self._notices.keys(), "the stream", _PATIENCE_SECONDS)
        due = {n for n in due if not any(n in skipped for skipped in self._skipped)}
        for position in sorted(due):
            got = self._notices.get(position)
            assert got == hooked[position], f"stream: it has {got} for {hooked[position]}"

    def _follow(self) -> None:
        cluster = self._cluster
        while True:
            ingest = cluster.chance.choice(list(cluster.ingests.values()))
            ingest.stream(f"{_TOWN}/events", f"after={self._position}", cluster.key, self._take)
            time.sleep(0.5)

    def _take(self, chunk: bytes) -> None:
        for event in chunk.decode().split("\n\n"):
            fields = dict(line.split(": ", 1) for line in event.splitlines())
            if "id" not in fields:
                continue
            position = int(fields["id"])
            if fields.get("event") == "reset":
                self._skipped.append(range(self._position + 1, position + 1))
            elif "event" not in fields:
                assert position > self._position, f"stream: {position} came after {self._position}"
                self._notices[position] = json.loads(fields["data"])
            self._position = position


class BulkBooker:
    """Another client, whose batches of series are costly enough to enter the log in slices."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._headers = cluster, {"Authorization": f"Bearer {cluster.bulk_key}"}
        self._acknowledged: list[str] = []
        self._finishing, self._finished = threading.Event(), threading.Event()
        cluster.scheduler.spawn(self._book)

    def finish(self) -> None:
        self._finishing.set()
        assert self._finished.wait(_PATIENCE_SECONDS), "bulk: a batch is never acknowledged"

    def judge(self) -> None:
        for id in self._acknowledged:
            wait_for(lambda id=id: self._status(id) == "open", f"bulk: {id}", _PATIENCE_SECONDS)

    def _book(self) -> None:
        depart = EPOCH + 2 * 86_400
        last_day = str(datetime.fromtimestamp(depart + 2 * 86_400, UTC).date())
        calls = [{"stop": "B", "time": depart}, {"stop": "A", "time": depart + 600}]
        series = {"type": "offer", "seats": 1, "routes": [calls], "repeat": {"last": last_day}}
        while not self._finishing.wait(3):
            ids = [f"bulk{len(self._acknowledged) + n}" for n in range(4)]
            body = {"commands": [series | {"id": id} for id in ids]}
            while (answer := self._call("POST", "batches", body)) is None:
                time.sleep(0.5)
            codes = {each["code"] for each in answer["results"]}
            assert codes <= {200, 202}, f"bulk: a batch got {answer}"
            self._acknowledged += [f"{id}@{last_day}" for id in ids]
            self._status(self._acknowledged[-1])
        self._finished.set()

    def _status(self, id: str) -> str | None:
        return (self._call("GET", f"offers/{id}") or {}).get("status")

    def _call(self, method: str, path: str, body: object = None) -> dict | None:
        """None if it is to be tried again."""
        url = f"{self._cluster.chance.choice(self._cluster.urls)}{_TOWN}/{path}"
        with suppress(httpx.TransportError):
            answer = self._cluster.http.request(method, url, json=body, headers=self._headers)
            assert answer.status_code in (200, 503), f"bulk: lost or refused: {path} {answer.text}"
            return answer.json() if answer.is_success else None
        return None
