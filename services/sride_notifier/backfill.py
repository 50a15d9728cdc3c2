"""Makes the records of past requests from before a checkpoint, once the live trips are served."""

from itertools import islice, takewhile

from sride_bus.log import Log, Topic
from sride_bus.outcomes import OutcomeReader
from sride_bus.registry import Registration
from sride_core import Stop
from sride_notifier.projection import Delta, Projection
from sride_status.history import PAST_REQUEST
from sride_status.records import Head
from sride_status.store import StatusStore

_RECORDS_PER_STEP = 250


class HistoryBackfill:
    """Replays the outcomes up to the head's `history_until`, into a projection of its own."""

    def __init__(
        self,
        log: Log,
        statuses: StatusStore,
        registration: Registration,
        head: Head,
        transit_stops: list[Stop],
    ) -> None:
        self._statuses, self._reader = statuses, OutcomeReader()
        self._projection = Projection(Head(report_days=head.report_days), registration.region, 3600)
        self._projection.take_transit_stops(transit_stops)
        self._stored, until = log.read(Topic.OUTCOMES, registration.partition), head.history_until
        self._records = takewhile(lambda record: record.offset < until, self._stored)

    def step(self) -> Delta | None:
        """Some more past requests, and the erasures that concern them. None after the last."""
        records = list(islice(self._records, _RECORDS_PER_STEP))
        for envelope in self._reader.read(records):
            self._projection.apply(envelope)
        self._projection.sweep()
        made, self._projection.delta, delta = self._projection.delta, Delta(), Delta()
        stored = self._statuses.store.get(self._statuses.history_table, [*made.history])
        for (key, past), value in zip(made.history.items(), stored, strict=True):
            # A request that went on after the checkpoint has a later record already.
            if past and (value is None or PAST_REQUEST.decode(value).cause <= past.cause):
                delta.history[key] = past
        delta.erased = made.erased
        return delta if records else None

    def close(self) -> None:
        self._stored.close()
