"""A simulation's results as columns, for files and data frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sride_core import Stop
from sride_data.regions.opening import RegionData
from sride_sim.simulation import Observer
from sride_sim.tally import Result
from sride_sim.tracking import SERVED_BY, TripResults

Columns = dict[str, Any]


def stops_of(data: RegionData, result: Result) -> list[Stop]:
    by_id = {stop.id: stop for stop in data.region.stops}
    return [by_id[id] for id in result.stops]


def stop_table(data: RegionData, result: Result) -> Columns:
    stops, gaps = stops_of(data, result), result.gaps_by_stop
    return {
        "stop": [stop.id for stop in stops],
        "name": [stop.name for stop in stops],
        "lat": [stop.lat for stop in stops],
        "lon": [stop.lon for stop in stops],
        "requests": result.by_stop.requests,
        "matched": result.by_stop.matched,
        "changes": result.changes_by_stop,
        "boardings": np.add(result.by_stop.matched, result.changes_by_stop).tolist(),
        "alightings": np.add(result.alightings_by_stop, result.changes_by_stop).tolist(),
        "meters_saved": result.meters_saved_by_stop,
        **({"gaps": gaps.riders, "gaps_filled": gaps.filled} if gaps else {}),
    }


class TripTable(Observer):
    """Keeps a row for each trip, so unlike a plain simulation it grows with the day."""

    def __init__(self, data: RegionData, sites: Sequence[str] = ()) -> None:
        self._stops = [stop for stop in data.region.stops if not sites or stop.id in sites]
        self._parts: list[Columns] = []

    def finished(self, results: TripResults) -> None:
        batch = results.batch
        part = {
            "driver": batch.driver,
            "origin": batch.origin,
            "destination": batch.destination,
            "depart_seconds": batch.local_seconds,
            "hops": results.hops,
            "riders_carried": results.riders_carried,
            "direct_meters": batch.direct_meters,
            "direct_seconds": batch.direct_seconds,
            "driven_meters": results.driven_meters,
            "driven_seconds": results.driven_seconds,
            "journey_seconds": results.journey_seconds,
        }
        if own := results.transit:
            part |= {
                "served_by": own.served_by,
                "walk_meters": own.walk_meters,
                "transit_alone": own.alone,
            }
        self._parts.append({name: column.astype(np.int32) for name, column in part.items()})

    def columns(self) -> Columns:
        found = {
            name: np.concatenate([part[name] for part in self._parts]) for name in self._parts[0]
        }
        driver, origin, destination = map(found.pop, ("driver", "origin", "destination"))
        if "served_by" in found:
            found["served_by"] = np.array(SERVED_BY, object)[found["served_by"]].tolist()
        stops = self._stops
        ids = np.array([stop.id for stop in stops], object)
        lat, lon = np.array([(stop.lat, stop.lon) for stop in stops]).T
        return {
            "trip": np.arange(len(driver)),
            "role": np.array(["rider", "driver"], object)[driver].tolist(),
            "origin": ids[origin].tolist(),
            "destination": ids[destination].tolist(),
            **found,
            "from_lat": lat[origin],
            "from_lon": lon[origin],
            "to_lat": lat[destination],
            "to_lon": lon[destination],
        }
