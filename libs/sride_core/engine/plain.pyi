from typing import final

from sride_core.engine.admission import Admission
from sride_core.engine.recorder import Recorder
from sride_core.model.commands import Command, Request
from sride_core.model.itinerary import Itinerary
from sride_core.model.outcomes import Outcome

__all__ = ["PlainPath"]

@final
class PlainPath:
    def __init__(self, recorder: Recorder, admission: Admission) -> None:
        """It serves the recorder's present index."""

    def handle(self, command: Command, cause: int, now: int) -> list[Outcome] | None:
        """All that comes before the pool's round. None, with nothing changed, if not usual."""

    def search(self, request: Request, now: int) -> list[Itinerary] | None:
        """As `options.options` for one option, or None if the request is not usual."""

    def serve(self) -> None:
        """As `serving.serve`, while the ledger is plain."""

    def decide_pool(self) -> None:
        """As `serving.decide_pool`, while the ledger is plain."""
