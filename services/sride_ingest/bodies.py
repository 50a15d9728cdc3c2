"""From the bytes of a call to checked commands."""

import asyncio
import codecs
from calendar import timegm
from typing import Any

import msgspec
from msgspec.structs import asdict, replace
from starlette.requests import ClientDisconnect, Request

from sride_core import Command, InputError, Offer, convert_command
from sride_core import Request as RideRequest
from sride_core.errors import quoted
from sride_core.model.commands import Change, TripCommand
from sride_ingest import limits
from sride_ingest.problems import Problem
from sride_status.records import pending

BATCH_TYPES = (
    *("offer", "request", "cancel_offer", "cancel_request"),
    *("change_offer", "change_request", "answer", "report"),
)
_TOO_LONG = f"the body is longer than the limit of {limits.MAX_BODY_BYTES} bytes"


def stated_bytes(request: Request) -> int:
    if (size := int(request.headers.get("content-length", 0))) > limits.MAX_BODY_BYTES:
        raise Problem(413, _TOO_LONG)
    return size


async def read_body(request: Request) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(limits.MAX_BODY_SECONDS):
            async for part in request.stream():
                body += part
                if len(body) > limits.MAX_BODY_BYTES:
                    raise Problem(413, _TOO_LONG)
    except (TimeoutError, ClientDisconnect):
        raise Problem(408, f"the body did not come in {limits.MAX_BODY_SECONDS} seconds") from None
    return bytes(body)


def parsed(body: bytes) -> dict[str, Any]:
    """As JSON whatever its stated type: `curl -d` calls it a form."""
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


def _check_nesting(value: Any) -> None:
    level = [value]
    for _ in range(limits.MAX_NESTING):
        level = [
            inner
            for each in level
            if type(each) in (dict, list)
            for inner in (each.values() if type(each) is dict else each)
            if type(inner) in (dict, list)
        ]
        if not level:
            return
    raise RecursionError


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
    if "type" not in stamps and fields.get("type") not in BATCH_TYPES:
        raise InputError(f"type: must be one of {', '.join(BATCH_TYPES)}")
    command = with_stamps(fields, stamps)
    assert isinstance(command, TripCommand)
    return command


def with_stamps(fields: dict[str, Any], stamps: dict[str, Any]) -> Command:
    for name in stamps.keys() & fields.keys():
        raise InputError(f"{name}: is set by the service, so leave it out of the body")
    return convert_command(fields | stamps, hidden=stamps)


def check_ahead(command: TripCommand, max_days: int) -> None:
    given = _trip_fields(command)
    starts = {field: time for field, time in given.items() if field in ("earliest", "depart")}
    for index, calls in enumerate(given.get("routes", ())):
        starts |= {f"routes[{index}][0].time": call.time for call in calls[:1]}
    if "way_back" in given:
        starts["return.earliest"] = given["way_back"].earliest
    if "repeat" in given:
        starts["repeat.last"] = timegm(given["repeat"].last.timetuple())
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


def _trip_fields(command: TripCommand) -> dict[str, Any]:
    """Those that a booking or a change gives a value."""
    if not isinstance(command, Offer | RideRequest | Change):
        return {}
    fields = command.given() if isinstance(command, Change) else asdict(command)
    return {name: value for name, value in fields.items() if value is not None}
