"""Trips' ids as a client sends and sees them.

A region's ids are shared by all its clients. One with its own ids has a tag put before each on the
way in, and taken off on the way out, so the engine and all that is stored know nothing of it.
"""

import hashlib
import re
from collections.abc import Container
from functools import lru_cache
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from sride_core import InputError, Offer, Request
from sride_core.errors import quoted
from sride_core.model.commands import TripCommand
from sride_core.rules.regions import check_id
from sride_status.records import DriverRecord, Notice, Refusal, Trip, recipient

MAX_OWN_ID_LENGTH = 100  # With the tag, a date and @return, that is the engine's limit.
_MARK = "~"
_UNTAGGED = "~~"
_TAG = re.compile(r"~[0-9a-f]{8}~")
_NAMED_RIDER = re.compile(r"(?<=booking of ['\"])(?!~[0-9a-f]{8}~)")
_S = TypeVar("_S", bound=Struct)


class IdView:
    """Without a `client`, ids are as they are stored.

    With one, its own are bare and every other begins with ~, so no two trips look alike.
    """

    def __init__(self, client: str | None = None) -> None:
        digest = hashlib.blake2b((client or "").encode(), digest_size=4).hexdigest()
        self._tag = f"~{digest}~" if client else ""

    def stored(self, id: str) -> str:
        if not self._tag or _TAG.match(id):
            return id
        return id.removeprefix(_UNTAGGED) if id.startswith(_UNTAGGED) else self._tag + id

    def shown(self, id: str) -> str:
        if not self._tag:
            return id
        if not _TAG.match(id):
            return _UNTAGGED + id
        return id if id.startswith(self._tag + _MARK) else id.removeprefix(self._tag)

    def is_own(self, stored_id: str) -> bool:
        return bool(self._tag) and stored_id.startswith(self._tag)

    def stored_command(self, command: TripCommand, stored: Container[str]) -> TripCommand:
        """The fields named in `stored` are so already. Raises InputError."""
        if isinstance(command, Offer | Request):
            self._check_new(command.id)
        if not self._tag:
            return command
        given = {name: getattr(command, name, None) for name in ("id", "request", "offer")}
        fields: dict[str, Any] = {
            name: self.stored(id) for name, id in given.items() if id and name not in stored
        }
        if isinstance(command, Request):
            fields["hops"] = tuple(
                replace(hop, offer=hop.offer and self.stored(hop.offer)) for hop in command.hops
            )
        return replace(command, **fields)

    def shown_in(self, record: _S, *fields: str) -> _S:
        """The record, with those of these fields that hold an id."""
        if not self._tag:
            return record
        ids = {name: getattr(record, name) for name in fields}
        return replace(record, **{name: self.shown(id) for name, id in ids.items() if id})

    def shown_trip(self, trip: Trip) -> Trip:
        if not self._tag:
            return trip
        show = self.shown_in
        if isinstance(trip, DriverRecord):
            rides = (replace(show(r, "request"), hop=show(r.hop, "offer")) for r in trip.rides)
            withdrawn = tuple(map(self.shown, trip.withdrawn))
            offer = show(trip.command, "id")
            return replace(trip, command=offer, rides=tuple(rides), withdrawn=withdrawn)
        if proposal := trip.proposal:
            proposal = replace(proposal, awaited=tuple(show(a, "offer") for a in proposal.awaited))
        chosen = tuple(show(hop, "offer") for hop in trip.command.hops)
        return replace(
            show(trip, "way_out"),
            command=replace(show(trip.command, "id"), hops=chosen),
            hops=tuple(show(hop, "offer") for hop in trip.hops),
            proposal=proposal,
            declined=trip.declined and show(trip.declined, "offer"),
        )

    def shown_reason(self, refusal: Refusal) -> str:
        """The engine quotes ids as they are stored."""
        if not self._tag:
            return refusal.reason
        reason = _NAMED_RIDER.sub(_UNTAGGED, refusal.reason)
        return re.sub(f"(?<=['\"]){self._tag}", "", reason)

    def _check_new(self, id: str) -> None:
        if not self._tag:
            if _TAG.match(id):
                raise InputError(f"id: {quoted(id)} begins with the tag of a client's own ids")
        elif not 0 < len(id) <= MAX_OWN_ID_LENGTH:
            raise InputError(f"id: must have 1 to {MAX_OWN_ID_LENGTH} characters, with own ids")
        elif id.startswith(_MARK):
            raise InputError("id: cannot begin with ~, which marks the ids of others")
        else:
            check_id("id", id)


SHARED_IDS = IdView()
own_ids = lru_cache(maxsize=4_096)(IdView)


def ids_of_owner(notice: Notice) -> IdView:
    """The view of the key that booked the trip."""
    _, id, client = recipient(notice)
    return own_ids(client) if own_ids(client).is_own(id) else SHARED_IDS
