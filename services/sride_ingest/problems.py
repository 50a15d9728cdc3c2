"""Errors, as RFC 9457 problem details."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import msgspec
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from sride_bus.errors import Unavailable, Unreadable
from sride_core import InputError

MEDIA_TYPE = "application/problem+json"
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "1"},
    503: {"Retry-After": "2"},
}
_logger = logging.getLogger(__name__)


class ProblemDetails(msgspec.Struct, omit_defaults=True):
    """`detail` names the field and the cause.

    `code` is `gone` if the chosen hops cannot be had, and `would_break` if a change would cost a
    booking. It is `too_many_trips` if a key's client or a link's person has no room for more.
    """

    type: str
    title: str
    status: int
    detail: str
    code: str | None = None


class Problem(Exception):
    def __init__(
        self, status: int, detail: str, code: str | None = None, retry_seconds: int = 0
    ) -> None:
        title = HTTPStatus(status).phrase
        self.details = ProblemDetails("about:blank", title, status, detail, code)
        self._headers = {"Retry-After": str(retry_seconds)} if retry_seconds else {}

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        status = self.details.status
        headers = {**_HEADERS.get(status, {}), **self._headers, **(headers or {})}
        return Response(msgspec.json.encode(self.details) + b"\n", status, headers, MEDIA_TYPE)


def answer_errors_as_problems(app: FastAPI) -> None:
    expected = Problem, InputError, Unavailable, Unreadable, RequestValidationError, HTTPException
    for kind in *expected, Exception:
        app.add_exception_handler(kind, _respond)


async def _respond(request: Request, error: Exception) -> Response:
    problem = _problem(error)
    if problem.details.status != 405:
        return problem.response()
    # The router names the methods of only the first route that has this path.
    routes = [each for each in request.app.routes if each.matches(request.scope)[0] != Match.NONE]
    methods = {method for each in routes for method in getattr(each, "methods", ())}
    return problem.response({"Allow": ", ".join(sorted(methods or {"GET"}))})


def _problem(error: Exception) -> Problem:
    if isinstance(error, Problem):
        return error
    if isinstance(error, InputError):
        return Problem(422, str(error))
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        return Problem(422, f"{fault['loc'][-1]}: {_cause(fault)}")
    if isinstance(error, HTTPException):
        return Problem(error.status_code, f"{error.detail}. /openapi.json lists the routes")
    if isinstance(error, Unavailable | Unreadable):
        # The cause may name the operator's servers, so it is for /readyz and the log.
        _logger.debug("could not serve a call", extra={"reason": str(error)})
        return Problem(503, "a part of the service is not ready. It is safe to try again")
    return Problem(500, "the service has a fault, which is in its log")


def _cause(fault: Mapping[str, Any]) -> str:
    if fault["loc"][-1] == "month":
        return "must be a month, such as 2026-03"
    if fault["type"].startswith(("date_", "string_pattern")):  # Other patterns are of dates.
        return "must be a date, such as 2026-03-02"
    cause: str = fault["msg"].removeprefix("Input ").removeprefix("String ")
    return cause.partition(", unable to parse")[0]
