"""Carpools and transit in a real city, with synthetic demand: see docs/transit-study.md.

python -m tools.transit_study OUT MAP GRID FEED... --timezone ZONE

GRID is a table of id, lat, lon, population and jobs. OUT gets the region, and a report on each run.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np
import polars

import sride
from sride_data.importing.geometry import in_space, meters_between
from sride_data.tables.cells import clock_seconds

# These three are assumptions, and are fitted to nothing.
TRIPS_PER_RESIDENT_HOUR = 0.05
DECAY_METERS = 4000
SHORTEST_METERS = 1000
DRIVERS = {"Fixed routes": {}, "Flexible": {"flexible": True}}


def write_trips(grid: Path, hours: float, path: Path) -> None:
    """A gravity model between homes and jobs. As at midday, as many trips go each way."""
    cells = polars.read_csv(grid, schema_overrides={"id": polars.String}).fill_null(0)
    places = in_space(cells["lat"], cells["lon"])
    meters = meters_between(places[:, None], places[None])
    pull = cells["jobs"].to_numpy() * np.exp(-meters / DECAY_METERS) * (meters >= SHORTEST_METERS)
    flows = cells["population"].to_numpy()[:, None] * pull / pull.sum(axis=1, keepdims=True)
    count = round(flows.sum() * TRIPS_PER_RESIDENT_HOUR * hours)
    flows = (flows + flows.T).ravel()
    pairs = np.random.default_rng(1).choice(len(flows), count, p=flows / flows.sum())
    origin, destination = (cells["id"].gather(ends) for ends in np.divmod(pairs, len(cells)))
    polars.DataFrame({"origin": origin, "destination": destination, "trips": 1}).write_csv(path)


def figures(summary: sride.Summary, by_car: sride.Summary) -> list[float]:
    found = summary.transit
    miles = summary.mean_trip_miles * (summary.offers + summary.requests)
    return [
        summary.requests,
        by_car.matched_percent,
        found.alone.percent,
        summary.matched_percent,
        found.by_car.percent,
        found.by_transit.percent,
        found.by_both.percent,
        100 * found.gaps_filled / (found.gaps or 1),
        by_car.miles_percent,
        -100 * found.miles_saved_by_transit / miles,
        summary.miles_percent,
        found.alone.extra_minutes,
        summary.extra_minutes,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "out", "map", "grid":
        parser.add_argument(name, type=Path)
    parser.add_argument("feeds", type=Path, nargs="+")
    parser.add_argument("--timezone", required=True)
    parser.add_argument("--hours", default="13:00-14:30", help="When the trips leave.")
    parser.add_argument("--shares", type=float, nargs="+", default=[0.01, 0.05, 0.2])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--extra-minutes", type=int, default=30, help="What riders accept.")
    given = parser.parse_args()
    folder, window = given.out / "region", given.hours.split("-")
    with tempfile.TemporaryDirectory() as scratch:
        trips = Path(scratch, "synthetic_trips.csv")
        write_trips(given.grid, np.diff([*map(clock_seconds, window)])[0] / 3600, trips)
        files = {"roads": given.map, "all_zones": given.grid, "trips": trips, "gtfs": given.feeds}
        name = f"{given.out.resolve().name} with synthetic trips"
        print(
            sride.import_region(folder, timezone=given.timezone, name=name, window=window, **files)
        )
    region = sride.load_region(folder)
    print(
        "\ndrivers | share | riders | % served: cars alone | transit alone | together | by car"
        " | by transit | by both | % of gaps filled | % miles: cars alone | transit alone"
        " | together | minutes beyond driving: transit alone | together"
    )
    for drivers, settings in DRIVERS.items():
        for share in given.shares:
            rows = []
            for seed in range(1, given.seeds + 1):
                common = {"share": share, "seed": seed, "rider_extra_minutes": given.extra_minutes}
                together, by_car = (
                    sride.simulate(region, sride.Scenario(modes=modes, **common, **settings))
                    for modes in (("car", "transit"), ("car",))
                )
                rows.append(figures(together.summary, by_car.summary))
                if seed == 1:
                    together.write_report(given.out / f"{drivers.split()[0].lower()}-{share}.html")
            means = (f"{fmean(column):.1f}" for column in zip(*rows, strict=True))
            print(drivers, f"{share:.0%}", *means, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
