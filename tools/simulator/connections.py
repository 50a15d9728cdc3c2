"""One process's way to the log and to the store. Every call over it takes time, and can fail."""

import random
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

from sride_bus.errors import Unavailable
from sride_bus.log import Record, Share, Span, Topic
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_bus.write_batcher import WriteBatcher
from tools.simulator.groups import Member
from tools.simulator.scheduler import Scheduler
from tools.simulator.servers import Servers

_T = TypeVar("_T")
_WRITES = {"append", "commit", "save", "write", "claim", "push", "ping"}
_RECORDS_PER_FETCH = 50


class Trap(NamedTuple):
    """Strikes at the next `call`, before or after it takes effect. It gets the call's effect."""

    call: str
    when: str
    strike: Callable[[Callable[[], object]], None]


@dataclass
class Route:
    """From one machine to one server. It outlives the machine's processes."""

    cut_until: float = 0
    answers_lost_until: float = 0
    slow_until: float = 0
    traps: list[Trap] = field(default_factory=list)


class _Connection:
    server: str

    def __init__(
        self, scheduler: Scheduler, chance: random.Random, servers: Servers, route: Route
    ) -> None:
        self._scheduler, self._chance, self._servers, self._route = (
            scheduler,
            chance,
            servers,
            route,
        )

    def call(self, name: str, effect: Callable[..., _T], *given: Any, **named: Any) -> _T:
        route, work = self._route, partial(effect, *given, **named)
        self._travel(name, "before", work, lambda: route.cut_until)
        if name in _WRITES and self._servers.full_until[self.server] > self._scheduler.now:
            raise Unavailable(f"the {self.server} is full")
        result = work()
        self._travel(name, "after", work, lambda: max(route.cut_until, route.answers_lost_until))
        return result

    def close(self) -> None:
        """The server stays."""

    def _travel(
        self, name: str, when: str, work: Callable[[], object], lost_until: Callable[[], float]
    ) -> None:
        scheduler, route = self._scheduler, self._route
        mean_seconds = 0.1 if route.slow_until > scheduler.now else 0.001
        scheduler.sleep(self._chance.expovariate(1 / mean_seconds))
        for trap in route.traps:
            if (trap.call, trap.when) == (name, when):
                route.traps.remove(trap)
                trap.strike(work)
                break
        if lost_until() > scheduler.now:
            scheduler.sleep(self._chance.choice([0.001, 0.3, 2]))  # Refused, or timed out.
            raise Unavailable(f"the {self.server} does not answer")


class StoreConnection(_Connection):
    server = "store"

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name in Store.__abstractmethods__:
            return partial(self.call, name, getattr(self._servers.store, name))
        return partial(getattr(Store, name), self)


class _Handle:
    """A reader or a claim."""

    def __init__(self, connection: _Connection, target: object) -> None:
        self._connection, self._target = connection, target

    def __getattr__(self, name: str) -> Callable[..., Any]:
        method = getattr(self._target, name)
        return method if name == "close" else partial(self._connection.call, name, method)


class LogConnection(_Connection):
    """With `aged`, it cannot see the outcomes that the retention would have deleted."""

    server = "log"

    def __init__(self, *given: Any, aged: bool = False) -> None:
        super().__init__(*given)
        self._log, self._aged = self._servers.log, aged
        self._batcher = WriteBatcher(partial(self.call, "append", self._log.write_commands))
        self.regions = self._log.regions

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return partial(self.call, name, getattr(self._log, name))

    def rewriter(self) -> None:
        return None

    def check(self) -> None:
        if self._route.cut_until > self._scheduler.now:
            raise Unavailable("the log does not answer")

    def append(self, registration: Registration, values: Sequence[bytes]) -> Future[list[int]]:
        return self._batcher.add(registration, values)

    def span(self, topic: Topic, partition: int) -> Span:
        span = self.call("span", self._log.span, topic, partition)
        return Span(max(span.start, self._oldest(topic, partition)), span.end)

    def read(self, topic: Topic, partition: int, start: int = 0) -> Iterator[Record]:
        start = max(start, self._oldest(topic, partition))
        records = self.call("read", lambda: list(self._log.read(topic, partition, start)))
        for first in range(0, len(records), _RECORDS_PER_FETCH):
            if first:
                self.call("read", lambda: None)
            yield from records[first : first + _RECORDS_PER_FETCH]

    def follow(self, topic: Topic, partition: int, start: int = 0) -> _Handle:
        return _Handle(self, self.call("follow", self._log.follow, topic, partition, start))

    def claim(self, registration: Registration) -> _Handle:
        return _Handle(self, self.call("claim", self._log.claim, registration))

    def join(self, group: str, topic: Topic) -> Member:
        return Member(self._scheduler, self._servers.groups[group], self.call)

    def shares(self, group: str, topic: Topic) -> dict[int, Share]:
        return self.call("shares", self._servers.groups[group].shares)

    def _oldest(self, topic: Topic, partition: int) -> int:
        is_aged = self._aged and topic is Topic.OUTCOMES
        return self._servers.oldest_outcomes.get(partition, 0) if is_aged else 0
