"""What riders and drivers do about their outcomes: they choose, answer and report.

An engine of its own tells them the outcomes. They are late, repeat themselves and fall silent, and
some drivers call off a rider's way home.
"""

import heapq
import itertools
import random
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from sride_core import (
    Answer,
    CancelOffer,
    Command,
    Engine,
    Hop,
    Matched,
    Outcome,
    Proposed,
    Report,
    Request,
)
from sride_core.model.commands import RETURN_SUFFIX, ChosenHop
from sride_data.regions.opening import RegionData


def with_reactions(
    data: RegionData, commands: Iterable[Command], chance: random.Random
) -> Iterator[Command]:
    """The commands and the reactions to them, in order of time."""
    engine = Engine(data.region, travel=data.travel_times(by_period=True))
    people, order = _People(data, engine, chance), itertools.count()
    due = sorted((command.at, next(order), command) for command in commands)
    while due:
        command = heapq.heappop(due)[2]
        if isinstance(command, Request) and not command.repeat and chance.random() < 0.1:
            command = people.choosing(command)
        yield command
        for reaction in itertools.chain(*map(people.reactions, engine.handle(command))):
            for _ in range(chance.choices([0, 1, 2], [1, 8, 1])[0]):
                at = max(command.at, reaction.at + chance.choices([0, 300], [9, 1])[0])
                heapq.heappush(due, (at, next(order), replace(reaction, at=at)))


class _People:
    def __init__(self, data: RegionData, engine: Engine, chance: random.Random) -> None:
        self._stops = {stop.id: stop for stop in data.region.stops}
        self._engine, self._chance = engine, chance
        self._chosen: tuple[ChosenHop, ...] = ()

    def choosing(self, request: Request) -> Request:
        """With no option of its own, it asks for the last rider's, which is gone."""
        if options := self._engine.options(request, 3):
            hops = self._chance.choice(options).hops
            self._chosen = tuple(ChosenHop(hop.offer, hop.from_stop, hop.to_stop) for hop in hops)
        return replace(request, hops=self._chosen)

    def reactions(self, outcome: Outcome) -> Iterator[Command]:
        chance = self._chance
        if isinstance(outcome, Proposed):
            for each in outcome.awaited:
                at, accept = outcome.at + chance.randrange(1, 120), chance.random() < 0.8
                yield Answer(at, outcome.request, accept, each.offer, outcome.proposal)
        elif isinstance(outcome, Matched):
            if outcome.request.endswith(RETURN_SUFFIX) and chance.random() < 0.3:
                yield CancelOffer(outcome.hops[0].depart - 600, outcome.hops[0].offer)
            for hop in outcome.hops:
                if hop.tracking:
                    yield from self._reports(outcome.request, hop)

    def _reports(self, request: str, hop: Hop) -> Iterator[Report]:
        late_seconds = self._chance.choice([0, 20, 90, 400])
        depart, arrive = hop.depart + late_seconds, hop.arrive + late_seconds
        start, end = self._stops[hop.from_stop], self._stops[hop.to_stop]
        yield Report(depart, hop.offer, "arrived", hop.from_stop, time=depart)
        if self._chance.random() < 0.1:
            yield Report(depart, hop.offer, "no_show", request=request, time=depart)
            return
        yield Report(depart, hop.offer, "picked_up", request=request, time=depart)
        yield Report(depart, hop.offer, "departed", hop.from_stop, time=depart)
        lat, lon = (start.lat + end.lat) / 2, (start.lon + end.lon) / 2
        yield Report((depart + arrive) // 2, hop.offer, "position", lat=lat, lon=lon)
        yield Report(arrive, hop.offer, "dropped_off", request=request)
