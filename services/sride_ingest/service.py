"""The ingest service. It keeps nothing of its own, so any replica can take any call."""

import asyncio
import socket
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import uvicorn
import uvloop
from starlette.types import ASGIApp

from sride_bus.log import Log
from sride_bus.store import Store
from sride_core import InputError
from sride_core.rules.regions import check_range
from sride_ingest.access import is_loopback
from sride_ingest.api_state import ApiState
from sride_ingest.app import build_app
from sride_ingest.keys import Link
from sride_ingest.limits import UNREAD_SECONDS
from sride_ingest.settings import IngestSettings
from sride_service.probes import listen
from sride_service.runtime import Service, patiently
from sride_service.settings import ListenSettings

_THREADS = 64
_DRAIN_SECONDS = 10
_PEER_SECONDS = 1  # for a peer to send or take the rest, once the replica is stopping
_IDLE_SECONDS = 75  # Longer than load balancers keep an idle connection, so that they close first.


class Ingest:
    """Listens as soon as it is made, or raises InputError.

    /readyz also answers for the services `beside` it. `static` maps paths such as "/console/" to
    sites, which are served to anyone, and / leads to the first. `links` are in no file.
    """

    name = "ingest"

    def __init__(
        self,
        log: Log,
        store: Store,
        settings: IngestSettings,
        address: ListenSettings,
        beside: Sequence[Service] = (),
        static: Mapping[str, ASGIApp] | None = None,
        links: Sequence[Link] = (),
    ) -> None:
        check_range("--rate-limit", settings.rate_limit, 1, 10**9)
        if settings.cost_limit is not None:
            check_range("--cost-limit", settings.cost_limit, 1, 10**9)
        check_range("--max-trips", settings.max_trips, 1, 10**9)
        check_range("--max-days-ahead", settings.max_days_ahead, 1, 36_600)
        check_range("--max-streams", settings.max_streams, 1, 10**6)
        self._log, self._api = log, ApiState(log, store, settings, links)
        if self._api.authenticator.is_open and not is_loopback(address.host):
            raise InputError(
                f"--host: with no key, anyone who can reach {address.host} could book and cancel."
                " Set SRIDE_API_KEY or --keys-file, or listen on 127.0.0.1"
            )
        self._app = build_app(self._api, [self, *beside], static or {})
        self._listener = listen(address)
        # Connections inherit this. Without it, each answer's body waits 40 ms for an ACK.
        self._listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if option := getattr(socket, "TCP_USER_TIMEOUT", None):  # Only Linux has it.
            self._listener.setsockopt(socket.IPPROTO_TCP, option, 1_000 * UNREAD_SECONDS)
        host = {"0.0.0.0": "127.0.0.1", "::": "::1", "": "127.0.0.1"}.get(
            address.host, address.host
        )
        self.url = (
            f"http://{f'[{host}]' if ':' in host else host}:{self._listener.getsockname()[1]}"
        )

    def run(self, stop: threading.Event) -> None:
        with self._listener:
            uvloop.run(self._serve(stop))

    def problem(self) -> str | None:
        """Bookings need only the log, so a store that is down does not make ingest unready."""
        self._log.check()
        self._api.regions()
        return None

    async def _serve(self, stop: threading.Event) -> None:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS, "ingest"))
        config = uvicorn.Config(
            self._app,
            http="h11",  # httptools is faster, but puts no limit on a request's headers.
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,  # An address holds a trip's id, and may hold its token.
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=_IDLE_SECONDS,
            timeout_graceful_shutdown=_DRAIN_SECONDS,
        )
        server = uvicorn.Server(config)
        serving = asyncio.create_task(server.serve([self._listener]))
        serving.add_done_callback(lambda _: stop.set())
        regions = await asyncio.to_thread(patiently, self._log.regions, stop)
        self._api.has_registry = regions is not None
        await asyncio.to_thread(stop.wait)
        self._api.close()
        server.should_exit = True
        while not (await asyncio.wait([serving], timeout=_PEER_SECONDS))[0]:
            _drop_slow_peers(server)
        await serving


def _drop_slow_peers(server: uvicorn.Server) -> None:
    """uvicorn would wait for each, and then cancel its call with a traceback."""
    for connection in list(server.server_state.connections):
        cycle = getattr(connection, "cycle", None)
        if connection.transport.get_write_buffer_size() or (cycle and cycle.more_body):
            connection.transport.abort()
