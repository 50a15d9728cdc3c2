"""The matcher: a deterministic state machine from commands to outcomes."""

import math
from typing import Self, assert_never

from sride_core import limits
from sride_core.engine import (
    accepting,
    agreeing,
    cancelling,
    delaying,
    explaining,
    options,
    serving,
    trying,
)
from sride_core.engine.admission import Admission, AdmittedTrip, RefusedError
from sride_core.engine.changes import changing
from sride_core.engine.index import Index
from sride_core.engine.plain import PlainPath
from sride_core.engine.recorder import Recorder
from sride_core.engine.tracking import reporting
from sride_core.engine.transit import updating
from sride_core.engine.transit.index import TransitIndex
from sride_core.errors import InputError, quoted
from sride_core.kernel.compiled import WATCHES
from sride_core.model import commands
from sride_core.model.commands import Command, Offer, Request
from sride_core.model.explanation import Explanation
from sride_core.model.itinerary import Hop, Itinerary
from sride_core.model.outcomes import Accepted, Erased, LegsRemoved, Outcome, Rejected
from sride_core.model.region import Region
from sride_core.model.timetable import Timetable
from sride_core.model.travel import RoadsById, TravelTimes
from sride_core.rules.regions import check_range, check_region
from sride_core.state.ledger import Ledger
from sride_core.state.records import Snapshot

STRATEGIES = tuple(WATCHES)


class Engine:
    """Matches the trips of one region. It is not safe to share between threads.

    Every strategy gives the same outcomes. Flexible offers need `travel`, and transit `timetable`.
    """

    def __init__(
        self,
        region: Region,
        strategy: str = "default",
        travel: TravelTimes | None = None,
        timetable: Timetable | None = None,
    ) -> None:
        if strategy not in STRATEGIES:
            known = ", ".join(STRATEGIES)
            raise InputError(f"strategy: must be one of {known}, not {quoted(strategy)}")
        check_region(region)
        self._strategy, self._roads = strategy, RoadsById(travel)
        self._timetable = timetable
        self._transit: TransitIndex | None = None
        self._ledger = Ledger(region)
        self._indexed = False
        self._places_at_indexing, self._spare_bytes = 0, math.inf

    @classmethod
    def restore(
        cls,
        snapshot: Snapshot,
        strategy: str = "default",
        travel: TravelTimes | None = None,
        timetable: Timetable | None = None,
    ) -> Self:
        engine = cls(snapshot.region, strategy, travel, timetable)
        engine._ledger = Ledger.restore(snapshot)
        return engine

    def snapshot(self) -> Snapshot:
        """Quick to take, and safe to encode on another thread while matching goes on."""
        return self._ledger.snapshot()

    def apply(self, outcome: Outcome) -> None:
        """Take over a decision already made. The next search first indexes the state anew."""
        if outcome.cause != self._ledger.cause:
            self._ledger.make_templates()
        self._ledger.apply(outcome)
        self._indexed = False

    @property
    def region(self) -> Region:
        return self._ledger.region

    @property
    def now(self) -> int:
        return self._ledger.now

    @property
    def trip_count(self) -> int:
        return self._ledger.trip_count

    def allow_memory(self, spare_bytes: float) -> None:
        """With nothing to spare, new trips are rejected as `full`. There is no limit at first."""
        self._ready()
        self._admission.spare_bytes = self._spare_bytes = spare_bytes

    @property
    def live_legs(self) -> int:
        return self._ready().live_legs

    @property
    def waiting_riders(self) -> int:
        return self._ready().kernel.unserved_riders

    def handle(self, command: Command, cause: int | None = None) -> list[Outcome]:
        """At least one outcome. `cause` numbers the command, by default as the next in line."""
        if not self._indexed:
            self._ready()
        ledger = self._ledger
        before = ledger.now
        now = command.at if command.at > before else before
        if cause is None:
            cause = ledger.cause + 1
        outcomes = self._plain_path.handle(command, cause, now)
        if outcomes is None:
            try:
                admitted = self._admission.admit(command, now)
            except InputError as error:
                self._ledger.apply(rejected := _rejected(error, cause, before))
                return [rejected]
            outcomes = self._handle_admitted(command, admitted, cause, now)
        if ledger.changed_series:
            ledger.make_templates()
        period = ledger.rules.pool_seconds
        if now // period > before // period:
            self._end_round()
        return outcomes

    def reject(self, reason: str, cause: int | None = None) -> list[Outcome]:
        """The outcome for something that could not be read as a command."""
        cause = self._ledger.cause + 1 if cause is None else cause
        self._ledger.apply(rejected := _rejected(InputError(reason), cause, self.now))
        return [rejected]

    def search(self, request: Request) -> Itinerary | None:
        """What the request would get at once. It changes nothing, and may raise InputError."""
        return next(iter(self.options(request, 1)), None)

    def options(self, request: Request, count: int) -> list[Itinerary]:
        """Up to `count` itineraries, from that of `search` on. A request's `hops` can book each."""
        check_range("options", count, 1, limits.MAX_OPTIONS)
        index = self._ready()
        if count == 1 and (found := self._plain_path.search(request, self.now)) is not None:
            return found
        self._admission.check_trip(request)
        index.defer_again()
        return options.options(index, request, count, max(request.at, self.now))

    def preview_offer(self, offer: Offer) -> int:
        """How many waiting riders it would serve at once, or for a series its next day would.

        It changes nothing, and may raise InputError.
        """
        index, now = self._ready(), max(offer.at, self.now)
        self._admission.checker.check(offer)
        day = self._admission.days_of(offer, now)[0] if offer.repeat else offer
        assert isinstance(day, Offer)
        return trying.riders_served(index, self._roads, day, self._admission.first_plans(day), now)

    def preview(self, request: Request) -> tuple[Hop, ...] | None:
        """The hops of `search`."""
        found = self.search(request)
        return found.hops if found else None

    def explain(self, request_id: str) -> Explanation | None:
        """None unless that rider is waiting."""
        rider = self._ledger.riders.get(request_id)
        if rider is None or rider.state != "waiting":
            return None
        return explaining.explain(self._ready(), rider, self.now)

    def _handle_admitted(
        self, command: Command, admitted: list[AdmittedTrip], cause: int, now: int
    ) -> list[Outcome]:
        recorder = self._recorder
        outcomes = recorder.begin(cause, now)
        if not self._ledger.plain:
            serving.serve(recorder)  # What time alone has brought comes before the command.
        try:
            self._carry_out(command, admitted)
        except InputError as error:
            recorder.emit(_rejected(error, cause, now))
        if self._ledger.plain:
            self._plain_path.serve()
        else:
            serving.serve(recorder)
        return outcomes

    def _end_round(self) -> None:
        ledger, goes_on = self._ledger, True
        while goes_on:
            if ledger.plain:
                self._plain_path.decide_pool()
            else:
                serving.decide_pool(self._recorder)
            goes_on = self._recorder.index.kernel.round_goes_on
        if not (ledger.drivers or ledger.riders) and ledger.places > self._places_at_indexing:
            self._indexed = False  # A fresh index gives the old one's memory back.
            self._ready()

    def _carry_out(self, command: Command, admitted: list[AdmittedTrip]) -> None:
        """A handler may raise InputError, before its first outcome."""
        recorder = self._recorder
        match command:
            case commands.Offer() | commands.Request():
                accepting.accept(recorder, command, admitted)
            case commands.CancelOffer() | commands.CancelRequest():
                cancelling.cancel(recorder, command)
            case commands.Delay():
                delaying.delay(recorder, command)
            case commands.ChangeOffer() | commands.ChangeRequest():
                changing.change(recorder, self._admission, command)
            case commands.Answer():
                agreeing.answer(recorder, command)
            case commands.Report():
                reporting.report(recorder, command)
            case commands.Erase():
                cancelling.cancel_all_of(recorder, command.client, command.person)
                serving.serve(recorder)
                recorder.emit(Erased(recorder.cause, recorder.now, command.person, command.client))
                self._use(self._make_index())
            case commands.UpdateTransit():
                updating.update(recorder, command)
            case commands.Expire():
                recorder.emit(LegsRemoved(recorder.cause, recorder.now, recorder.departed_legs))
            case commands.Configure():
                recorder.emit(Accepted(recorder.cause, recorder.now, command))
                self._use(self._make_index())
            case _:
                assert_never(command)

    def _ready(self) -> Index:
        if not self._indexed:
            self._ledger.make_templates()
            self._recorder = Recorder(self._ledger, index := self._make_index())
            self._use(index)
            index.kernel.settle()
        return self._recorder.index

    def _make_index(self) -> Index:
        if self._timetable and not (self._transit and self._transit.region == self.region):
            self._transit = TransitIndex(self.region, self._timetable, self._roads.paths)
        if self._transit:
            self._transit.begin(self._ledger.runs)
        index = Index(self._ledger, self._strategy, self._roads, self._transit)
        index.timetable_is_new = self._transit is not None
        return index

    def _use(self, index: Index) -> None:
        self._recorder.index = index
        self._admission = Admission(self._ledger, index)
        self._admission.spare_bytes = self._spare_bytes
        self._plain_path = PlainPath(self._recorder, self._admission)
        self._indexed, self._places_at_indexing = True, self._ledger.places


def _rejected(error: InputError, cause: int, now: int) -> Rejected:
    return Rejected(
        cause, now, str(error), error.code if isinstance(error, RefusedError) else "invalid"
    )
