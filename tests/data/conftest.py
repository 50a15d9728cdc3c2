import sys

import pytest
import typer

from sride_cli import main
from sride_data import read_region
from sride_data.regions.travel import NO_ROAD_SECONDS, read_travel
from sride_data.regions.trips import read_trips
from sride_data.tables.cells import clock_text

COMMAND = typer.main.get_command(main.app)  # built once, as it takes longer than a small import
ZONES = "id,name,lat,lon\n1,Mill,33.70,-84.40\n2,Café,33.75,-84.40\n3,Park,33.80,-84.40\n"


def seconds_at(travel, local_seconds):
    begun = [start for start in travel.periods if start <= local_seconds % 86_400]
    return travel.periods[max(begun)] if begun else travel.seconds


class PlannerFolder:
    """A planner's folder, with three zones in zones.csv, in which `sride` is run."""

    def __init__(self, folder, monkeypatch, capsys):
        self.folder, self._monkeypatch, self._capsys = folder, monkeypatch, capsys
        monkeypatch.setattr(main, "app", COMMAND)
        monkeypatch.chdir(folder)
        self.write("zones.csv", ZONES)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def sride(self, words):
        self._monkeypatch.setattr(sys, "argv", ["sride", *words.split()])
        with pytest.raises(SystemExit) as stop:
            main.main()
        return stop.value.code, *self._capsys.readouterr()

    def attempt(self, options):
        zones = (
            ""
            if "--zones" in options or ".osm" in options or ".pbf" in options
            else "--zones zones.csv"
        )
        return self.sride(f"import --timezone America/New_York {zones} {options} out")

    def imports(self, options=""):
        status, summary, error = self.attempt(options)
        assert status == 0, error
        return summary

    def refuses(self, options=""):
        status, _, error = self.attempt(options)
        assert status == 2
        assert len(error.splitlines()) == 1
        assert not list(self.folder.glob(".region*"))
        return error

    @property
    def region(self):
        return read_region("out")

    @property
    def travel(self):
        return read_travel("out", self.region)

    def way(self, origin, destination):
        """Meters and seconds, or None without a road."""
        ids = [stop.id for stop in self.region.stops]
        pair, travel = (ids.index(str(origin)), ids.index(str(destination))), self.travel
        seconds = travel.seconds[pair]
        return None if seconds == NO_ROAD_SECONDS else (travel.meters[pair], seconds)

    @property
    def trips(self):
        """Each as origin, destination and HH:MM:SS."""
        stops = self.region.stops
        trips = read_trips("out", self.region)
        rows = zip(trips.origin, trips.destination, trips.depart_seconds, strict=True)
        return [(stops[a].id, stops[b].id, clock_text(time)) for a, b, time in rows]

    @property
    def flows(self):
        pairs = [f"{origin}>{destination}" for origin, destination, _ in self.trips]
        return {pair: pairs.count(pair) for pair in set(pairs)}

    def write_omx(self, name, matrices, **lookups):
        import h5py

        with h5py.File(self.folder / name, "w") as file:
            for matrix, values in matrices.items():
                file.create_dataset(f"data/{matrix}", data=values, compression="gzip")
            for lookup, zones in lookups.items():
                file[f"lookup/{lookup}"] = zones


@pytest.fixture
def planner(tmp_path, monkeypatch, capsys):
    return PlannerFolder(tmp_path, monkeypatch, capsys)
