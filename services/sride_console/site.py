"""Serves the console's files, Leaflet's, and the few settings that the page reads."""

import re
from importlib.resources import files
from pathlib import Path

from starlette.responses import JSONResponse
from starlette.routing import Mount, Route, Router
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sride_console.settings import ConsoleSettings
from sride_core import InputError
from sride_core.errors import quoted

PATH = "/console/"
_TILES = re.compile(r"(https?://(?:\{s\}\.)?[a-z0-9.-]+(?::\d+)?)/\S*", re.ASCII | re.IGNORECASE)
_NEEDED, _OPTIONAL = {"z", "x", "y"}, {"s", "r"}


def console_site(settings: ConsoleSettings) -> dict[str, ASGIApp]:
    """What ingest is to serve beside the API, by path."""
    if not settings.console:
        return {}
    tiles = settings.map_tiles or None
    shown = {"tiles": tiles, "credit": settings.map_credit}
    leaflet = Path(str(files("js_lib_leaflet")), "static", "js_lib_leaflet")
    routes = [
        Route("/settings.json", lambda _: JSONResponse(shown)),
        Mount("/leaflet", StaticFiles(directory=leaflet)),
        Mount("", StaticFiles(directory=Path(__file__).with_name("static"), html=True)),
    ]
    return {PATH: Guarded(Router(routes), tiles)}


def _tile_origin(template: str) -> str:
    found = _TILES.fullmatch(template)
    names = {name.replace("-y", "y") for name in re.findall(r"\{(.*?)\}", template)}
    if not found or not _NEEDED <= names <= _NEEDED | _OPTIONAL:
        raise InputError(
            "--map-tiles: must be like https://tiles.example/{z}/{x}/{y}.png,"
            f" not {quoted(template)}"
        )
    return found[1].replace("{s}", "*")


class Guarded:
    """The page may run only its own files, and talk only to the server that it came from."""

    def __init__(self, app: ASGIApp, tiles: str | None) -> None:
        # Leaflet ends a tile's download by pointing it at an empty data: image.
        images = f"'self' data: {_tile_origin(tiles)}" if tiles else "'self'"
        policy = (
            f"default-src 'none'; script-src 'self'; style-src 'self'; img-src {images};"
            " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        )
        self._app = app
        self._headers = (
            (b"content-security-policy", policy.encode()),
            (b"x-content-type-options", b"nosniff"),
            (b"referrer-policy", b"strict-origin"),
            (b"cache-control", b"no-cache"),  # so that no page mixes two releases' modules
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *self._headers]
            await send(message)

        await self._app(scope, receive, guarded)
