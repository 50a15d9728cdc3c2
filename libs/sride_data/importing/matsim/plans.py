"""The trips in MATSim's plans, of versions 4 to 6."""

from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sride_core import InputError, Stop
from sride_data import limits
from sride_data.importing.geometry import in_space, nearest, stops_in_space
from sride_data.importing.job import Job
from sride_data.importing.matsim.elements import CRS_ATTRIBUTE, Element, elements
from sride_data.importing.matsim.network import chosen_crs
from sride_data.importing.modes import ModeChoice
from sride_data.importing.network import RoadNetwork
from sride_data.importing.projections import in_degrees
from sride_data.regions.distances import DETOUR
from sride_data.regions.trips import Trips, Ways
from sride_data.wording import counted

_ACTIVITIES = "activity", "act"
_FAR_METERS = 20_000
_MOST_STEPS = 10_000


class _Trip(NamedTuple):
    start: Element
    end: Element
    mode: str
    depart_seconds: float | None


def read_plans(job: Job, path: Path, zones: Sequence[Stop], network: RoadNetwork | None) -> Trips:
    """Each end goes to the nearest zone, and the way there is kept."""
    if job.options.window or job.options.profile or job.options.depart:
        raise InputError(
            f"{path}: has departure times, so it takes no --window, --profile or --depart"
        )
    plans, choice = _SelectedPlans(path), ModeChoice(job)
    link_ends = network.link_ends if network else {}
    ends, departures, incomplete = array("d"), array("i"), 0  # Of an end: x, y, and if in degrees.
    with job.progress(f"Reading {path.name}", "persons") as report:
        for plan in plans:
            report(plans.count, None)
            for trip in _trips_of(plan):
                choice.counts[wanted := choice.wants(trip.mode)] += 1
                places = [_place(each, link_ends) for each in (trip.start, trip.end) if wanted]
                if wanted and trip.depart_seconds is not None and all(places):
                    ends.extend(places[0] + places[1])
                    departures.append(int(min(trip.depart_seconds, limits.MAX_DEPART_SECONDS)))
                else:
                    incomplete += wanted
            if len(departures) > limits.MAX_TRIPS:
                raise InputError(f"{path}: has more than the limit of {limits.MAX_TRIPS:,} trips")
    choice.review(path)
    cause = "without a time, or with an end that has neither coordinates nor a link of --roads"
    if not departures:
        raise InputError(
            f"{path}: has no trips" + (f" but {incomplete:,} {cause}" * bool(incomplete))
        )
    trips = counted(choice.counts.total(), "trip")
    job.read.append(f"{path}: {trips} in the selected plans of {counted(plans.count, 'person')}")
    job.drop(incomplete, "trip", cause)
    job.unused.append(f"{path}: other plans, routes, and the attributes of persons")
    job.doubts.append("if the persons are a sample of the city, so are the matches and the savings")
    lon, lat, is_degrees = np.array(ends).reshape(-1, 3).T
    if (own := is_degrees == 0).any():
        crs = chosen_crs(job, path, plans.crs or (network.crs if network else None))
        lat[own], lon[own] = in_degrees(job, path, lon[own], lat[own], crs)
    meters, zone_numbers = (
        each.reshape(-1, 2) for each in nearest(in_space(lat, lon), stops_in_space(zones))
    )
    near = (meters <= _FAR_METERS).all(axis=1)
    job.drop(int((~near).sum()), "trip", f"with an end over {_FAR_METERS:,} m from any zone")
    job.assumed.append(
        f"an activity belongs to the nearest zone. Those who share a car go {DETOUR} times the"
        " straight line to get there, which is counted"
    )
    origin, destination = zone_numbers[near].astype(np.int32).T
    return Trips(origin, destination, np.array(departures)[near], Ways.of(*DETOUR * meters[near].T))


class _SelectedPlans:
    """Gives each person's activities and legs: those of the selected plan, or else of the first."""

    def __init__(self, path: Path) -> None:
        self._path, self.count = path, 0
        self.crs: str | None = None

    def __iter__(self) -> Iterator[list[Element]]:
        chosen: list[Element] | None = None
        steps: list[Element] = []
        for element in elements(self._path):
            if element.tag == "person":
                yield chosen or []
                chosen, self.count = None, self.count + 1
            elif element.tag == "plan":
                steps = []
                if chosen is None or element.fields.get("selected") == "yes":
                    chosen = steps
            elif element.tag in (*_ACTIVITIES, "leg"):
                steps.append(element)
                if len(steps) > _MOST_STEPS:
                    raise element.fault(f"is past the limit of {_MOST_STEPS:,} in a plan")
            elif element.fields.get("name") == CRS_ATTRIBUTE:
                self.crs = element.fields.get("value", "").strip()
        yield chosen or []


def _trips_of(plan: list[Element]) -> Iterator[_Trip]:
    """A trip runs between real activities. An "interaction" is only a change of mode within it."""
    start, legs, clock = None, list[Element](), None
    for step in plan:
        if step.tag == "leg":
            legs.append(step)
        elif not step.fields.get("type", "").endswith("interaction"):
            if start and legs:
                depart = _first(legs[0].seconds("dep_time"), clock)
                yield _Trip(start, step, _main_mode(legs), depart)
                taken = sum(leg.seconds("trav_time") or 0 for leg in legs)
                clock = None if depart is None else depart + taken
            began = _first(step.seconds("start_time"), clock, None if start else 0)
            lasts = _first(step.seconds("max_dur"), step.seconds("dur"))
            ends = None if began is None or lasts is None else began + lasts
            start, legs, clock = step, [], _first(step.seconds("end_time"), ends)


def _main_mode(legs: list[Element]) -> str:
    """The walks to and from a vehicle do not count, and a drive to a station is no car trip."""
    modes = [leg.text("mode") for leg in legs]
    ridden = [mode for mode in modes if not mode.endswith("walk")] or modes
    return next((mode for mode in ridden if mode != "car"), "car")


def _place(activity: Element, link_ends: dict[str, Stop]) -> tuple[float, ...]:
    if "x" in activity.fields:
        return activity.number("x"), activity.number("y"), False
    node = link_ends.get(activity.fields.get("link", ""))
    return (node.lon, node.lat, True) if node else ()


def _first(*times: float | None) -> float | None:
    return next((time for time in times if time is not None), None)
