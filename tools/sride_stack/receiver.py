"""A webhook receiver that notes when each notice first arrives."""

import base64
import secrets
import threading
import time
from collections.abc import Callable
from socketserver import StreamRequestHandler, ThreadingTCPServer
from typing import Any

import msgspec

from sride_stack.bare_http import read_message


class RecordingReceiver:
    """`arrivals` maps (region, type, trip id) to a time on the monotonic clock.

    `ids` maps the same to the ids of such notices. While `awake` is clear, every call hangs.
    `also` is given each delivery.
    """

    def __init__(self, also: Callable[[dict[str, Any]], None] = lambda _: None) -> None:
        self._also = also
        self.arrivals: dict[tuple[str, str, str], float] = {}
        self.ids: dict[tuple[str, str, str], set[str]] = {}
        self.awake = threading.Event()
        self.awake.set()
        receiver = self

        class WebhookHandler(StreamRequestHandler):
            def handle(self) -> None:
                while body := read_message(self.rfile)[1]:
                    receiver.awake.wait()
                    receiver._note(msgspec.json.decode(body))
                    self.wfile.write(b"HTTP/1.1 204 No Content\r\n\r\n")

        class WebhookServer(ThreadingTCPServer):
            request_queue_size = 256
            daemon_threads = True

            def handle_error(self, *_: object) -> None:
                """A notifier that is killed leaves its calls unfinished."""

        self._server = WebhookServer(("127.0.0.1", 0), WebhookHandler)
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        self.variables = {
            "SRIDE_WEBHOOK_URL": f"http://127.0.0.1:{self._server.server_address[1]}/",
            "SRIDE_WEBHOOK_SECRET": f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}",
        }

    def close(self) -> None:
        self.awake.set()
        self._server.shutdown()
        self._server.server_close()

    def _note(self, notice: dict[str, Any]) -> None:
        self._also(notice)
        key = notice["region"], notice["type"], notice["data"]["id"]
        self.arrivals.setdefault(key, time.monotonic())
        self.ids.setdefault(key, set()).add(notice["id"])
