"""From the bytes of a call to checked commands."""

import asyncio
import codecs
from calendar import timegm
from typing import Any

import msgspec
from msgspec.structs import replace
from starlette.requests import ClientDisconnect, Request

from sride_core import (
    CancelOffer,
    CancelRequest,
    Delay,
    InputError,
    Offer,
    convert_command,
)
from sride_core import Request as RideRequest
from sride_core.errors import quoted
from sride_ingest import limits
from sride_ingest.problems import Problem
from sride_status.records import pending

TripCommand = Offer | RideRequest | CancelOffer | CancelRequest | Delay
BATCH_TYPES = ("offer", "request", "cancel_offer", "cancel_request")
_QUICK_BYTES = 16_384


async def read_object(request: Request) -> dict[str, Any]:
    """The body, as JSON whatever its stated type: `curl -d` calls it a form."""
    body = await _read(request)
    return _parsed(body) if len(body) < _QUICK_BYTES else await asyncio.to_thread(_parsed, body)


async def _read(request: Request) -> bytes:
    too_long = Problem(413, f"the body is longer than the limit of {limits.MAX_BODY_BYTES} bytes")
    if int(request.headers.get("content-length", 0)) > limits.MAX_BODY_BYTES:
        raise too_long
    body = bytearray()
    try:
        async with asyncio.timeout(limits.MAX_BODY_SECONDS):
            async for part in request.stream():
                body += part
                if len(body) > limits.MAX_BODY_BYTES:
                    raise too_long
    except (TimeoutError, ClientDisconnect):
        raise Problem(408, f"the body did not come in {limits.MAX_BODY_SECONDS} seconds") from None
    return bytes(body)


def _parsed(body: bytes) -> dict[str, Any]:
    try:
        fields = msgspec.json.decode(body.removeprefix(codecs.BOM_UTF8))
        _check_nesting(fields)
    except (msgspec.DecodeError, UnicodeError) as error:
        cause = str(error).removeprefix("JSON is malformed: ")
        cause = "it is not UTF-8 text" if isinstance(error, UnicodeError) else cause
        raise Problem(400, f"the body is not valid JSON: {cause}") from None
    except RecursionError:
        deepest = limits.MAX_NESTING
        raise Problem(400, f"the body is nested deeper than the limit of {deepest}") from None
    if not isinstance(fields, dict):
        raise InputError("the body must be a JSON object")
    return fields


def _check_nesting(value: object, depth: int = 1) -> None:
    if isinstance(value, dict | list):
        if depth > limits.MAX_NESTING:
            raise RecursionError
        for each in value.values() if isinstance(value, dict) else value:
            _check_nesting(each, depth + 1)


def batch_items(fields: dict[str, Any]) -> list[Any]:
    if unknown := fields.keys() - {"commands"}:
        raise InputError(f"{quoted(min(unknown))}: unknown field. A batch has only commands")
    items = fields.get("commands")
    if not isinstance(items, list):
        raise InputError("commands: must be a list")
    if not 1 <= len(items) <= limits.MAX_BATCH:
        raise InputError(
            f"commands: has {len(items)}, but needs from 1 to the limit of {limits.MAX_BATCH}"
        )
    return items


def stamped(fields: object, stamps: dict[str, Any]) -> TripCommand:
    """The command of a body and of what ingest adds. Only in a batch does a body have its type."""
    if not isinstance(fields, dict):
        raise InputError("the command must be a JSON object")
    for name in stamps.keys() & fields.keys():
        raise InputError(f"{name}: is set by the service, so leave it out of the body")
    if "type" not in stamps and fields.get("type") not in BATCH_TYPES:
        raise InputError(f"type: must be one of {', '.join(BATCH_TYPES)}")
    command = convert_command(fields | stamps, hidden=stamps)
    assert isinstance(command, TripCommand)
    return command


def check_ahead(command: TripCommand, max_days: int) -> None:
    if not isinstance(command, Offer | RideRequest):
        return
    starts = {"earliest" if isinstance(command, RideRequest) else "depart": pending(command).starts}
    if isinstance(command, Offer) and command.routes:
        starts = {f"routes[{i}][0].time": calls[0].time for i, calls in enumerate(command.routes)}
    if command.repeat:
        starts["repeat.last"] = timegm(command.repeat.last.timetuple())
    for field, time in starts.items():
        if time - command.at > max_days * 86_400:
            why = "" if command.at else ", as the region's replay has not begun"
            raise InputError(f"{field}: is more than the limit of {max_days} days ahead{why}")


def check_not_over(command: TripCommand) -> None:
    """The engine takes a trip of any age, so a wrong date would pass as an open offer."""
    if not isinstance(command, Offer | RideRequest):
        return
    if command.at - pending(replace(command, at=0)).horizon > limits.MAX_PAST_SECONDS:
        field = "repeat.last" if command.repeat else "arrive_by" if command.arrive_by else "routes"
        raise InputError(f"{field}: the trip ended over a day ago, by the region's clock")
