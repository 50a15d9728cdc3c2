"""Notices a log that was put back to an earlier state while the store was not."""

import logging

from sride_bus.errors import Unreadable
from sride_bus.log import Log, Topic
from sride_bus.outcomes import latest_envelopes
from sride_bus.registry import Registration
from sride_bus.store import Changes, Guard
from sride_notifier.receiver_queue import receiver_queues
from sride_status.records import HEAD, Head
from sride_status.store import HEAD_KEY, StatusStore

_logger = logging.getLogger(__name__)


def forget_if_ahead(log: Log, statuses: StatusStore, registration: Registration) -> None:
    """Going on would show bookings that are gone, and skip new outcomes as already seen."""
    seen = statuses.stored_head()
    try:
        head = HEAD.decode(seen or b"")
        if follows(log, registration.partition, head):
            return
    except Unreadable:
        return
    _logger.warning("the store is ahead of the log", extra={"region": registration.name})
    tables = [table for each in receiver_queues(statuses) for table in each.tables]
    changes = Changes(cleared=[statuses.head_table, statuses.stream, *tables])
    statuses.store.write(changes, Guard(statuses.head_table, HEAD_KEY, seen))


def follows(log: Log, partition: int, head: Head) -> bool:
    """Whether the last outcome that was applied is still there, as far as that can be told."""
    if head.offset > log.span(Topic.OUTCOMES, partition).end:
        return False
    latest = None
    for latest in latest_envelopes(log, partition, head.offset):
        if latest.last_number >= head.number:
            break
    return not latest or (latest.last_number, latest.outcomes[-1].at) == (head.number, head.at)
