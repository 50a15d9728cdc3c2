"""One import: what the user asked for, and what is to be said about it at the end."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta

from sride_core import InputError, Rules
from sride_core.errors import quoted
from sride_core.limits import MAX_WALK_METERS
from sride_data.tables.ids import Ids
from sride_data.tables.table import Table, listed, open_table
from sride_data.wording import counted

# Given a label and a unit, yields a function to call with how much is done, and of how much.
Progress = Callable[[str, str], AbstractContextManager[Callable[[int, int | None], None]]]

_ORIGIN = "origin orig_taz origin_taz o_taz from from_taz from_zone orig_zone origin_zone o_zone_id"
_CENSUS_IDS = "geoid geoid20 geoid10 tabblk2020 tabblk2010"
_DESTINATION = "destination dest_taz destination_taz d_taz to to_taz to_zone dest_zone"
# For each role that a column can have, its usual names, the likeliest first.
USUAL_NAMES = {
    role: names.split()
    for role, names in {
        "id": f"id stop_id zone_id taz taz_id zone node_id node {_CENSUS_IDS}",
        "name": "name stop_name zone_name taz_name label",
        "lat": "lat latitude stop_lat y y_coord northing centroid_lat centroid_y point_y"
        " blklatdd intptlat",
        "lon": "lon longitude lng long stop_lon x x_coord easting centroid_lon centroid_x point_x"
        " blklondd intptlong",
        "origin": f"{_ORIGIN} origin_id from_id orig o i h_geocode",
        "destination": f"{_DESTINATION} destination_zone d_zone_id destination_id to_id dest d j"
        " w_geocode",
        "from": f"from from_node from_node_id init_node a a_node tail tail_node source"
        f" {_ORIGIN} orig o i",
        "to": f"to to_node to_node_id term_node b b_node head head_node target"
        f" {_DESTINATION} dest d j",
        "depart": "depart depart_time departure departure_time start_time depart_period"
        " depart_hour departure_hour hour",
        "mode": "trip_mode_name trip_mode mode",
        "period": "period time_period tod time_of_day demand_period",
        "count": "trips count flow volume demand total s000 trip_weight",
        "speed": "free_speed freespeed speed free_flow_speed speed_kmh speed_kph speed_km_h"
        " speed_mph free_speed_kmh free_speed_kph free_speed_km_h free_speed_mph",
        "directed": "directed oneway",
        "uses": "allowed_uses modes",
        "time": "time seconds minutes",
        "distance": "distance meters miles km",
        "zone": "zone zone_id taz",
        "node": "node node_id id n",
        "start": "start start_time from time",
        "share": "share trips weight percent fraction",
        "end": "end end_time until to",
        "kind": "kind highway road_type road_class",
        "way": "way way_id osm_way_id osm_id",
        "factor": "factor speed_factor",
        "kmh": "kmh speed_kmh kph speed_kph",
        "lookup": "",
        "layer": "",
    }.items()
}
# Atlanta's and San Francisco's models share these periods.
USUAL_PERIODS = {"EA": 3 * 3600, "AM": 6 * 3600, "MD": 10 * 3600, "PM": 15 * 3600, "EV": 19 * 3600}
SPACING_METERS = 400
FOOTPATH_METERS = 400
USUAL_RULES = Rules(transfer_seconds=300, max_wait_seconds=1500, max_transfers=3)

# Options that only some files have a use for, and when they have one.
_USES = {
    "nodes": "zones take their place from the nodes, or are joined to them by their coordinates",
    "periods": "skims or links have times for several periods, or trips name theirs",
    "crs": "a file of zones or nodes has coordinates",
    "time_unit": "skims or links have times",
    "distance_unit": "skims or links have distances",
    "speed_unit": "links have speeds, and no times",
    "flows": "the roads are a TNTP network",
    "spacing": "meeting points are chosen on a map, without --zones",
    "speeds": "the routing engine reads a map",
    "seed": "departures are drawn from a window, a profile, or whole hours or half hours",
}


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """`sride import --help` and docs/importing.md describe each."""

    timezone: str = ""
    rules: Rules = USUAL_RULES
    name: str | None = None
    zones: Path | None = None
    all_zones: Path | None = None
    skims: Path | None = None
    roads: Path | None = None
    speeds: Path | None = None
    flows: Path | None = None
    nodes: Path | None = None
    connectors: Path | None = None
    trips: Path | None = None
    profile: Path | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    periods: Mapping[str, int] = field(default_factory=dict)
    crs: str | None = None
    time_unit: Literal["seconds", "minutes", "hours"] | None = None
    distance_unit: Literal["meters", "km", "miles", "feet"] | None = None
    speed_unit: Literal["kmh", "mph", "mps"] | None = None
    two_way: bool = False
    depart: Literal["clock", "hour", "half-hour", "minutes", "seconds"] | None = None
    window: tuple[int, int] | None = None
    modes: tuple[str, ...] = ()
    sample: Annotated[int, Meta(ge=2)] | None = None
    spacing: Annotated[int, Meta(ge=1, le=10**6)] | None = None
    seed: Annotated[int, Meta(ge=0)] | None = None
    gtfs: tuple[Path, ...] = ()
    footpath_meters: Annotated[int, Meta(ge=0, le=MAX_WALK_METERS)] | None = None


@dataclass
class Job:
    options: ImportOptions
    progress: Progress
    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # beside the tables' columns
    doubts: list[str] = field(default_factory=list)
    wrote: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # of `_USES`, and roles of columns
    _tables: list[Table] = field(default_factory=list)

    def __post_init__(self) -> None:
        for role in self.options.columns.keys() - USUAL_NAMES.keys():
            raise InputError(f"--column: {quoted(role)} is not one of {', '.join(USUAL_NAMES)}")

    def table(
        self, path: Path, *roles: str, member: str | None = None, ids: Ids | None = None
    ) -> Table:
        """A table whose columns have these roles. Without any, a square table."""
        names = [self.options.columns[role] for role in roles if role in self.options.columns]
        names += [name for role in roles for name in USUAL_NAMES[role]]
        return self.watch(open_table(path, names or None, member, ids))

    def watch(self, table: Table) -> Table:
        """The summary will tell what was not read of it."""
        self._tables.append(table)
        return table

    def column(self, role: str) -> str | None:
        """The name that --column gives the role."""
        self.used.add(role)
        return self.options.columns.get(role)

    def seed(self) -> int:
        self.used.add("seed")
        return 1 if self.options.seed is None else self.options.seed

    def refuse(self, *names: str) -> None:
        """Raise if one of these options was given."""
        for name in names:
            if getattr(self.options, name) not in (None, {}):
                option = "period" if name == "periods" else name.replace("_", "-")
                raise InputError(f"--{option}: has no use here. It applies when {_USES[name]}")

    def refuse_unused(self) -> None:
        """Call once every file has been read: an option that changed nothing is a mistake."""
        self.refuse(*(name for name in _USES if name not in self.used))
        for role in sorted(self.options.columns.keys() - self.used):
            raise InputError(f"--column {role}: has no use here, as no file is read for it")

    def find(self, table: Table, role: str) -> int | None:
        if given := self.column(role):
            return table.need(given, advice=f" (see --column {role}=NAME)")
        return table.find(*USUAL_NAMES[role])

    def need(self, table: Table, role: str) -> int:
        column = self.find(table, role)
        advice = f". Name it with --column {role}=NAME"
        return table.need(role, advice=advice) if column is None else column

    def drop(self, count: int, noun: str, cause: str) -> None:
        if count:
            self.dropped.append(f"{counted(count, noun)} {cause}")

    def _unused_columns(self) -> list[str]:
        read: dict[Path, set[str]] = {}  # A file may be opened more than once, as for two roles.
        for table in self._tables:
            read.setdefault(table.path, set()).update(table.names[n] for n in table.used)
        unread = {
            t.path: [n for n in t.names if n and n not in read[t.path]]
            for t in self._tables
            if t.used
        }
        return [f"{path}: {listed(names, len(names))}" for path, names in unread.items() if names]

    def summary(self) -> str:
        skipped = [
            f"{table.path}, {table.grid.line_word} {line}: a row of {what}"
            for table in self._tables
            for line, what in sorted(table.skipped.items())
        ]
        sections = {
            "Read": self.read,
            "Assumed": self.assumed or ["nothing"],
            "Dropped": self.dropped + skipped or ["nothing"],
            "Not used": self._unused_columns() + self.unused,
            "Check": self.doubts,
            "Wrote": self.wrote,
        }
        return "\n".join(
            "\n  ".join([f"{title}:", *dict.fromkeys(lines)])
            for title, lines in sections.items()
            if lines
        )
