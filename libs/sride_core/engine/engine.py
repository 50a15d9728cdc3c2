"""The matcher: a deterministic state machine from commands to outcomes."""

from typing import Self

from msgspec.structs import replace

from sride_core.engine.admission import Admission, Admitted, RefusedError
from sride_core.engine.dispatch import Dispatch
from sride_core.engine.explanation import Explanation, explain
from sride_core.engine.index import Index
from sride_core.errors import InputError, quoted
from sride_core.kernel.compiled import WATCHES
from sride_core.model import commands, outcomes
from sride_core.model.commands import Command, Offer, Request
from sride_core.model.outcomes import Hop, Outcome
from sride_core.model.region import Region, check_region
from sride_core.model.travel import Driving, TravelTimes
from sride_core.state.ledger import Ledger
from sride_core.state.records import Rider, Snapshot

STRATEGIES = tuple(WATCHES)


class Engine:
    """Matches the trips of one region. It is not safe to share between threads.

    Every strategy gives the same outcomes. Flexible offers need `travel`.
    """

    def __init__(
        self, region: Region, strategy: str = "default", travel: TravelTimes | None = None
    ) -> None:
        if strategy not in STRATEGIES:
            known = ", ".join(STRATEGIES)
            raise InputError(f"strategy: must be one of {known}, not {quoted(strategy)}")
        check_region(region)
        self._strategy, self._driving = strategy, Driving(travel)
        self._ledger = Ledger(region)
        self._indexed = False
        self._places_at_indexing = 0

    @classmethod
    def restore(
        cls, snapshot: Snapshot, strategy: str = "default", travel: TravelTimes | None = None
    ) -> Self:
        engine = cls(snapshot.region, strategy, travel)
        engine._ledger = Ledger.restore(snapshot)
        return engine

    def snapshot(self) -> Snapshot:
        """Quick to take, and safe to encode on another thread while matching goes on."""
        return self._ledger.snapshot()

    def apply(self, outcome: Outcome) -> None:
        """Take over a decision already made. The next search first indexes the state anew."""
        self._ledger.apply(outcome)
        self._indexed = False

    @property
    def region(self) -> Region:
        return self._ledger.region

    @property
    def now(self) -> int:
        return self._ledger.now

    @property
    def live_legs(self) -> int:
        return self._ready().kernel.live_legs

    @property
    def waiting_riders(self) -> int:
        return self._ready().kernel.unserved_riders

    def handle(self, command: Command, cause: int | None = None) -> list[Outcome]:
        """At least one outcome. `cause` numbers the command, by default as the next in line."""
        if not self._indexed:
            self._ready()
        ledger, dispatch = self._ledger, self._dispatch
        before = ledger.now
        now = command.at if command.at > before else before
        plain = self._admission.new_and_plain(command)
        if plain is None:
            try:
                admitted = self._admission.admit(command, now)
            except InputError as error:
                return self._rejected(error, cause)
        ledger.cause = ledger.cause + 1 if cause is None else cause
        results: list[Outcome] = []
        dispatch.outcomes = results
        departed = dispatch.advance(now)
        if plain is None:
            self._carry_out(command, admitted, departed)
            dispatch = self._dispatch
        else:
            dispatch.accept(plain, None)
        dispatch.serve()
        period = ledger.region.rules.pool_seconds
        if now // period > before // period:
            dispatch.decide_pool()
            if not (ledger.drivers or ledger.riders) and ledger.places > self._places_at_indexing:
                self._indexed = False  # A fresh index gives the old one's memory back.
                self._ready()
        return results

    def reject(self, reason: str, cause: int | None = None) -> list[Outcome]:
        """The outcome for something that could not be read as a command."""
        return self._rejected(InputError(reason), cause)

    def preview(self, request: Request) -> tuple[Hop, ...] | None:
        """The hops that the request would get at once. Books nothing, and may raise InputError."""
        index = self._ready()
        self._admission.checker.check(request)
        self._admission.first_plan(request)
        request = replace(request, earliest=max(request.earliest, request.at))
        return index.kernel.preview(index.query(Rider(request, place=0, forget_at=0)))

    def explain(self, request_id: str) -> Explanation | None:
        """None unless that rider is waiting."""
        rider = self._ledger.riders.get(request_id)
        return explain(self._ready(), rider) if rider and rider.state == "waiting" else None

    def _ready(self) -> Index:
        if not self._indexed:
            self._make_index().kernel.settle()
        return self._index

    def _make_index(self) -> Index:
        self._index = Index(self._ledger, self._strategy, self._driving)
        self._admission = Admission(self._ledger, self._index)
        self._dispatch = Dispatch(self._ledger, self._index)
        self._indexed, self._places_at_indexing = True, self._ledger.places
        return self._index

    def _rejected(self, error: InputError, cause: int | None) -> list[Outcome]:
        ledger = self._ledger
        ledger.cause = ledger.cause + 1 if cause is None else cause
        code = error.code if isinstance(error, RefusedError) else "invalid"
        return [outcomes.Rejected(ledger.cause, ledger.now, str(error), code)]

    def _carry_out(self, command: Command, admitted: Admitted, departed: int) -> None:
        dispatch, cause, now = self._dispatch, self._ledger.cause, self._ledger.now
        match command:
            case Offer() | Request() if admitted:
                if command.repeat:
                    dispatch.emit(outcomes.Accepted(cause, now, command))
                for trip, first_plan in admitted:
                    dispatch.accept(trip, first_plan)
            case Offer() | Request():
                dispatch.emit(outcomes.Unchanged(cause, now, "this trip is accepted already"))
            case commands.Expire():
                dispatch.emit(outcomes.LegsRemoved(cause, now, departed))
            case commands.Configure():
                dispatch.emit(outcomes.Accepted(cause, now, command))
                self._make_index()
                self._dispatch.outcomes = dispatch.outcomes
            case commands.Delay():
                if not dispatch.delay(command):
                    dispatch.emit(outcomes.Unchanged(cause, now, "no call is left to move"))
            case _:
                self._cancel(command)

    def _cancel(self, command: commands.CancelOffer | commands.CancelRequest) -> None:
        dispatch, cause, now = self._dispatch, self._ledger.cause, self._ledger.now
        of_offer = isinstance(command, commands.CancelOffer)
        cancel = dispatch.cancel_offer if of_offer else dispatch.cancel_request
        series = self._admission.series(Offer if of_offer else Request, command.id, now)
        cancelled = [cancel(id) for id in (series.days if series else [command.id])]
        if not any(cancelled):
            dispatch.emit(outcomes.Unchanged(cause, now, "this trip has ended, or is not known"))
        elif series:
            ended = outcomes.OfferCancelled if of_offer else outcomes.RequestCancelled
            dispatch.emit(ended(cause, now, command.id))
