"""A region's status in the store: its tables, their keys, and how to read them."""

import hashlib
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import TypeVar

from msgspec.structs import replace

from sride_bus.errors import Unavailable
from sride_bus.formats import Format
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_core import Stop
from sride_core.model.progress import Position
from sride_status.history import PAST_REQUEST, PastRequest
from sride_status.records import (
    COUNTS,
    HEAD,
    NOTICE_BATCH,
    POSITION,
    REFUSAL,
    STOP,
    TRIP,
    UNCHANGED,
    DriverRecord,
    Head,
    Kind,
    NoticeBatch,
    Refusal,
    Trip,
)

_T = TypeVar("_T")
HEAD_KEY = "head"
_SEPARATOR = "\x1f"  # No id holds a control character.


class Rebuilding(Unavailable):
    """The status is behind what users may already have seen."""


def trip_key(kind: Kind, id: str) -> str:
    return f"{kind}:{id}"


def live_key(kind: Kind, id: str, client: str | None) -> str:
    """Sorts each client's trips together."""
    return f"{kind}:{client or ''}{_SEPARATOR}{id}"


def person_key(client: str | None, person: str) -> str:
    """It does not give the name away to one who has not guessed it."""
    return hashlib.blake2b(
        f"{client or ''}{_SEPARATOR}{person}".encode(), digest_size=12
    ).hexdigest()


def day_key(date: str, client: str | None) -> str:
    """Of one client's figures. Everyone's are under the date alone."""
    return f"{date}{_SEPARATOR}{client or ''}"


def cause_key(cause: int) -> str:
    return f"cause:{cause}"


class StatusStore:
    def __init__(self, store: Store, registration: Registration) -> None:
        self.store = store
        self.prefix = registration.log_id
        self.head_table = f"{self.prefix}:head"
        self.trips_table = f"{self.prefix}:trips"
        self.live_table = f"{self.prefix}:live"
        self.stops_table = f"{self.prefix}:stops"
        self.days_table = f"{self.prefix}:days"
        self.refusals_table = f"{self.prefix}:refusals"
        self.unchanged_table = f"{self.prefix}:unchanged"
        self.positions_table = f"{self.prefix}:positions"
        self.people_table = f"{self.prefix}:people"
        self.history_table = f"{self.prefix}:history"
        self.erasures_table = f"{self.prefix}:erasures"
        self.runs_table = f"{self.prefix}:runs"
        self.stream = f"{self.prefix}:notices"

    def claim_name(self, key: str) -> str:
        """Ingest claims a trip's id under this name, until the trip has its status."""
        return f"{self.prefix}:{key}"

    def rows(self, table: str, format: Format[_T]) -> Iterator[tuple[str, _T]]:
        return ((key, format.decode(value)) for key, value in self.store.rows(table))

    def stored_head(self) -> bytes | None:
        return self.store.get(self.head_table, [HEAD_KEY])[0]

    def head(self) -> Head:
        value = self.stored_head()
        if value is None or not (head := HEAD.decode(value)).complete:
            raise Rebuilding("the region's status is being rebuilt by the notifier")
        return head

    def trips(self, keys: Sequence[str]) -> list[Trip | None]:
        return self._get(self.trips_table, keys, TRIP)

    def live(
        self, kind: Kind, client: str | None, after: str, limit: int
    ) -> tuple[list[Trip], str | None]:
        """A page of one client's trips, or of everyone's, and where the next one starts."""
        start = f"{kind}:" if client is None else live_key(kind, "", client)
        rows = self.store.page(self.live_table, max(start, after), limit + 1)
        keys = [key for key, _ in rows if key.startswith(start)]
        trips = self.trips([trip_key(kind, key.partition(_SEPARATOR)[2]) for key in keys[:limit]])
        return [trip for trip in trips if trip], keys[limit - 1] if len(keys) > limit else None

    def drivers(self) -> Iterator[DriverRecord]:
        """Every offer that has a status, cancelled and ended ones too."""
        start = trip_key("offer", "")
        for key, value in self.store.rows(self.trips_table, start):
            if not (key.startswith(start) and isinstance(trip := TRIP.decode(value), DriverRecord)):
                return
            yield trip

    def trips_of(self, client: str | None, person: str) -> list[Trip]:
        """All of a person's trips that have a status, ended ones too: the offers, then by id."""
        start = person_key(client, person)
        rows = takewhile(
            lambda row: row[0].startswith(start), self.store.rows(self.people_table, start)
        )
        keys = [key.removeprefix(start) for key, _ in rows]
        return [trip for trip in self.trips(keys) if trip] if keys else []

    def past_requests(
        self, first: str = "", last: str = "9999", word: str = ""
    ) -> Iterator[PastRequest]:
        """Those of these local dates, in order. With a `word`, most that lack it are left out."""
        if (head := self.stored_head()) and HEAD.decode(head).history_until:
            raise Rebuilding("the region's past requests are being rebuilt by the notifier")
        rows = takewhile(
            lambda row: row[0][:10] <= last, self.store.rows(self.history_table, first)
        )
        wanted = word.encode()
        return (PAST_REQUEST.decode(value) for _, value in rows if wanted in value)

    def erasure_claim(self, client: str | None, person: str) -> str:
        """Ingest holds it until the notifier has the erasure in its table."""
        return self.claim_name(f"erasure:{person_key(client, person)}")

    def is_being_erased(self, client: str | None, person: str) -> bool:
        start = person_key(client, person)
        return self.store.claimed(self.erasure_claim(client, person)) is not None or any(
            key.startswith(start) for key, _ in self.store.page(self.erasures_table, start, 1)
        )

    def batches(
        self, after: int, limit: int, wait_seconds: float = 0
    ) -> list[tuple[int, NoticeBatch]]:
        """The stream after a position, without the notices up to it."""
        found = []
        for position, value in self.store.read(self.stream, after, limit, wait_seconds):
            batch = NOTICE_BATCH.decode(value)
            later = [notice for notice in batch.notices if notice.position > after]
            found.append((position, replace(batch, notices=later)))
        return found

    def history(self, trip: Trip, after: int, limit: int) -> list[Trip]:
        """A trip's latest notices after a position, oldest first, as far as they are kept."""
        found = [trip] if trip.position > after else []
        while found and len(found) < limit and (wanted := found[-1].previous) > after:
            notices = [n for _, batch in self.batches(wanted - 1, 1) for n in batch.notices]
            if not (notices and notices[0].position == wanted and isinstance(notices[0], Trip)):
                break
            found.append(notices[0])
        return found[::-1]

    def refusal(self, key: str) -> Refusal | None:
        """That of a booking by its `live_key`, or of a delay by its `cause_key`."""
        return self._get(self.refusals_table, [key], REFUSAL)[0]

    def why_unchanged(self, causes: Sequence[int]) -> dict[int, str]:
        """The reasons of those of the commands that changed nothing."""
        keys = [cause_key(cause) for cause in causes]
        found = self._get(self.unchanged_table, keys, UNCHANGED) if keys else []
        return {each.cause: each.reason for each in found if each}

    def positions(self, offers: Sequence[str]) -> dict[str, Position]:
        """The last that each of these drivers reported, if any."""
        found = self._get(self.positions_table, offers, POSITION) if offers else []
        return {offer: each for offer, each in zip(offers, found, strict=True) if each}

    def counts(self, key: str) -> dict[str, int]:
        return self.counts_of([key])[0]

    def counts_of(self, keys: Sequence[str]) -> list[dict[str, int]]:
        return [each or {} for each in self._get(self.days_table, keys, COUNTS)]

    def former_stop(self, id: str) -> Stop | None:
        """A stop that the region has had, and that a trip may still use."""
        return self._get(self.stops_table, [id], STOP)[0]

    def _get(self, table: str, keys: Sequence[str], format: Format[_T]) -> list[_T | None]:
        return [None if v is None else format.decode(v) for v in self.store.get(table, keys)]
