"""Whether what was read looks like a city. Wrong units and wrong coordinates show up here."""

from collections.abc import Sequence

import numpy as np

from sride_core import InputError, Stop
from sride_core.limits import MAX_SPEED_KMH
from sride_data import limits
from sride_data.importing.geometry import city_of, in_space, meters_between, stops_in_space
from sride_data.importing.job import Job
from sride_data.regions.travel import DAY_SECONDS, NO_ROAD_SECONDS, Travel
from sride_data.regions.trips import Trips
from sride_data.tables.table import listed
from sride_data.wording import counted

_SAMPLE_STOPS = 400
_STRAY_METERS = 300_000
_WIDEST_TIME_ZONE_METERS = 4_500_000  # China's reaches 4,200 km from Shanghai


def review_places(job: Job, stops: Sequence[Stop]) -> None:
    points = stops_in_space(stops)
    middle = np.median(points, axis=0)
    meters = meters_between(points, middle)
    far = np.flatnonzero(meters > max(_STRAY_METERS, 10 * np.median(meters)))
    if strays := [stops[place].id for place in far.tolist()]:
        job.doubts.append(f"zones that lie far from all the others: {listed(strays, 5)}")
    city = city_of(job.options.timezone)
    if city and meters_between(middle, in_space(*city)) > _WIDEST_TIME_ZONE_METERS:
        job.doubts.append(
            f"the zones lie far from {job.options.timezone}."
            " Are --timezone and the signs of the coordinates right?"
        )


def review_roads(job: Job, stops: Sequence[Stop], travel: Travel) -> None:
    roads = np.count_nonzero(travel.seconds != NO_ROAD_SECONDS, axis=1) - 1
    pairs = len(stops) * (len(stops) - 1)
    if pairs and not roads.any():
        raise InputError(
            f"{job.options.skims or job.options.roads}: no zone can reach another within the limit"
            f" of {limits.MAX_TRAVEL_SECONDS:,} seconds. Check the zones' ids and the units"
        )
    if missing := pairs - int(roads.sum()):
        job.assumed.append(
            f"no road joins {counted(missing, 'pair')} of zones, for lack of a usable time"
        )
    if pairs and (cut_off := [stops[place].id for place in np.flatnonzero(roads == 0).tolist()]):
        job.doubts.append(
            f"{counted(len(cut_off), 'zone has', 'zones have')} no road out: {listed(cut_off, 5)}"
        )


def review_speeds(job: Job, stops: Sequence[Stop], travel: Travel, placed: bool) -> None:
    rows = slice(None, None, len(stops) // _SAMPLE_STOPS + 1)
    points, seconds = stops_in_space(stops), travel.seconds[rows]
    road = (seconds != NO_ROAD_SECONDS) & (seconds > 0)
    if not road.any():
        return
    straight = meters_between(points[rows, None], points[None])[road]
    meters, seconds = travel.meters[rows][road], seconds[road]
    kmh = np.median(meters / seconds) * 3.6
    if not 3 <= kmh <= MAX_SPEED_KMH:
        job.doubts.append(f"cars average {kmh:,.1f} km/h. Are the units right?")
    elif crawling := np.count_nonzero((seconds > 3600) & (meters / seconds * 3.6 < kmh / 8)):
        job.doubts.append(
            f"{crawling / len(seconds):.2%} of the ways take over an hour at under an eighth of the"
            " usual speed. Is a large time a code for no path? Leave such a time empty"
        )
    if not placed:
        return
    if not 0.8 <= (detour := np.median(meters / np.maximum(straight, 1))) <= 10:
        job.doubts.append(
            f"roads are {detour:,.2f} times as long as the straight line."
            " Are the distance unit and the coordinates right?"
        )
    if too_fast := np.mean(straight / seconds * 3.6 > MAX_SPEED_KMH):
        job.doubts.append(
            f"{too_fast:.2%} of the times are faster than {MAX_SPEED_KMH} km/h as the crow flies."
            " The matcher rejects such legs, so a simulation slows them"
        )


def review_departures(job: Job, trips: Trips) -> None:
    """Half hours that are taken for hours run deep into the next day."""
    late = np.count_nonzero(trips.depart_seconds >= DAY_SECONDS + 3 * 3600) / len(trips)
    if late > 0.1:
        advice = ". Is --depart right?" if job.options.depart else ""
        job.doubts.append(f"{late:.0%} of the trips leave after 03:00 on the next day{advice}")
