"""Days to replay, with the wishes, changes of mind, answers and reports of real people."""

import dataclasses
import heapq
import random
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from msgspec.structs import replace

from sride_core import (
    CancelOffer,
    CancelRequest,
    ChangeOffer,
    ChangeRequest,
    Command,
    Delay,
    Expire,
    Offer,
    Request,
)
from sride_core.model.commands import Return
from sride_data.regions.opening import RegionData
from sride_sim import Scenario, day_commands
from tools.chaos.reactions import with_reactions

_TRIPS_A_PERSON = 10  # Only a fifth of them name the person.


def eventful_day(data: RegionData, scenario: Scenario, drivers: str) -> list[Command]:
    """`drivers` is fixed, flexible or mixed."""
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
    return eventful(data, trips, scenario.seed)


def eventful(data: RegionData, trips: Iterable[Command], seed: int) -> list[Command]:
    """One driver in twenty is delayed, one trip in twenty changed, and one in forty cancelled."""
    chance, given = random.Random(seed), list(trips)
    persons = range(4 + len(given) // _TRIPS_A_PERSON)
    commands = [_with_wishes(trip, persons, chance) for trip in given]
    changes = [change for trip in commands if (change := _change_of_mind(trip, chance))]
    day = list(with_reactions(data, [*commands, *changes], chance))
    return [*day, Expire(day[-1].at + 86_400)]


def _with_wishes(trip: Command, persons: range, chance: random.Random) -> Command:
    """Sets each optional field that suits the trip, one time in five."""
    wishes: dict[str, Any] = {}
    if isinstance(trip, Request):
        back = trip.earliest + chance.randrange(1800, 5400)
        wishes = {
            "prefer": chance.choice(["comfort", "latest"]),
            "max_ride_seconds": chance.randrange(900, 3600),
            "on_delay": "keep",
            "way_back": Return(back, back + 1800, back + 7200),
        }
    elif isinstance(trip, Offer) and trip.depart is None:
        wishes = {"along_the_way": True}
    elif isinstance(trip, Offer) and trip.depart is not None:
        wishes = {
            "depart_by": trip.depart + chance.randrange(60, 900),
            "max_detour_seconds": chance.randrange(300, 1200),
            "max_idle_seconds": chance.randrange(60, 600),
        }
    if isinstance(trip, Offer):
        wishes["tracked"] = True
    if isinstance(trip, Offer | Request):
        person, *others = (f"p{n}" for n in chance.sample(persons, 4))
        wishes |= {"person": person, "avoid": tuple(others)}
        wishes["confirm_seconds"] = chance.randrange(60, 600)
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
    force = chance.random() < 0.5
    if isinstance(trip, Request) and draw < 0.075:
        earliest = chance.randint(trip.earliest, min(trip.latest, trip.arrive_by))
        return ChangeRequest(at, trip.id, force=force, earliest=earliest)
    if isinstance(trip, Offer) and draw < 0.125:
        if trip.routes and chance.random() < 0.5:
            later = tuple(tuple(call.later(600) for call in calls) for calls in trip.routes)
            return ChangeOffer(at, trip.id, force=force, routes=later)
        return ChangeOffer(at, trip.id, force=force, seats=chance.choice([1, 2, 4]))
    return None
