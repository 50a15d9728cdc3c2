"""Questions for the matcher that owns a region. They pass through the store, never the log."""

import secrets

from msgspec import Struct

from sride_bus.errors import Unavailable, Unreadable
from sride_bus.formats import Format
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_core import Explanation, Hop, InputError, Itinerary, Offer, Request, Walk

_PATIENCE_SECONDS = 3
Subject = Request | Offer | str


class Query(Struct, frozen=True, omit_defaults=True):
    """Asks for the preview of a trip, or for the explanation of the request with an id.

    With `options`, a request's preview is of up to that many itineraries.
    """

    reply_to: str
    subject: Subject
    options: int = 0


class Reply(Struct, frozen=True, omit_defaults=True):
    hops: tuple[Hop, ...] | None = None
    explanation: Explanation | None = None
    error: str | None = None
    first_walk: Walk | None = None
    last_walk: Walk | None = None
    options: tuple[Itinerary, ...] = ()
    riders: int = 0


QUERY = Format(Query, version=1, strict=True)
REPLY = Format(Reply, version=1)


def ask(store: Store, registration: Registration, subject: Subject, options: int = 0) -> Reply:
    """Raises Unavailable if no matcher answers in time, and InputError if it refuses."""
    query = Query(f"reply:{secrets.token_hex(12)}", subject, options)
    store.push(_queue(registration), QUERY.encode(query), _PATIENCE_SECONDS)
    value = store.pop([query.reply_to], _PATIENCE_SECONDS)
    if value is None:
        raise Unavailable(f"the region's matcher did not answer in {_PATIENCE_SECONDS} seconds")
    reply = REPLY.decode(value)
    if reply.error:
        raise InputError(reply.error)
    return reply


def next_query(store: Store, registration: Registration, wait_seconds: float) -> Query | None:
    value = store.pop([_queue(registration)], wait_seconds)
    try:
        return None if value is None else QUERY.decode(value)
    except Unreadable:
        return None


def send_reply(store: Store, query: Query, reply: Reply) -> None:
    store.push(query.reply_to, REPLY.encode(reply), _PATIENCE_SECONDS)


def _queue(registration: Registration) -> str:
    return f"queries:{registration.log_id}"
