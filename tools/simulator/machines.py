"""The machines of the simulated cluster. Each runs one service, and starts it again if it ends."""

import asyncio
import random
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import httpx
import uvloop

from sride_ingest.api_state import ApiState
from sride_ingest.app import build_app
from sride_ingest.settings import IngestSettings
from sride_service.runtime import Service, problems, run_services
from tools.simulator.connections import LogConnection, Route, StoreConnection
from tools.simulator.scheduler import Process, Scheduler
from tools.simulator.servers import Servers

_GRACE_SECONDS = 15  # between the order to stop and the kill
_ANSWER_SECONDS = 5


class Machine:
    def __init__(
        self, name: str, scheduler: Scheduler, chance: random.Random, servers: Servers
    ) -> None:
        self.name, self.service = name, name.partition("-")[0]
        self.routes = {"log": Route(), "store": Route()}
        self.process = Process(name, alive=False)
        self._scheduler, self._chance, self._servers = scheduler, chance, servers
        self._stop = threading.Event()

    def start(self) -> None:
        self.process = process = Process(self.name, skew_seconds=self.process.skew_seconds)
        self._stop = threading.Event()
        shared = self._scheduler, self._chance, self._servers
        log = LogConnection(*shared, self.routes["log"], aged=self.service == "matcher")
        store = StoreConnection(*shared, self.routes["store"])
        self._scheduler.spawn(lambda: (self._run(log, store), self._end(process)), process)

    def kill(self) -> None:
        self._end(self.process)

    def stop(self) -> None:
        self._stop.set()
        process = self.process
        self._later(_GRACE_SECONDS, lambda: self._end(process))

    def problem(self) -> str | None:
        return None if self.process.alive and not self._stop.is_set() else "is not running"

    def _run(self, log: Any, store: Any) -> None:
        raise NotImplementedError

    def _end(self, process: Process) -> None:
        if process.alive:
            process.alive = False
            self._later(self._chance.choice([0.05, 0.3, 2]), self.start)

    def _later(self, seconds: float, action: Callable[[], None]) -> None:
        scheduler = self._scheduler
        scheduler.spawn(lambda: (scheduler.sleep(seconds), action()), scheduler.world)


class BackMachine(Machine):
    """A matcher, an expiry service or a notifier, as `sride run` runs it."""

    def __init__(self, services: Callable[[Any, Any], Sequence[Service]], *given: Any) -> None:
        super().__init__(*given)
        self._make, self._services = services, []

    def problem(self) -> str | None:
        return super().problem() or "; ".join(problems(self._services).values()) or None

    def _run(self, log: Any, store: Any) -> None:
        self._services = self._make(log, store)
        run_services(self._services, self._stop)


class IngestMachine(Machine):
    """All of ingest but its HTTP server: calls go straight to the ASGI app."""

    def __init__(self, settings: IngestSettings, *given: Any) -> None:
        super().__init__(*given)
        self._settings, self._api = settings, ApiState.__new__(ApiState)
        self._app: Any = None
        self._serving: tuple[Process, asyncio.AbstractEventLoop] | None = None

    def call(self, request: httpx.Request) -> httpx.Response:
        if not (self._serving and self._serving[0].alive):
            raise httpx.ConnectError("refused")
        (process, loop), deadline = self._serving, self._scheduler.now + _ANSWER_SECONDS
        answer: Future = asyncio.run_coroutine_threadsafe(self._answer(request), loop)
        while process.alive and self._scheduler.now < deadline:
            with suppress(TimeoutError):
                return answer.result(0.25)
        raise httpx.ReadError("no answer")

    def stream(self, path: str, query: str, key: str, take: Callable[[bytes], None]) -> None:
        """Returns when the stream has ended, or was refused."""
        if not (self._serving and self._serving[0].alive):
            return
        (process, loop), statuses = self._serving, []
        headers = [(b"authorization", f"Bearer {key}".encode())]
        scope = {"type": "http", "asgi": {"spec_version": "2.4"}, "method": "GET", "path": path}
        scope |= {"raw_path": path.encode(), "query_string": query.encode(), "headers": headers}

        async def send(message: dict[str, Any]) -> None:
            statuses.append(message.get("status"))
            if statuses[0] == 200:
                take(message.get("body", b""))

        ended = asyncio.run_coroutine_threadsafe(self._app.app(scope, None, send), loop)
        while process.alive:
            with suppress(TimeoutError):
                ended.result(0.25)
                return

    def _run(self, log: Any, store: Any) -> None:
        """The routes are slow to build and hold no state, so a new process keeps them."""
        self._api.__init__(log, store, self._settings)
        self._api.has_registry = True
        self._app = self._app or httpx.ASGITransport(build_app(self._api, [], {}))
        uvloop.run(self._serve())

    async def _serve(self) -> None:
        self._serving = self._scheduler.process, asyncio.get_running_loop()
        await asyncio.to_thread(self._stop.wait)
        self._serving = None
        self._api.close()
        while len(asyncio.all_tasks()) > 1:
            await asyncio.sleep(0.1)

    async def _answer(self, request: httpx.Request) -> httpx.Response:
        answer = await self._app.handle_async_request(request)
        return httpx.Response(
            answer.status_code, headers=answer.headers, content=await answer.aread()
        )
