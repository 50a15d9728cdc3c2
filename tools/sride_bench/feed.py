"""The import of a large synthetic GTFS feed."""

import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from sride_bench.child import run_python, run_sride
from sride_bench.row import Row

_STOP_TIMES = 5_000_000
_SIDE = 150  # stops, in a square grid
_STEP_DEGREES = 0.0027  # about 300 m
_CALLS, _TRIPS_OF_ROUTE = 40, 125
_WEEK = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"


def large_feed(share: float) -> Iterator[Row]:
    routes = max(1, round(_STOP_TIMES * share / _CALLS / _TRIPS_OF_ROUTE))
    with tempfile.TemporaryDirectory() as name:
        # A child's peak memory counts from its parent's, so this one must stay small.
        run_python("-m", __name__, name, routes)
        files = "--zones", Path(name, "zones.csv"), "--gtfs", Path(name, "city.zip")
        run = run_sride("import", *files, "--timezone", "UTC", Path(name, "city"))
        stored = Path(name, "city/timetable.bin").stat().st_size
    [wrote] = (line for line in run.output.decode().splitlines() if "timetable.bin" in line)
    yield Row(
        f"Importing a feed of {routes * _TRIPS_OF_ROUTE * _CALLS:,} stop times",
        f"{run.seconds:.1f} s, {run.megabytes:,} MB ({wrote.strip()}, {stored / 10**6:.1f} MB)",
        "none",
        "`sride import --gtfs` of a synthetic zip file, start to end",
    )


def _write_files(folder: Path, routes: int) -> None:
    """Buses wander over a grid. Each trip has its own times, and every other call has none."""
    import numpy as np
    import polars

    dice, trips = np.random.default_rng(1), routes * _TRIPS_OF_ROUTE
    north, east = np.divmod(np.arange(_SIDE**2), _SIDE)
    places = {"stop_lat": 5 + north * _STEP_DEGREES, "stop_lon": 5 + east * _STEP_DEGREES}
    stops = polars.DataFrame({"stop_id": np.arange(_SIDE**2), **places})
    stops.gather_every(23).write_csv(folder / "zones.csv")
    steps = np.eye(2, dtype=np.int64)[dice.integers(2, size=(routes, _CALLS))]
    ways = dice.integers(_SIDE - _CALLS, size=(routes, 1, 2)) + steps.cumsum(axis=1)
    legs = dice.integers(40, 100, (trips, _CALLS))
    seconds = dice.integers(5 * 3600, 22 * 3600, (trips, 1)) + legs.cumsum(axis=1)
    call = np.tile(np.arange(_CALLS), trips)
    clock = polars.Series(seconds.ravel() * 10**9).cast(polars.Time).dt.to_string("%T")
    clock = clock.scatter(np.flatnonzero((call % 2 == 1) & (call < _CALLS - 1)), None)
    trip_ids = "weekday-trip-" + polars.Series(np.arange(trips)).cast(polars.String)
    listing = {
        "route_id": np.arange(trips) // _TRIPS_OF_ROUTE,
        "service_id": 1,
        "trip_id": trip_ids,
    }
    calls = {
        "trip_id": trip_ids.gather(np.arange(trips).repeat(_CALLS)),
        "arrival_time": clock,
        "departure_time": clock,
        "stop_id": (ways[..., 0] * _SIDE + ways[..., 1]).repeat(_TRIPS_OF_ROUTE, axis=0).ravel(),
        "stop_sequence": call,
    }
    tables = {
        "agency": "agency_timezone\nUTC",
        "calendar": f"service_id,{_WEEK},start_date,end_date\n1,1,1,1,1,1,0,0,20260101,20361231",
        "routes": "\n".join(["route_id", *map(str, range(routes))]),
        "stops": stops.write_csv(),
        "trips": polars.DataFrame(listing).write_csv(),
        "stop_times": polars.DataFrame(calls).write_csv(),
    }
    with zipfile.ZipFile(
        folder / "city.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for name, text in tables.items():
            archive.writestr(f"{name}.txt", text)


if __name__ == "__main__":
    import sys

    _write_files(Path(sys.argv[1]), int(sys.argv[2]))
