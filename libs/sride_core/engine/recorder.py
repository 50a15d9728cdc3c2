"""Takes a command's outcomes, and keeps the ledger and the index in step with them."""

from sride_core.engine.index import Index
from sride_core.kernel.compiled import discard
from sride_core.model.outcomes import Expired, Outcome, Unchanged
from sride_core.state.ledger import Ledger


class Recorder:
    """Every handler reads `ledger`, and changes it only through `emit`."""

    def __init__(self, ledger: Ledger, index: Index) -> None:
        self.ledger, self.index = ledger, index
        self.outcomes: list[Outcome] = []
        self.cause = self.now = self.departed_legs = 0

    def begin(self, cause: int, now: int) -> list[Outcome]:
        """Move time on for a new command. Returns the list that its outcomes go to."""
        ledger, kernel = self.ledger, self.index.kernel
        self.outcomes, self.cause, self.now = [], cause, now
        if now > ledger.now and (forgotten := ledger.advance(now)):
            discard(forgotten)
        for id in kernel.remove_overdue(now):
            self.outcomes.append(Expired(cause, now, id))
            ledger.apply(self.outcomes[-1])
        self.departed_legs = kernel.advance(now)
        return self.outcomes

    def emit(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        self.index.apply(outcome)

    def unchanged(self, reason: str) -> None:
        self.emit(Unchanged(self.cause, self.now, reason))
