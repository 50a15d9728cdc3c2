"""Serves the rider's and the driver's page. They share their files, and differ by their address."""

import os
from importlib.resources import files
from pathlib import Path

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route, Router
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from sride_console.settings import ConsoleSettings
from sride_console.site import Guarded
from sride_status.languages.catalogues import Catalogues

RIDE_PATH, DRIVE_PATH = "/ride/", "/drive/"
FOLDER = Path(__file__).with_name("pages")
_LONGEST_TAG = 35


def page_address(url: str, drives: bool, token: str) -> str:
    """The token is in the fragment, which a browser sends to no server."""
    return f"{url.rstrip('/')}{DRIVE_PATH if drives else RIDE_PATH}#{token}"


def pages_site(settings: ConsoleSettings, languages_dir: Path | None = None) -> dict[str, ASGIApp]:
    """What ingest is to serve beside the API, by path. Raises InputError."""
    if not settings.has_pages:
        return {}
    catalogues, tiles = Catalogues("pages", FOLDER, languages_dir), settings.map_tiles or None
    shown = {"tiles": tiles, "credit": settings.map_credit, "languages": catalogues.tags}

    def messages(request: Request) -> Response:
        return JSONResponse(catalogues.messages(request.path_params["tag"][:_LONGEST_TAG]))

    leaflet = Path(str(files("js_lib_leaflet")), "static", "js_lib_leaflet")
    routes = [
        Route("/settings.json", lambda _: JSONResponse(shown)),
        Route("/languages/{tag}.json", messages),
        Mount("/leaflet", StaticFiles(directory=leaflet)),
        Mount("", _PageFiles(directory=FOLDER, html=True)),
    ]
    return dict.fromkeys((RIDE_PATH, DRIVE_PATH), Guarded(Router(routes), tiles))


class _PageFiles(StaticFiles):
    def lookup_path(self, path: str) -> tuple[str, os.stat_result | None]:
        is_for_browsers = Path(path).suffix in ("", ".html", ".css", ".js", ".svg")
        return super().lookup_path(path) if is_for_browsers else ("", None)
