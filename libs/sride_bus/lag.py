"""How far behind a group of services is."""

from typing import NamedTuple

from sride_bus.log import MATCHERS, NOTIFIERS, HeldBack, Log, Share, Topic

TOPIC_OF_GROUP = {MATCHERS: Topic.COMMANDS, NOTIFIERS: Topic.OUTCOMES}
_FEW = 8


class Lag(NamedTuple):
    owner: str | None
    records: int


def lags(log: Log, group: str, held_back: HeldBack | None = None) -> dict[str, Lag]:
    """By region. A large lag is a difference of offsets, so it also counts their gaps.

    It includes what an open transaction holds back, which the group cannot read yet.
    """
    held_back = log.held_back() if held_back is None else held_back
    topic = TOPIC_OF_GROUP[group]
    shares, found = log.shares(group, topic), {}
    for name, registration in log.regions().items():
        owner, next_offset = shares.get(registration.partition, Share(None, None))
        span = log.span(topic, registration.partition)
        start = max(span.start, next_offset or 0)
        records = max(0, span.end - start)
        if 0 < records <= _FEW:
            records = sum(1 for _ in log.read(topic, registration.partition, start))
        if held := held_back.get((topic, registration.partition)):
            records += max(0, held.end - max(held.start, span.end))
        found[name] = Lag(owner, records)
    return found
