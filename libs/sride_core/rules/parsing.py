"""Turns JSON into commands, with errors that name the field and the cause."""

import difflib
import math
import re
from collections.abc import Container
from datetime import datetime
from typing import Any, get_args

import msgspec

from sride_core import limits
from sride_core.errors import InputError, quoted
from sride_core.model.commands import (
    Call,
    ChosenHop,
    Command,
    Event,
    Mode,
    Point,
    Repeat,
    Return,
    Weekday,
)
from sride_core.model.region import OnDelay, Prefer, Preset
from sride_core.model.runs import CallUpdate, RunUpdate

_DECODER: msgspec.json.Decoder[Command] = msgspec.json.Decoder(Command)
# A number past the range of a float becomes infinity, which is then refused by its field.
_LOOSE_DECODER = msgspec.json.Decoder(float_hook=float)
_KINDS = {kind.__struct_config__.tag: kind for kind in get_args(Command)}
TIME_FIELDS = frozenset(
    {"at", "time", "arrive", "depart", "depart_by", "earliest", "latest", "arrive_by"}
    | {"notify_by", "decide_by"}
)
_COUNT_FIELDS = frozenset(
    {"seats", "max_transfers", "walk_meters", "seconds", "confirm_seconds", "proposal"}
    | {"max_detour_seconds", "max_idle_seconds", "max_ride_seconds"}
)
_CHOICES = {
    "weekdays": Weekday,
    "prefer": Prefer,
    "on_delay": OnDelay,
    "preset": Preset,
    "event": Event,
    "modes": Mode,
}
_PARTS: dict[str, type[msgspec.Struct]] = {
    "routes": Call,
    "origin": Point,
    "destination": Point,
    "repeat": Repeat,
    "hops": ChosenHop,
    "return": Return,
    "runs": RunUpdate,
    "calls": CallUpdate,
}
_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d(:?\d\d)?)", re.A)
_FAULT = re.compile(r"(?P<cause>.*?)(?: - at `\$\.?(?P<path>[^`]*)`)?", re.S)
_ABOUT_FIELD = re.compile(r"Object (missing required|contains unknown) field `(.*)`", re.S)
_PLAIN_WORDS = {
    "`int`": "a whole number",
    "`int | null`": "a whole number",
    "`float`": "a decimal number",
    "`float | null`": "a decimal number",
    "`bool | null`": "true or false",
    "`str`": "text",
    "`str | null`": "text",
    "`str | object`": "a stop's id, or an object with lat and lon",
    "`str | object | null`": "a stop's id, or an object with lat and lon",
    "`object | null`": "an object",
    "`date`": "a date such as 2026-03-02",
    "`date | null`": "a date such as 2026-03-02",
    "`bool`": "true or false",
    "`array`": "a list",
    "`object`": "an object",
    "`null`": "null",
}


def parse_command(line: bytes | str) -> Command:
    """Read one command from JSON, or raise InputError."""
    if len(line) > limits.MAX_COMMAND_BYTES:
        raise InputError(
            f"the command is longer than the limit of {limits.MAX_COMMAND_BYTES} bytes"
        )
    try:
        try:
            return _DECODER.decode(line)
        except msgspec.ValidationError:
            # Either a fault or a time in another spelling: the slower way tells which.
            fields = _LOOSE_DECODER.decode(line)
    except msgspec.DecodeError as error:
        cause = str(error).removeprefix("JSON is malformed: ")
        raise InputError(f"the command is not valid JSON: {cause}") from None
    except UnicodeError:
        raise InputError("the command is not valid JSON: it is not UTF-8 text") from None
    except RecursionError:
        raise InputError("the command is not valid JSON: it is nested too deeply") from None
    return convert_command(fields)


def convert_command(fields: object, hidden: Container[str] = ()) -> Command:
    """Make a command of decoded JSON or msgpack, or raise InputError.

    An error never suggests the `hidden` fields, which are not the sender's to give.
    """
    if not isinstance(fields, dict):
        raise InputError("the command must be a JSON object")
    tag = fields.get("type")
    if not isinstance(tag, str) or tag not in _KINDS:
        found = f"not {quoted(tag)}" if "type" in fields else "but is missing"
        raise InputError(f"type: must be one of {', '.join(_KINDS)}, {found}")
    fields = _in_seconds(fields, "")
    for name in _COUNT_FIELDS.intersection(fields):
        # Data frames write 2 as 2.0, and JSON Schema counts that as whole.
        if isinstance(count := fields[name], float) and count.is_integer() and abs(count) < 2**53:
            fields[name] = int(count)
    if isinstance(routes := fields.get("routes"), list):
        fields["routes"] = [
            [_in_seconds(call, f"routes[{r}][{c}].") for c, call in enumerate(calls)]
            if isinstance(calls, list)
            else calls
            for r, calls in enumerate(routes)
        ]
    if isinstance(hops := fields.get("hops"), list):
        fields["hops"] = [_in_seconds(hop, f"hops[{index}].") for index, hop in enumerate(hops)]
    if "return" in fields:
        fields["return"] = _in_seconds(fields["return"], "return.")
    try:
        command: Command = msgspec.convert(fields, _KINDS[tag])
    except msgspec.ValidationError as error:
        known = tuple(name for name in _KINDS[tag].__struct_encode_fields__ if name not in hidden)
        raise InputError(_reworded(str(error), known)) from None
    return command


def parse_time(field: str, value: str | float) -> int:
    """Unix seconds from RFC 3339 or from a decimal number. A fraction of a second is dropped."""
    try:
        if not isinstance(value, str):
            return math.floor(value)
        if _RFC_3339.fullmatch(value.upper()):
            return math.floor(datetime.fromisoformat(value.upper()).timestamp())
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{field}: {quoted(value)} is neither Unix seconds nor an RFC 3339 time with its offset,"
        " such as 2026-03-02T08:00:00-05:00"
    )


def _in_seconds(fields: Any, path: str) -> Any:
    if not isinstance(fields, dict):
        return fields
    return {
        name: parse_time(path + name, value)
        if name in TIME_FIELDS and isinstance(value, str | float)
        else value
        for name, value in fields.items()
    }


def _reworded(message: str, known_fields: tuple[str, ...]) -> str:
    fault = _FAULT.fullmatch(message)
    assert fault is not None
    cause, path = fault["cause"], fault["path"] or ""
    if about := _ABOUT_FIELD.fullmatch(cause):
        name = about[2] if about[2].isidentifier() and len(about[2]) < 60 else quoted(about[2])
        field = f"{path}.{name}".removeprefix(".")
        if about[1] == "missing required":
            return f"{field}: is missing"
        if part := _PARTS.get(path.rpartition(".")[2].partition("[")[0]):
            known_fields = part.__struct_encode_fields__
        close = difflib.get_close_matches(name, known_fields, 1)
        hint = f"did you mean {close[0]}?" if close else f"not one of {', '.join(known_fields)}"
        return f"{field}: unknown field, {hint}"
    choices = _CHOICES.get(path.split(".")[-1].split("[")[0])
    if choices and path not in ("repeat.weekdays", "modes"):
        return f"{path}: must be one of {', '.join(get_args(choices))}"
    for jargon, words in _PLAIN_WORDS.items():
        cause = cause.replace(jargon, words)
    return f"{path or 'the command'}: {cause[0].lower()}{cause[1:]}"
