"""The OpenAPI document's schemas, derived from the structs that are really read and written."""

import copy
import re
from typing import Any, get_args

import msgspec

from sride_core import Explanation, UpdateTransit
from sride_core.model.commands import TripCommand
from sride_core.rules.parsing import TIME_FIELDS
from sride_ingest import answers, limits, problems, streams
from sride_status.figures import Figures
from sride_status.reports.report import RideReport
from sride_status.reports.statement import Statement
from sride_status.shapes import Shape
from sride_status.views import NoticeBody, OfferStatus, RequestStatus

Schema = dict[str, Any]
_COMMANDS = get_args(TripCommand)
_ANSWERS = (
    *(answers.Receipt, answers.Token, answers.Regions, answers.RegionDetails, answers.Stops),
    *(answers.Preview, Explanation, Figures, NoticeBody, OfferStatus, RequestStatus),
    *(Shape, answers.StreetMap, answers.Drives, answers.OfferPreview, problems.ProblemDetails),
    *(answers.PersonData, answers.Erasure, answers.Me, RideReport, Statement),
    *(answers.TransitReceipt, answers.TransitRuns),
)
_TIME = {
    "description": "Unix seconds, or RFC 3339 with an offset.",
    "anyOf": [{"type": "number"}, {"type": "string", "format": "date-time"}],
}
_UNCHANGED = {
    "type": "string",
    "description": "In answer to a command that changed nothing: why.",
}
_NO_CAR = {"type": "boolean", "description": "It is there, and true, if every hop is by transit."}
_ENDS = ["from", "depart", "to", "arrive"]
_OF_CARS = "offer", "route", "tracking", "meters", "fare", "link", "position"
_OF_TRANSIT = "mode", "trip", "line", "headsign", "run", "from_platform", "to_platform"
_PROBLEMS = {
    400: "The body is not JSON.",
    401: "No valid key.",
    403: "The key lacks the scope or the region.",
    404: "No such region or trip.",
    408: "The body came too slowly.",
    409: "The id or the idempotency key belongs to another body, or see `code`.",
    413: "The body is too long.",
    422: "A field is wrong.",
    429: "Past a limit. Try again after Retry-After.",
    503: "Not possible now. Try again after Retry-After.",
}


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def operation(
    id: str, answer: str, body: str | None = None, durable: bool = False, also: tuple[str, ...] = ()
) -> Schema:
    """A route's arguments. With `durable`, it may answer before the decision.

    It can `also` answer with text of these media types.
    """
    responses: dict[int | str, Schema] = {
        status: _content(text, problems.MEDIA_TYPE, "ProblemDetails")
        for status, text in _PROBLEMS.items()
        if body or status not in (400, 408, 409, 413)
    }
    media_type = streams.MEDIA_TYPE if answer == "Event" else "application/json"
    responses[200] = _content("Done.", media_type, answer)
    responses[200]["content"] |= {each: {"schema": {"type": "string"}} for each in also}
    if durable:
        responses[202] = _content("Durable, and not yet decided.", media_type, "Receipt")
    content = {"application/json": {"schema": ref(body or "")}}
    extra = {"requestBody": {"required": True, "content": content}} if body else None
    return {"operation_id": id, "name": id, "responses": responses, "openapi_extra": extra}


def components() -> dict[str, Schema]:
    template = "#/components/schemas/{name}"
    _, found = msgspec.json.schema_components(
        [*_COMMANDS, UpdateTransit, *_ANSWERS], ref_template=template
    )
    for name in "Call", "Offer", "Request", "Return", "ChangeOffer", "ChangeRequest", "Report":
        for field in found[name]["properties"].keys() & TIME_FIELDS:
            nullable = "anyOf" in found[name]["properties"][field]
            found[name]["properties"][field] = (
                {"anyOf": [_TIME, {"type": "null"}]} if nullable else _TIME
            )
    _tell_hops_apart(found)
    found["UpdateTransit"] = _without(found["UpdateTransit"], "type", "at")
    rules = found["Rules"]
    rules["properties"] = {name: rules["properties"][name] for name in answers.FIRST_RULES}
    rules["description"] = "The first seven rules. Later ones are in `rules_in_force` alone."
    found["RulesInForce"].pop("additionalProperties")  # so that a later release may add rules
    commands = {each.__name__: found.pop(each.__name__) for each in _COMMANDS}
    for name in "Offer", "Request":
        status, plural = found[f"{name}Status"], f"{name.lower()}s"
        found[name] = _without(commands[name], "type", "at", "client")
        given = _without(commands[name], "type", "at")
        status["properties"] = given["properties"] | status["properties"]
        status["properties"]["token"] = {"type": "string", "description": "In answer to POST."}
        status["properties"]["unchanged"] = _UNCHANGED
        status["required"] += given["required"]
        found[f"{name}Page"] = _object(
            {plural: _list(ref(f"{name}Status"))},
            next={"anyOf": [{"type": "string"}, {"type": "null"}]},
            position={"type": "integer"},
        )
    found["Delay"] = _without(commands.pop("Delay"), "type", "at", "client", "id")
    for name in "ChangeOffer", "ChangeRequest", "Report":
        found[name] = _without(commands[name], "type", "at", "client", "id")
    found["Answer"] = _without(commands["Answer"], "type", "at", "client", "request")
    found["TripStatus"] = {"anyOf": [ref("OfferStatus"), ref("RequestStatus")]}
    for name, barred in ("Request", ("repeat", "return", "hops")), ("Offer", ()):
        found[f"Preview{name}"] = _without(found[name], *barred)
        found[f"Preview{name}"]["required"].remove("id")
    items = {
        "anyOf": [
            _without(each, "at", "client") | {"title": f"Batch{name}"}
            for name, each in commands.items()
        ]
    }
    found["Batch"] = _object(commands=_list(items, minItems=1, maxItems=limits.MAX_BATCH))
    kinds = "OfferStatus", "RequestStatus", "Receipt", "ProblemDetails"
    result = _object(code={"type": "integer"}, body={"anyOf": [ref(each) for each in kinds]})
    found["BatchResults"] = _object(results=_list(result))
    found["Event"] = {"type": "string", "description": "A notice's data is a NoticeBody as JSON."}
    # Generators of clients name their classes by title, and drop all but one of the same name.
    return {name: _tuples_as_lists(schema) | {"title": name} for name, schema in found.items()}


def _tell_hops_apart(found: dict[str, Schema]) -> None:
    """One struct holds both kinds, so it has defaults for fields that each kind always has."""
    hop, chosen = found["NamedHop"], found["ChosenHop"]
    for schema in hop, chosen:
        for name in schema["properties"].keys() & {"offer", "route", *_ENDS}:
            if "anyOf" not in schema["properties"][name]:
                del schema["properties"][name]["default"]
    chosen["required"] = ["offer", "trip", "from", "to"]
    chosen["properties"]["trip"] = hop["properties"]["trip"] = {"type": "string"}
    found["ChosenHop"] = _without(chosen, "trip", "depart")
    found["ChosenTransitHop"] = _without(chosen, "offer")
    either = {"anyOf": [ref("ChosenHop"), ref("ChosenTransitHop")]}
    found["Request"]["properties"]["hops"]["items"] = either
    hop["required"] = ["offer", "route", "mode", "trip", *_ENDS, *hop["required"]]
    found["NamedHop"] = _without(hop, *_OF_TRANSIT)
    found["TransitHop"] = transit = _without(hop, *_OF_CARS)
    transit["description"] = "A ride by bus or train. Only a request with such `modes` gets one."
    transit["properties"]["mode"] = {"enum": ["transit"]}
    for name in "RequestStatus", "Preview", "Option":
        fields = found[name]["properties"]
        fields["hops"]["items"] = {"anyOf": [ref("NamedHop"), ref("TransitHop")]}
        fields["no_car"] = _NO_CAR


def _tuples_as_lists(schema: Any) -> Any:
    """Generators of clients refuse a tuple's `"items": false`. Ours hold one type: positions."""
    if isinstance(schema, list):
        return [_tuples_as_lists(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    plain = {key: _tuples_as_lists(value) for key, value in schema.items()}
    if "prefixItems" in plain:
        plain["items"] = plain.pop("prefixItems")[0]
    return plain


def _content(description: str, media_type: str, schema: str) -> Schema:
    return {"description": description, "content": {media_type: {"schema": ref(schema)}}}


def _without(schema: Schema, *fields: str) -> Schema:
    """Also without the sentences of its description that name those fields."""
    schema = copy.deepcopy(schema)
    mention = rf"[^.]*`({'|'.join(fields)})`[^.]*\."
    if description := re.sub(mention, "", schema.pop("description", "")).strip():
        schema["description"] = description
    schema["properties"] = {k: v for k, v in schema["properties"].items() if k not in fields}
    schema["required"] = [each for each in schema["required"] if each not in fields]
    return schema


def _object(first: Schema | None = None, **properties: Schema) -> Schema:
    properties = {**(first or {}), **properties}
    return {"type": "object", "properties": properties, "required": list(properties)}


def _list(items: Schema, **bounds: int) -> Schema:
    return {"type": "array", "items": items, **bounds}
