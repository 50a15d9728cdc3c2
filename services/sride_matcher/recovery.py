"""Rebuilds a region's engine from a snapshot and the outcomes after it. It never matches again."""

import logging
from collections.abc import Callable
from contextlib import closing

from sride_bus.checkpoints import Checkpoint, Position, decode_checkpoint, load_checkpoint
from sride_bus.errors import Unavailable, Unreadable
from sride_bus.log import Log, Topic
from sride_bus.outcomes import OutcomeReader
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_bus.streets import load_streets
from sride_bus.timetable import load_timetable
from sride_bus.travel import load_travel
from sride_core import Engine, TravelTimes

_logger = logging.getLogger(__name__)


class Unrecoverable(Exception):
    """Promises may have been made that cannot be read, so the region must not match."""


def recover(
    log: Log, store: Store, registration: Registration, strategy: str, claim: Callable[[], object]
) -> tuple[Engine, Position]:
    """Tries the store, the checkpoint, then the start.

    It calls `claim` as late as it can, maybe twice, since the last owner serves until then.
    """

    def finish(engine: Engine, start: Position, source: str) -> tuple[Engine, Position]:
        position = start
        # Only the claim makes sure that all that was committed can be read.
        if start.outcome_offset <= log.span(Topic.OUTCOMES, registration.partition).end:
            position = _catch_up(log, registration, engine, position)
        claim()
        position = _catch_up(log, registration, engine, position)
        applied = position.number - start.number
        facts = {"region": registration.name, "source": source, "applied": applied}
        _logger.info("recovered a region", extra=facts)
        return engine, position

    travel, timetable = _travel_times(log, registration), load_timetable(log, registration)
    sources: dict[str, Callable[[], Checkpoint | None]] = {
        "store": lambda: _from_store(store, registration),
        "checkpoint": lambda: load_checkpoint(log, registration),
    }
    for source, load in sources.items():
        try:
            if checkpoint := load():
                engine = Engine.restore(checkpoint.engine, strategy, travel, timetable)
                return finish(engine, checkpoint.position, source)
        except (Unreadable, Unrecoverable) as error:
            facts = {"region": registration.name, "source": source, "reason": str(error)}
            _logger.warning("passed over a snapshot", extra=facts)
    engine = Engine(registration.region, strategy, travel, timetable)
    return finish(engine, Position(), "outcomes")


def _from_store(store: Store, registration: Registration) -> Checkpoint | None:
    try:
        value = store.load_snapshot(registration.log_id)
    except Unavailable as error:
        raise Unreadable(str(error)) from None
    return decode_checkpoint(value, registration)


def _travel_times(log: Log, registration: Registration) -> TravelTimes | None:
    table = load_travel(log, registration)
    if table is None:
        return None
    size = len(table.stop_ids)

    def matrix(value: bytes) -> memoryview:
        return memoryview(value).cast("H", (size, size))

    periods = {start: matrix(value) for start, value in table.periods.items()}
    paths = streets.paths if (streets := load_streets(log, registration)) else None
    meters = memoryview(table.meters).cast("I", (size, size)) if table.meters else None
    return TravelTimes(table.stop_ids, matrix(table.seconds), periods, paths, meters)


def _catch_up(log: Log, registration: Registration, engine: Engine, start: Position) -> Position:
    span, position = log.span(Topic.OUTCOMES, registration.partition), start
    if start.outcome_offset > span.end:
        raise Unrecoverable("the snapshot is ahead of the log")
    reader = OutcomeReader(start.number - 1)
    with closing(log.read(Topic.OUTCOMES, registration.partition, start.outcome_offset)) as records:
        try:
            for envelope in reader.read(records):
                if reader.gaps:
                    raise Unrecoverable(reader.losses()[0])
                for outcome in envelope.outcomes:
                    engine.apply(outcome)
                position = Position(outcome.cause, envelope.last_number + 1, reader.next_offset)
        except Unreadable as error:
            raise Unrecoverable(str(error)) from None
    # One offset after an envelope may be its transaction's marker.
    if position == start and span.start > start.outcome_offset + 1:
        raise Unrecoverable(f"the outcomes from {start.number} on are gone")
    return position
