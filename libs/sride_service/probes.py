"""/healthz, /readyz and /metrics."""

import json
import logging
import socket
import threading
from collections.abc import Sequence
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import prometheus_client

from sride_core import InputError
from sride_core.rules.regions import check_range
from sride_service.runtime import Service, problems
from sride_service.settings import ListenSettings

PATHS = ("/healthz", "/readyz", "/metrics")
_logger = logging.getLogger(__name__)


class ProbeAnswer(NamedTuple):
    status: int
    content_type: str
    body: bytes


def probe(path: str, services: Sequence[Service]) -> ProbeAnswer:
    """The answer to GET on a path. That for /readyz may take a few seconds."""
    if path == "/metrics":
        body = prometheus_client.generate_latest()
        return ProbeAnswer(200, prometheus_client.CONTENT_TYPE_PLAIN_0_0_4, body)
    if path not in PATHS:
        return _json(404, {"status": "not found"})
    if path == "/readyz" and (found := problems(services)):
        return _json(503, {"status": "not ready", "problems": found})
    return _json(200, {"status": "ok"})


def _json(status: int, body: object) -> ProbeAnswer:
    return ProbeAnswer(status, "application/json", json.dumps(body).encode())


def listen(settings: ListenSettings) -> socket.socket:
    """A listening socket, or InputError."""
    check_range("--port", settings.port, 0, 65_535)
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        cause = str(error.strerror or error).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {settings.host} port {settings.port}: {cause}."
            " Choose another with --host or --port"
        ) from None
    _logger.info("listening", extra={"host": settings.host, "port": listener.getsockname()[1]})
    return listener


class ProbeServer:
    """Answers the probes for services that have no HTTP server of their own."""

    name = "probes"

    def __init__(self, settings: ListenSettings, services: Sequence[Service]) -> None:
        class Handler(BaseHTTPRequestHandler):
            timeout = 10

            def do_GET(self) -> None:
                answer = probe(self.path.partition("?")[0], services)
                self.send_response(answer.status)
                self.send_header("Content-Type", answer.content_type)
                self.send_header("Content-Length", str(len(answer.body)))
                self.end_headers()
                self.wfile.write(answer.body)

            def log_message(self, *_: object) -> None:
                """Probes come every few seconds, and would drown the log."""

        class Server(ThreadingHTTPServer):
            def handle_error(self, *_: object) -> None:
                _logger.debug("a probe was not answered", exc_info=True)

        self._server = Server(("", 0), Handler, bind_and_activate=False)
        self._server.socket.close()
        self._server.socket = listen(settings)
        self._server.timeout = 0.2

    def run(self, stop: threading.Event) -> None:
        with self._server:
            while not stop.is_set():
                self._server.handle_request()

    def problem(self) -> None:
        return None
