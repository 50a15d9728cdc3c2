"""One import: what the user asked for, and what is to be said about it at the end."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

from sride_core import InputError, Rules
from sride_core.errors import quoted
from sride_data.tables.table import Table

# Given a label and a unit, yields a function to call with how much is done, and of how much.
Progress = Callable[[str, str], AbstractContextManager[Callable[[int, int | None], None]]]

_ORIGIN = "origin orig_taz origin_taz o_taz from from_taz from_zone orig_zone origin_zone o_zone_id"
_DESTINATION = "destination dest_taz destination_taz d_taz to to_taz to_zone dest_zone"
# For each role that a column can have, its usual names, the likeliest first.
USUAL_NAMES = {
    role: names.split()
    for role, names in {
        "id": "id stop_id zone_id taz taz_id zone node_id node geoid",
        "name": "name stop_name zone_name taz_name label",
        "lat": "lat latitude stop_lat y y_coord northing centroid_lat centroid_y point_y",
        "lon": "lon longitude lng long stop_lon x x_coord easting centroid_lon centroid_x point_x",
        "origin": f"{_ORIGIN} origin_id from_id orig o i",
        "destination": f"{_DESTINATION} destination_zone d_zone_id destination_id to_id dest d j",
        "from": f"from from_node from_node_id init_node a a_node tail source {_ORIGIN} orig o i",
        "to": f"to to_node to_node_id term_node b b_node head target {_DESTINATION} dest d j",
        "depart": "depart depart_time departure departure_time start_time depart_period"
        " depart_hour departure_hour hour",
        "mode": "trip_mode_name trip_mode mode",
        "count": "trips count flow volume demand total",
        "time": "time seconds minutes",
        "distance": "distance meters miles km",
        "zone": "zone zone_id taz",
        "node": "node node_id id n",
        "start": "start start_time from time",
        "share": "share trips weight percent fraction",
        "lookup": "",
    }.items()
}
# Atlanta's and San Francisco's models share these periods.
USUAL_PERIODS = {"EA": 3 * 3600, "AM": 6 * 3600, "MD": 10 * 3600, "PM": 15 * 3600, "EV": 19 * 3600}


@dataclass(frozen=True, kw_only=True)
class Options:
    """`sride import --help` and docs/importing.md describe each."""

    timezone: str
    rules: Rules
    name: str | None = None
    zones: Path | None = None
    all_zones: Path | None = None
    skims: Path | None = None
    roads: Path | None = None
    nodes: Path | None = None
    connectors: Path | None = None
    trips: Path | None = None
    profile: Path | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    periods: Mapping[str, int] = field(default_factory=dict)
    crs: str | None = None
    time_unit: str | None = None
    distance_unit: str | None = None
    two_way: bool = False
    depart: str | None = None
    window: tuple[int, int] | None = None
    modes: tuple[str, ...] = ()
    sample: int | None = None
    spacing_meters: int = 400
    seed: int = 1


@dataclass
class Job:
    options: Options
    progress: Progress
    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    wrote: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for role in self.options.columns.keys() - USUAL_NAMES.keys():
            raise InputError(f"--column: {quoted(role)} is not one of {', '.join(USUAL_NAMES)}")

    def names(self, *roles: str) -> list[str]:
        """Every name by which a header with these roles can be known."""
        given = [self.options.columns[role] for role in roles if role in self.options.columns]
        return given + [name for role in roles for name in USUAL_NAMES[role]]

    def find(self, table: Table, role: str) -> int | None:
        if role in self.options.columns:
            return table.need(self.options.columns[role], advice=f" (see --column {role}=NAME)")
        return table.find(*USUAL_NAMES[role])

    def need(self, table: Table, role: str) -> int:
        column = self.find(table, role)
        advice = f". Name it with --column {role}=NAME"
        return table.need(role, advice=advice) if column is None else column

    def drop(self, count: int, what: str) -> None:
        if count:
            self.dropped.append(f"{count:,} {what}")

    def summary(self) -> str:
        sections = {
            "Read": self.read,
            "Assumed": self.assumed or ["nothing"],
            "Dropped": self.dropped or ["nothing"],
            "Check": self.doubts,
            "Wrote": self.wrote,
        }
        return "\n".join(
            "\n  ".join([f"{title}:", *dict.fromkeys(lines)])
            for title, lines in sections.items()
            if lines
        )
