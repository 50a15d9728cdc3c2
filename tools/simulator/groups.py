"""A consumer group. A member that is frozen or cut off goes on believing in its last share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sride_bus.errors import Unavailable
from sride_bus.log import Share
from tools.simulator.scheduler import Scheduler

_HEARTBEAT_SECONDS = 0.25
_SESSION_SECONDS = 1  # Shorter than Kafka's, so that regions move more often in the same time.


class Group:
    def __init__(self, scheduler: Scheduler, partitions: int) -> None:
        self._scheduler, self._partitions = scheduler, range(partitions)
        self._heard: dict[Member, float] = {}
        self._marks: dict[int, int] = {}

    def heartbeat(self, member: "Member", marks: dict[int, int]) -> frozenset[int]:
        """Only a partition's owner may mark it."""
        self._heard[member] = self._scheduler.now
        share = frozenset(each for each in self._partitions if self._owner(each) is member)
        self._marks |= {partition: mark for partition, mark in marks.items() if partition in share}
        return share

    def leave(self, member: "Member") -> None:
        self._heard.pop(member, None)

    def members(self) -> list["Member"]:
        oldest = self._scheduler.now - _SESSION_SECONDS
        self._heard = {member: at for member, at in self._heard.items() if at > oldest}
        return list(self._heard)

    def shares(self) -> dict[int, Share]:
        owners = {each: self._owner(each) for each in self._partitions}
        return {n: Share(owner and owner.name, self._marks.get(n)) for n, owner in owners.items()}

    def _owner(self, partition: int) -> "Member | None":
        members = self.members()
        return members[partition % len(members)] if members else None


class Member:
    """See `sride_bus.log.Member`. `call` goes over its process's connection."""

    def __init__(self, scheduler: Scheduler, group: Group, call: Callable[..., Any]) -> None:
        self.name = scheduler.process.name
        self._scheduler, self._group, self._call = scheduler, group, call
        self._share: frozenset[int] | None = None
        self._marks: dict[int, int] = {}
        self._closed = False
        scheduler.spawn(self._keep_alive)

    def partitions(self) -> frozenset[int] | None:
        return self._share

    def mark(self, partition: int, next_offset: int) -> None:
        self._marks[partition] = next_offset

    def has_peers(self) -> bool:
        with suppress(Unavailable):
            return any(each is not self for each in self._call("members", self._group.members))
        return False

    def close(self) -> None:
        self._closed = True
        with suppress(Unavailable):
            self._call("leave", self._group.leave, self)

    def _keep_alive(self) -> None:
        heard_at = self._scheduler.now
        while not self._closed:
            marks, self._marks = self._marks, {}
            try:
                self._share = self._call("heartbeat", self._group.heartbeat, self, marks)
                heard_at = self._scheduler.now
            except Unavailable:
                if self._scheduler.now > heard_at + 2 * _SESSION_SECONDS:
                    self._share = None
            self._scheduler.sleep(_HEARTBEAT_SECONDS)
