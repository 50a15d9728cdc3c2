"""Days to replay, with the wishes and changes of mind that the simulator's days lack."""

import dataclasses
import heapq
import random
from operator import attrgetter
from typing import Any

from msgspec.structs import replace

from sride_core import CancelOffer, CancelRequest, Command, Delay, Expire, Offer, Request
from sride_data.regions.opening import RegionData
from sride_sim import Scenario, day_commands


def eventful_day(data: RegionData, scenario: Scenario, drivers: str) -> list[Command]:
    """One driver in twenty is delayed, and one trip in forty is cancelled."""
    kinds = [False, True] if drivers == "mixed" else [drivers == "flexible"]
    days = [
        dataclasses.replace(
            scenario,
            flexible=flexible,
            seats=3 if flexible else 1,
            share=scenario.share / len(kinds),
            seed=scenario.seed + flexible,
            id_prefix="f" * flexible,
        )
        for flexible in kinds
    ]
    trips = heapq.merge(*(day_commands(data, day) for day in days), key=attrgetter("at"))
    chance = random.Random(scenario.seed)
    commands = [_with_wishes(trip, chance) for trip in trips]
    changes = [change for trip in commands if (change := _change_of_mind(trip, chance))]
    day = sorted([*commands, *changes], key=attrgetter("at"))
    return [*day, Expire(day[-1].at + 86_400)]


def _with_wishes(trip: Command, chance: random.Random) -> Command:
    """Sets each optional field that suits the trip, one time in five."""
    wishes: dict[str, Any] = {}
    if isinstance(trip, Request):
        wishes = {
            "prefer": chance.choice(["comfort", "latest"]),
            "max_ride_seconds": chance.randrange(900, 3600),
            "on_delay": "keep",
        }
    elif isinstance(trip, Offer) and trip.depart is None:
        wishes = {"along_the_way": True}
    elif isinstance(trip, Offer) and trip.depart is not None:
        wishes = {
            "depart_by": trip.depart + chance.randrange(60, 900),
            "max_detour_seconds": chance.randrange(300, 1200),
            "max_idle_seconds": chance.randrange(60, 600),
        }
    return replace(trip, **{name: wish for name, wish in wishes.items() if chance.random() < 0.2})


def _change_of_mind(trip: Command, chance: random.Random) -> Command | None:
    draw, at = chance.random(), trip.at + chance.randrange(1, 1200)
    if isinstance(trip, Request) and draw < 0.025:
        return CancelRequest(at, trip.id)
    if isinstance(trip, Offer) and draw < 0.025:
        return CancelOffer(at, trip.id)
    if isinstance(trip, Offer) and draw < 0.075:
        stop = trip.routes[0][0].stop if trip.routes else str(trip.origin)
        return Delay(at, trip.id, stop, chance.randrange(60, 1200))
    return None
