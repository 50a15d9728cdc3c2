"""On which date to simulate a region with a timetable."""

import datetime
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError, Timetable
from sride_core.model.timetable import Feed
from sride_data.regions.opening import RegionData
from sride_sim.scenario import USUAL_DATE, Scenario

_MIDWEEK = 1, 2, 3  # Tuesday to Thursday


def timetable_of(data: RegionData) -> Timetable:
    if data.timetable is None:
        raise InputError(f"{data.title}: has no timetable. `sride import --gtfs` gives it one")
    return data.timetable


def date_for(data: RegionData, scenario: Scenario) -> datetime.date:
    """The scenario's own, unless that is the default and a feed does not run then."""
    if not scenario.takes_transit:
        return scenario.date
    timetable = timetable_of(data)
    idle = idle_feeds(timetable, scenario.date)
    if idle and scenario.date == USUAL_DATE:
        return usual_weekday(timetable)
    if len(idle) == len(timetable.schedule.feeds):
        raise InputError(
            f"{data.title}: no transit runs on {scenario.date}."
            f" A usual weekday of its feeds is {usual_weekday(timetable)}"
        )
    return scenario.date


def idle_feeds(timetable: Timetable, day: datetime.date) -> list[str]:
    feeds = timetable.schedule.feeds
    return [feed.name for feed in feeds if not any(own.has(day) for own in feed.services)]


def usual_weekday(timetable: Timetable) -> datetime.date:
    """Of the midweek days on which the most feeds run, the first with the median count of runs."""
    feeds = timetable.schedule.feeds
    first = min(service.first for feed in feeds for service in feed.services if service.days)
    count = (max(feed.last_day or first for feed in feeds) - first).days + 1
    runs = np.array([_runs_by_day(feed, first, count) for feed in feeds])
    weekdays = (first.weekday() + np.arange(count)) % 7
    merit = 3 * (runs > 0).sum(axis=0) + np.isin(weekdays, _MIDWEEK) + (weekdays < 5)
    days = np.flatnonzero(merit == merit.max())
    totals = runs.sum(axis=0)[days]
    return first + datetime.timedelta(int(days[totals == np.sort(totals)[len(days) // 2]][0]))


def _runs_by_day(feed: Feed, first: datetime.date, count: int) -> NDArray[np.int64]:
    runs = np.zeros(count, np.int64)
    for place, trips in Counter(t.service for own in feed.patterns for t in own.trips).items():
        service = feed.services[place]
        bits = np.unpackbits(np.frombuffer(service.days, np.uint8), bitorder="little")
        runs[np.flatnonzero(bits) + (service.first - first).days] += trips
    return runs
