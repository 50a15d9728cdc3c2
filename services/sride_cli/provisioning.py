"""Puts a region folder, or a built-in region, into a log."""

import sys
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from msgspec import UNSET, structs

from sride_bus.log import Log
from sride_bus.provision import provision
from sride_bus.registry import Clock, Registration
from sride_bus.travel import TravelTable
from sride_data.regions.opening import RegionData

_NOTICE = timedelta(days=7)


def provision_region(
    log: Log, data: RegionData, clock: Clock = "wall", name: str | None = None
) -> Registration:
    """Any travel times, streets and timetable go along. `name` replaces the region's own."""
    region = data.region if name is None else structs.replace(data.region, name=name)
    table = None
    if travel := data.known_travel:
        table = TravelTable(
            tuple(stop.id for stop in region.stops),
            travel.seconds.tobytes(),
            {start: matrix.tobytes() for start, matrix in travel.periods.items()},
            travel.meters.tobytes() if region.fares else UNSET,
        )
    return provision(log, region, clock, table, data.streets, data.timetable)


def warn_of_old_feeds(registration: Registration) -> None:
    """A replay may well be of a day long past."""
    today = datetime.now(ZoneInfo(registration.region.timezone)).date()
    for name, last_day in map(structs.astuple, registration.feeds):
        if registration.clock == "wall" and (last_day is None or last_day - today < _NOTICE):
            tense = "runs" if last_day and last_day >= today else "ran"
            state = f"{tense} out on {last_day}" if last_day else "has no day of service"
            print(
                f"sride: warning: the feed {name} of {registration.name} {state}."
                " Import a newer one with --gtfs, and set the region up again",
                file=sys.stderr,
            )
