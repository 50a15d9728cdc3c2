"""Puts a region folder, or a built-in region, into a log."""

from msgspec import UNSET, structs

from sride_bus.log import Log
from sride_bus.provision import provision
from sride_bus.registry import Clock, Registration
from sride_bus.travel import TravelTable
from sride_data.regions.opening import RegionData


def provision_region(
    log: Log, data: RegionData, clock: Clock = "wall", name: str | None = None
) -> Registration:
    """Its travel times and streets go along, if it has any. `name` replaces the region's own."""
    region = data.region if name is None else structs.replace(data.region, name=name)
    table = None
    if travel := data.known_travel:
        table = TravelTable(
            tuple(stop.id for stop in region.stops),
            travel.seconds.tobytes(),
            {start: matrix.tobytes() for start, matrix in travel.periods.items()},
            travel.meters.tobytes() if region.fares else UNSET,
        )
    return provision(log, region, clock, table, data.streets)
