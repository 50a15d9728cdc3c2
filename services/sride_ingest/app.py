"""Puts the routes together, with the probes, the OpenAPI document and any other sites."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any, get_args

from fastapi import FastAPI, Request, Response
from fastapi.openapi.utils import get_openapi
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sride_ingest import metrics, schemas
from sride_ingest.api_state import ApiState
from sride_ingest.calendar_routes import add_calendar_route
from sride_ingest.command_routes import add_command_routes
from sride_ingest.link_routes import add_link_route
from sride_ingest.map_routes import add_map_routes, add_shape_route
from sride_ingest.person_routes import add_person_routes
from sride_ingest.problems import answer_errors_as_problems
from sride_ingest.query_routes import add_query_routes
from sride_ingest.region_routes import add_region_routes
from sride_ingest.report_routes import add_report_routes
from sride_ingest.transit_routes import add_transit_routes
from sride_ingest.trip_routes import add_booking_routes, add_reading_routes
from sride_service import probes
from sride_service.runtime import Service
from sride_status.records import Kind


def build_app(api: ApiState, services: Sequence[Service], static: Mapping[str, ASGIApp]) -> ASGIApp:
    app = FastAPI(
        docs_url=None, redoc_url=None, redirect_slashes=False, default_response_class=Response
    )
    answer_errors_as_problems(app)
    for kind in get_args(Kind):
        add_booking_routes(app, api, kind)
        add_reading_routes(app, api, kind)
        add_shape_route(app, api, kind)
        add_calendar_route(app, api, kind)
    add_command_routes(app, api)
    add_query_routes(app, api)
    add_region_routes(app, api)
    add_map_routes(app, api)
    add_person_routes(app, api)
    add_report_routes(app, api)
    add_link_route(app, api)
    add_transit_routes(app, api)
    document = _document(app)
    app.openapi = lambda: document  # type: ignore[method-assign]

    async def probe(request: Request) -> Response:
        answer = await asyncio.to_thread(probes.probe, request.scope["path"], services)
        return Response(answer.body, answer.status, media_type=answer.content_type)

    for path in probes.PATHS:
        app.add_route(path, probe)
    _redirect(app, "/", next(iter(static), "/openapi.json"))
    for path, site in static.items():
        _redirect(app, path.rstrip("/"), path)
        app.mount(path.rstrip("/"), site)
    if not (origins := api.authenticator.origins):
        return _Measured(app)
    rights = {"allow_methods": ["*"], "allow_headers": ["*"], "expose_headers": ["Retry-After"]}
    return _Measured(CORSMiddleware(app, origins, **rights))  # type: ignore[arg-type]


def _redirect(app: FastAPI, path: str, target: str) -> None:
    """It is relative, so that it also holds behind a proxy that adds a prefix."""
    app.add_route(path, lambda _: RedirectResponse(f".{target}"))


def _document(app: FastAPI) -> dict[str, Any]:
    summary = "Multi-hop ridesharing. Times are Unix seconds, and may be sent as RFC 3339."
    document = get_openapi(
        title="SRide", version=version("sride"), summary=summary, routes=app.routes
    )
    bearer = {"type": "http", "scheme": "bearer", "description": "A key, a trip token or a link."}
    document["components"] = {"schemas": schemas.components(), "securitySchemes": {"key": bearer}}
    document["security"] = [{"key": []}]
    return document


class _Measured:
    """Counts calls. It also leaves the API's paths encoded, so that an id may hold a slash."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if not scope["path"].startswith("/v1/"):
            return await self._app(scope, receive, send)
        scope["path"], started = scope["raw_path"].decode(errors="replace"), time.monotonic()

        async def measured(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "name", "unknown")
                metrics.CALLS.labels(route, message["status"]).inc()
                metrics.SECONDS.labels(route).observe(time.monotonic() - started)
                own = {name for name, _ in message["headers"]}
                further = [each for each in _PRIVATE.items() if each[0] not in own]
                message["headers"] = [*message["headers"], *further]
            await send(message)

        return await self._app(scope, receive, measured)


_PRIVATE = {b"cache-control": b"no-store", b"x-content-type-options": b"nosniff"}
