"""All that is kept of a person, and its erasure."""

from functools import partial
from typing import Annotated, Any

from fastapi import FastAPI, Path, Query, Request, Response

from sride_bus.commands import encode_command
from sride_bus.errors import Unavailable
from sride_bus.store import Changes
from sride_core import Erase
from sride_core.errors import quoted
from sride_core.rules.regions import check_id
from sride_ingest.access import Caller
from sride_ingest.answers import Erasure, PastAsk, PersonData
from sride_ingest.api_state import REGION, ApiState, Name, json_response
from sride_ingest.limits import CLAIM_SECONDS
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_ingest.schemas import operation
from sride_status.ids import IdView
from sride_status.records import RiderRecord
from sride_status.reports.statement import statement

_PERSON = REGION + "/people/{person}"
Person = Annotated[str, Path(description="The client's name for the person, percent-encoded.")]
Client = Annotated[str | None, Query(description="Whose person it is, for an admin's key.")]


def add_person_routes(app: FastAPI, api: ApiState) -> None:
    @app.get(_PERSON, **operation("get_person", "PersonData"))
    async def read(request: Request, name: Name, person: Person, client: Client = None) -> Response:
        """All that is kept of the person. It is 404 once an erasure is done."""
        caller, context, person = api.authorize(request, "read", name, id=person)
        return json_response(
            await api.scan(
                caller, partial(_data, context, _client(caller, client), person, caller.ids)
            )
        )

    erasing = operation("erase_person", "Erasure")
    erasing["responses"][202] = erasing["responses"].pop(200)

    @app.delete(_PERSON, status_code=202, **erasing)
    async def erase(
        request: Request, name: Name, person: Person, client: Client = None
    ) -> Response:
        """Cancels the person's trips, and erases what is personal in them and in past ones."""
        caller, context, person = api.authorize(request, "book", name, id=person)
        check_id("person", person)
        client = _client(caller, client)
        await api.erase(caller, context, partial(_erase, context, client, person))
        return json_response(Erasure(person, "erasing"), 202)


def _client(caller: Caller, named: str | None) -> str | None:
    if named is None:
        return caller.client
    if not caller.owns(named):
        raise Problem(403, "client: only an admin's key reaches another client's people")
    check_id("client", named)
    return named


def _erase(context: RegionContext, client: str | None, person: str) -> int:
    """The claim keeps the person from looking erased before the notifier has heard of it."""
    claim = context.statuses.erasure_claim(client, person)
    context.breaker.attempt(partial(context.store.claim, [(claim, b"1")], CLAIM_SECONDS))
    command = encode_command(Erase(context.now(), person, client))
    try:
        return context.log.append(context.registration, [command]).result()[0] + 1
    except Unavailable:
        context.breaker.attempt(partial(context.store.write, Changes(released=[claim])))
        raise


def _data(context: RegionContext, client: str | None, person: str, ids: IdView) -> PersonData:
    statuses, presenter = context.statuses, context.presenter
    cause = statuses.head().cause
    trips = statuses.trips_of(client, person)
    past = [*statuses.past_requests(word=person)]
    own = [each for each in past if (each.client, each.person) == (client, person)]
    hops = statement(past, lambda *who: who == (client, person), presenter.name).lines
    if statuses.is_being_erased(client, person):
        return PersonData(person, True, [], [], [], [])
    if not (trips or own or hops):
        if context.undecided.has_person(client, person, min(cause, statuses.head().cause)):
            raise Problem(503, "the person's booking is not decided yet. It is safe to try again")
        raise Problem(404, f"nothing is kept of a person named {quoted(person)}")
    shown: dict[bool, list[dict[str, Any]]] = {False: [], True: []}
    for trip, status in zip(trips, presenter.current(trips, ids), strict=True):
        shown[isinstance(trip, RiderRecord)].append(status)
    asked = [
        PastAsk(r.id, r.date, r.result, r.origin, r.destination, r.earliest, r.seats, r.groups)
        for r in own
    ]
    asked, hops = [ids.shown_in(r, "id") for r in asked], [ids.shown_in(h, "trip") for h in hops]
    return PersonData(person, False, shown[False], shown[True], asked, hops)
