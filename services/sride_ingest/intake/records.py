"""The commands of one call, on their way."""

from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from sride_core import ChangeRequest, Command, Offer, Request
from sride_core.errors import quoted
from sride_core.model.commands import TripCommand
from sride_ingest.access import Caller
from sride_ingest.problems import Problem
from sride_status.ids import IdView
from sride_status.records import id_of, kind_of
from sride_status.store import trip_key

HttpAnswer = tuple[int, dict[str, Any]] | Problem


@dataclass(kw_only=True)
class Outgoing:
    """A command on its way to the log. Once it has an answer, nothing more is done with it."""

    cost: int = 1
    cause: int = 0
    answer: HttpAnswer | None = None


@dataclass
class Submitted(Outgoing):
    """A command about a trip, which has passed its checks."""

    command: TripCommand
    value: bytes
    claim: str | None = None
    added_trips: int = 0

    @property
    def key(self) -> str:
        return trip_key(kind_of(self.command), id_of(self.command))

    @property
    def is_booking(self) -> bool:
        return isinstance(self.command, Offer | Request)

    @property
    def is_overdue(self) -> bool:
        """Whether it may leave a rider waiting whose time is up."""
        command = self.command
        if not isinstance(command, Request | ChangeRequest):
            return False
        return any(
            isinstance(t, int) and t < command.at for t in (command.latest, command.notify_by)
        )

    def conflict(self, earlier: Command, ids: IdView) -> Problem | None:
        """None if this is a retry of the earlier command."""
        command = self.command
        if replace(command, at=0) == replace(earlier, at=0):
            return None
        id = ids.shown(id_of(command))
        return Problem(409, f"id: {quoted(id)} belongs to another {kind_of(command)}")


@dataclass
class Submission:
    """A call's bodies, and the fields that its route adds. Screening sets `now` and `items`."""

    caller: Caller
    bodies: list[Any]
    stamps: dict[str, Any]
    is_large: bool = False
    now: int = 0
    last_cause: int = 0
    items: list[Submitted | Problem] = field(default_factory=list)

    def unanswered(self) -> list[Submitted]:
        return [each for each in self.items if isinstance(each, Submitted) and not each.answer]
