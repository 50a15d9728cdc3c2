"""The steps of an import, in order. Nothing is written until all has been read."""

import json
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import msgspec
import numpy as np

from sride_core import Fares, InputError, Region, Rules, Stop
from sride_core.model.paths import Paths
from sride_core.model.streets import Streets
from sride_core.rules.regions import check_region_name, check_rules
from sride_data.importing import gmns
from sride_data.importing.demand import read_demand
from sride_data.importing.job import ImportOptions, Job
from sride_data.importing.matsim.elements import matsim_kind
from sride_data.importing.matsim.plans import read_plans
from sride_data.importing.mix_ups import check_option
from sride_data.importing.network import RoadNetwork, fastest_ways
from sride_data.importing.plausibility import (
    review_departures,
    review_places,
    review_roads,
    review_speeds,
)
from sride_data.importing.roads import access_of, read_roads
from sride_data.importing.schematic import laid_out
from sride_data.importing.skims import read_skims
from sride_data.importing.streets.city import City
from sride_data.importing.transit.feeds import Feeds
from sride_data.importing.transit.replacing import replace_timetable, review_lost_stops
from sride_data.importing.zones import Serving, Zones, read_zones, sample_of, serving_stops
from sride_data.regions.distances import METERS_PER_MILE
from sride_data.regions.reading import check_timezone, read_settings
from sride_data.regions.streets import STREETS_FILE
from sride_data.regions.timetable import TIMETABLE_FILE
from sride_data.regions.travel import NO_ROAD_SECONDS, Travel
from sride_data.regions.trips import Trips, Ways
from sride_data.regions.writing import OWN_FILES, check_target, write_region
from sride_data.tables import cells
from sride_data.tables.ids import UNKNOWN, Ids
from sride_data.tables.table import listed
from sride_data.wording import counted

_NEEDS = {
    "roads": ("nodes", "connectors", "two_way", "speeds", "flows"),
    "trips": ("all_zones", "profile", "window", "depart", "modes"),
}


def import_region(folder: Path, job: Job) -> None:
    """Write the region, and leave in `job` what was read, assumed and dropped."""
    if job.options.gtfs and not (job.options.zones or job.options.roads):
        replace_timetable(folder, job)
        return
    options = job.options = gmns.with_files(job.options)
    folder_name = unicodedata.normalize("NFC", folder.resolve().name)
    name = options.name or re.sub(r"[^\w .-]", "-", folder_name).lstrip(" .-")[:63]
    _check_options(folder, name, options)
    feeds = Feeds(job) if options.gtfs else None
    network = read_roads(job, options.roads) if options.roads else None
    zones = read_zones(job, network)
    if zones.placed:
        review_places(job, zones.own)
    elif feeds:
        raise InputError("--gtfs: the zones have no coordinates, so no walk joins them to transit")
    ids = Ids(stop.id for stop in (*zones.own, *zones.others))
    trips = _trips(job, options.trips, ids, zones, network) if options.trips else None
    kept = sample_of(job, zones, trips)
    stops = [zones.own[place] for place in kept]
    travel, map_files = _travel(job, network, stops, zones)
    job.refuse_unused()
    if travel and not zones.placed:
        stops = laid_out(stops, travel)
        job.assumed.append(
            "the zones have no coordinates, so they are drawn from their distances round"
            " latitude 0, longitude 0: maps are schematic (or give --column lat=NAME, and lon)"
        )
    if trips is not None:
        trips = _usable(job, trips, serving_stops(job, zones, kept), ids, travel)
        review_departures(job, trips)
    replaced = " in place of the region there" if (folder / "region.toml").exists() else ""
    region = Region(name, options.timezone, options.rules, tuple(stops), _former_fares(folder))
    if lost := _lost_rules(folder, options.rules):
        job.doubts.append(f"region.toml is new, and no longer has {', '.join(lost)}")
    timetable = feeds.timetable(region, _paths(map_files)) if feeds else None
    review_lost_stops(folder, job, timetable)
    packed = map_files | ({TIMETABLE_FILE: timetable.encode()} if timetable else {})
    write_region(folder, region, travel, trips, packed)
    times = "travel times" if travel else "no travel times"
    job.wrote.insert(
        0,
        f"{folder}{replaced}: {counted(len(stops), 'stop')}, {times},"
        f" {counted(len(trips or ()), 'trip')}",
    )
    if trips:
        times_of_day = int(trips.depart_seconds.min()), int(trips.depart_seconds.max())
        first, last = (cells.short_clock_text(seconds // 60 * 60) for seconds in times_of_day)
        job.wrote.append(f"departures run from {first} to {last}")
    if trips and travel:
        pairs = (
            trips.origin[:: len(trips) // 10**6 + 1],
            trips.destination[:: len(trips) // 10**6 + 1],
        )
        meters, minutes = travel.meters[pairs].mean(), travel.seconds[pairs].mean() / 60
        km, miles = meters / 1000, meters / METERS_PER_MILE
        job.wrote.append(f"the mean trip is {km:.1f} km ({miles:.1f} miles), {minutes:.1f} minutes")


def _check_options(folder: Path, name: str, options: ImportOptions) -> None:
    if not options.timezone:
        raise InputError("--timezone is missing. Give an IANA time zone, such as America/New_York")
    check_timezone("--timezone", options.timezone)
    try:
        check_region_name(name)
        check_rules(options.rules)
    except InputError as error:
        field, _, cause = str(error).partition(":")
        raise InputError(f"--{field.replace('_', '-')}:{cause}") from None
    if options.skims and options.roads:
        raise InputError("give --skims or --roads, not both")
    if options.window and options.window[1] <= options.window[0]:
        raise InputError("--window: must end after it starts. Past midnight, write 22:00-26:00")
    for needed, dependents in _NEEDS.items():
        for dependent in dependents:
            if getattr(options, dependent) and not getattr(options, needed):
                raise InputError(f"--{dependent.replace('_', '-')} needs --{needed}")
    if options.footpath_meters is not None and not options.gtfs:
        raise InputError("--footpath-meters needs --gtfs")
    check_target(folder)
    written = {(folder / own).resolve() for own in OWN_FILES}
    for option, given in vars(options).items():
        if not isinstance(given, Path):
            continue
        if given.resolve() in written:
            raise InputError(f"{given}: would be replaced by the import. Choose another folder")
        if not given.exists():
            raise InputError(f"{given}: no such file")
        check_option(f"--{option.replace('_', '-')}", given)


def _paths(map_files: dict[str, bytes]) -> Paths | None:
    return Streets.decode(map_files[STREETS_FILE]).paths if map_files else None


def _former_fares(folder: Path) -> Fares | None:
    """An import has no say in them, so those of the region in the folder stay."""
    try:
        return read_settings(folder / "region.toml").fares
    except (InputError, OSError):
        return None


def _lost_rules(folder: Path, rules: Rules) -> list[str]:
    """The rules of the region in the folder that the new ones do not repeat, as TOML."""
    try:
        former = msgspec.to_builtins(read_settings(folder / "region.toml").rules)
    except (InputError, OSError):
        return []
    kept = msgspec.to_builtins(rules)
    return [f"{n} = {json.dumps(value)}" for n, value in former.items() if value != kept.get(n)]


def _trips(
    job: Job, path: Path, ids: Ids, zones: Zones, network: RoadNetwork | City | None
) -> Trips:
    if not matsim_kind(path):
        return read_demand(job, path, ids)
    if not zones.placed:
        raise InputError(f"{path}: has coordinates and no zones, so the zones need coordinates")
    roads = network if isinstance(network, RoadNetwork) else None
    return read_plans(job, path, [*zones.own, *zones.others], roads)


def _travel(
    job: Job, network: RoadNetwork | City | None, stops: Sequence[Stop], zones: Zones
) -> tuple[Travel | None, dict[str, bytes]]:
    """The travel times, and the files that a map adds to the region."""
    map_files, placed = dict[str, bytes](), zones.placed
    if isinstance(network, City):
        job.refuse_unused()  # before the long part
        travel, map_files = network.build(stops)
    elif network:
        access = access_of(job, network, stops, placed, zones.nodes)
        job.refuse_unused()
        travel = fastest_ways(network, access, len(stops), job.progress)
    elif job.options.skims:
        travel = read_skims(job, job.options.skims, stops, placed)
    else:
        return None, {}
    review_roads(job, stops, travel)
    review_speeds(job, stops, travel, placed)
    return travel, map_files


def _usable(job: Job, trips: Trips, serving: Serving, ids: Ids, travel: Travel | None) -> Trips:
    origin, destination = serving.stop[trips.origin], serving.stop[trips.destination]
    examples = listed(sorted(ids.unknown), 3)
    unknown = (trips.origin == UNKNOWN) | (trips.destination == UNKNOWN)
    outside = (origin == UNKNOWN) | (destination == UNKNOWN)
    faults = {
        f"with an end in a zone that is not in the region, such as {examples}": unknown,
        "with an end outside the sample (--all-zones moves it to the nearest stop)": outside,
        "with both ends at one stop": origin == destination,
    }
    if travel and (no_road := travel.seconds == NO_ROAD_SECONDS).any():
        faults["between zones that no road joins"] = no_road[origin, destination]
    usable, told = np.ones(len(trips), np.bool_), len(job.dropped)
    for cause, fault in faults.items():
        job.drop(int(np.count_nonzero(usable & fault)), "trip", cause)
        usable &= ~fault
    if not usable.any():
        causes = "; ".join(job.dropped[told:]) or "its counts add up to less than one"
        raise InputError(f"{job.options.trips}: no trip is left: {causes}")
    if (strays := np.mean(unknown)) > 0.5:
        job.doubts.append(
            f"{strays:.0%} of the trips name a zone that is not in the region."
            " Are the trips and the zones of one model? If so, see --all-zones"
        )
    ways = None
    if trips.ways or serving.meters.any():
        meters = serving.meters[np.column_stack([trips.origin, trips.destination])]
        ways = Ways.of(*(meters + (trips.ways.meters if trips.ways else 0))[usable].T)
    return Trips(origin[usable], destination[usable], trips.depart_seconds[usable], ways)
