"""What the store holds for one receiver in one region, and an operator's orders about it."""

from collections.abc import Iterator
from typing import Literal

from msgspec import Struct

from sride_bus.errors import Unreadable
from sride_bus.formats import Format
from sride_bus.store import Changes, Guard
from sride_status.records import Notice
from sride_status.store import StatusStore

KEEP_UNDELIVERED_SECONDS = 3 * 86_400
_ORDER_SECONDS = 3_600
_CURSOR_KEY = "cursor"


class Cursor(Struct, frozen=True, omit_defaults=True):
    """Notices up to `position` are delivered or parked, and so are those of causes to `floor`.

    The delivery will store nothing more of those who were erased by causes up to `erased`.
    """

    position: int
    floor: int
    erased: int = 0


class Parked(Struct, frozen=True):
    """One trip's notices, in order, of which the first could not be delivered."""

    reason: str
    notices: list[Notice]


class OperatorOrder(Struct, frozen=True):
    """Without an `id`, it is about every parked trip."""

    action: Literal["resend", "discard"]
    id: str | None = None


CURSOR = Format(Cursor, version=1)
PARKED = Format(Parked, version=1)
ORDER = Format(OperatorOrder, version=1)


class ReceiverQueue:
    def __init__(self, statuses: StatusStore, receiver: str) -> None:
        self.receiver = receiver
        self._statuses, self._store = statuses, statuses.store
        self._cursor_table = f"{statuses.prefix}:cursor:{receiver}"
        self.parked_table = f"{statuses.prefix}:parked:{receiver}"
        self.tables = self._cursor_table, self.parked_table
        self._orders = f"{statuses.prefix}:orders:{receiver}"
        self._seen: bytes | None = None

    def cursor(self) -> Cursor | None:
        self._seen = self._store.get(self._cursor_table, [_CURSOR_KEY])[0]
        try:
            return None if self._seen is None else CURSOR.decode(self._seen)
        except Unreadable:
            return None

    def parked(self) -> Iterator[tuple[str, Parked]]:
        return self._statuses.rows(self.parked_table, PARKED)

    def save(self, cursor: Cursor, parked: dict[str, Parked | None]) -> bool:
        """False if the cursor is not as this last saw it: it was lost, or has another owner."""
        value = CURSOR.encode(cursor)
        if value == self._seen and not parked:
            return self._store.get(self._cursor_table, [_CURSOR_KEY]) == [value]
        changes = Changes()
        changes.rows[_receivers_table(self._statuses)][self.receiver] = b""
        changes.rows[self._cursor_table][_CURSOR_KEY] = value
        changes.rows[self.parked_table] = PARKED.encode_rows(parked)
        guard, self._seen = Guard(self._cursor_table, _CURSOR_KEY, self._seen), value
        return self._store.write(changes, guard)

    def give(self, order: OperatorOrder) -> None:
        self._store.push(self._orders, ORDER.encode(order), _ORDER_SECONDS)

    def next_order(self) -> OperatorOrder | None:
        value = self._store.pop([self._orders])
        return None if value is None else ORDER.decode(value)


def receiver_queues(statuses: StatusStore) -> list[ReceiverQueue]:
    return [
        ReceiverQueue(statuses, name) for name, _ in statuses.store.rows(_receivers_table(statuses))
    ]


def _receivers_table(statuses: StatusStore) -> str:
    return f"{statuses.prefix}:receivers"
