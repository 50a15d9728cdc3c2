"""Joins feeds into one timetable."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from sride_core import InputError, Region, Timetable
from sride_core.errors import quoted
from sride_core.model.paths import Paths
from sride_core.model.timetable import Feed, Schedule, ServiceDays, TransitStop, TransitTrip
from sride_data import limits
from sride_data.importing.geometry import in_space, nearest, stops_in_space
from sride_data.importing.job import FOOTPATH_METERS, Job
from sride_data.importing.transit.calendars import Calendars
from sride_data.importing.transit.footpaths import Footpaths
from sride_data.importing.transit.patterns import patterns_of
from sride_data.importing.transit.source import FeedSource, filled
from sride_data.importing.transit.stop_times import STOP_TIMES, read_calls
from sride_data.importing.transit.stops import read_stops
from sride_data.importing.transit.transfers import Changes, read_changes
from sride_data.importing.transit.trips import FREQUENCIES, TRIPS, FeedTrips, read_trips
from sride_data.regions.reading import check_timezone
from sride_data.tables.table import listed
from sride_data.wording import counted

_READ = {STOP_TIMES, TRIPS, FREQUENCIES} | {
    f"{name}.txt"
    for name in ("agency", "stops", "routes", "calendar", "calendar_dates", "transfers")
}


class Feeds:
    """Reads the job's feeds when it is made, so that a broken one is found before the long work."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._feeds: list[Feed] = []
        self._stops: list[TransitStop] = []
        self._platforms: dict[int, list[int]] = {}
        self._changes: Changes = {}
        self._run_count = self._call_count = 0
        if len(job.options.gtfs) > limits.MAX_FEEDS:
            raise InputError(f"--gtfs: is given more than the limit of {limits.MAX_FEEDS} times")
        sources = [FeedSource(job, path) for path in job.options.gtfs]
        named: dict[str, FeedSource] = {}
        for source in sources:
            if (other := named.setdefault(source.name, source)) is not source:
                raise InputError(
                    f"{source.path}: has the same name as {other.path}, and so would its stops."
                    " Rename one"
                )
        for source in sources:
            self._add(source)

    def timetable(self, region: Region, paths: Paths | None) -> Timetable:
        job, car_stops = self._job, [stop.id for stop in region.stops]
        if both := sorted({stop.id for stop in self._stops}.intersection(car_stops)):
            raise InputError(
                f"--gtfs: the region has a stop {quoted(both[0])} too. Rename the feed"
            )
        meters = job.options.footpath_meters
        meters = FOOTPATH_METERS if meters is None else meters
        footpaths = Footpaths(job, self._stops, region, paths).build(
            meters, self._platforms, self._changes
        )
        self._review(region)
        job.wrote.append(
            f"timetable.bin: {counted(len(self._stops), 'transit stop')},"
            f" {counted(self._run_count, 'run')}, {counted(len(footpaths), 'footpath')}"
            f" {'along paths' if paths else 'in straight lines'}"
        )
        return Timetable.of(self._stops, Schedule(self._feeds, car_stops, footpaths))

    def _add(self, source: FeedSource) -> None:
        timezone, calendars, stops = _timezone(source), Calendars(source), read_stops(source)
        listing = read_trips(source, calendars.ids)
        changes = read_changes(source, stops)
        calls, headsigns = read_calls(source, stops, listing.ids)
        sizes = np.bincount(calls.trip, minlength=len(listing.trips)).tolist()
        trips, services, period = _running(source, listing, sizes, calendars, timezone)
        runs = {number: len(listing.starts.get(number, [0])) for number in trips}
        first = len(self._stops)
        self._stops += stops.stops
        self._run_count += sum(runs.values())
        self._call_count += sum(count * sizes[number] for number, count in runs.items())
        self._check_sizes(source.path)
        calls.stop += first
        patterns = list(patterns_of(calls, trips, listing.starts, headsigns, self._stops))
        self._feeds.append(Feed(source.name, timezone, services, patterns))
        for station, own in stops.platforms.items():
            self._platforms[first + station] = [first + place for place in own]
        self._changes |= {(first + a, first + b): seconds for (a, b), seconds in changes.items()}
        self._job.read.append(
            f"{source.path}: {counted(len(stops.stops), 'stop')} with ids such as"
            f" {quoted(stops.stops[0].id)}, {counted(len(trips), 'trip')}, {period}"
        )
        if unread := [name for name in source.names() if name not in _READ]:
            self._job.unused.append(f"{source.path}: {listed(unread)}")

    def _check_sizes(self, path: Path) -> None:
        for count, most, noun in (
            (len(self._stops), limits.MAX_TRANSIT_STOPS, "stops"),
            (self._run_count, limits.MAX_TRANSIT_RUNS, "runs"),
            (self._call_count, limits.MAX_STOP_TIMES, "calls"),
        ):
            if count > most:
                raise InputError(f"{path}: takes the timetable past the limit of {most:,} {noun}")

    def _review(self, region: Region) -> None:
        cars = stops_in_space(region.stops)
        for feed in self._feeds:
            called = [self._stops[n] for n in {n for own in feed.patterns for n in own.stops}]
            meters = nearest(in_space([s.lat for s in called], [s.lon for s in called]), cars)[0]
            if meters.min() > max(region.rules.max_walk_meters, FOOTPATH_METERS):
                self._job.doubts.append(
                    f"no stop of {feed.name} is within a walk of one of the region's, so nobody can"
                    f" change between it and a car. The nearest is {meters.min():,.0f} m away"
                )


def _timezone(source: FeedSource) -> str:
    zones: dict[str, int] = {}
    for line, (zone,) in source.records("agency.txt", {"agency_timezone": filled}):
        place = f"{source.place('agency.txt', line)}: agency_timezone"
        check_timezone(place, zone)
        zones.setdefault(zone, line)
        if len(zones) > 1:
            raise InputError(f"{place}: a feed has one time zone, but this has {listed(zones)}")
    if not zones:
        raise InputError(f"{source.place('agency.txt')}: has no rows, and so no time zone")
    return next(iter(zones))


def _running(
    source: FeedSource, listing: FeedTrips, sizes: list[int], calendars: Calendars, timezone: str
) -> tuple[dict[int, TransitTrip], list[ServiceDays], str]:
    """The trips that have calls and days, their distinct services, and the period in words."""
    called = [(n, trip) for n, trip in enumerate(listing.trips) if sizes[n]]
    days = {service: calendars.days(service) for service in {trip.service for _, trip in called}}
    running = {service: own for service, own in days.items() if own.days}
    idle = [listing.lines[n] for n, trip in called if trip.service not in running]
    source.tell(source.job.dropped, TRIPS, idle, "trip", "with a service that runs on no day")
    if not running:
        raise InputError(f"{source.path}: no trip is left: {source.job.dropped[-1]}")
    places: dict[ServiceDays, int] = {}
    trips = {
        n: replace(trip, service=places.setdefault(running[trip.service], len(places)))
        for n, trip in called
        if trip.service in running
    }
    return trips, list(places), calendars.review(running.items(), timezone)
