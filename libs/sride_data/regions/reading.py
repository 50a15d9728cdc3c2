"""Reads what every user of a region folder needs: region.toml and stops.csv."""

import unicodedata
import zoneinfo
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

import msgspec

from sride_core import Fares, InputError, Region, Rules, Stop
from sride_core.errors import quoted
from sride_core.limits import MAX_STOPS
from sride_core.rules.regions import check_fares, check_region_name, check_rules, check_stop
from sride_data import files
from sride_data.tables import cells
from sride_data.tables.table import open_table

FORMAT = 1
PACKINGS = ("", ".gz", ".zip")
STOP_COLUMNS = ("id", "name", "lat", "lon")


class RegionFile(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    timezone: str
    rules: Rules
    format: int = FORMAT
    fares: Fares | None = None


def read_region(folder: Path | str) -> Region:
    """The name, time zone, rules and stops of a region folder. Raises InputError."""
    folder = Path(folder)
    if not (folder / "region.toml").is_file():
        if folder.is_file():
            raise InputError(f"{folder}: is a file, but a region is a folder with a region.toml")
        found = "it has no region.toml" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: is not a region: {found}. `sride import` makes one")
    settings = read_settings(folder / "region.toml")
    return Region(
        settings.name, settings.timezone, settings.rules, _read_stops(folder), settings.fares
    )


def table_path(folder: Path | str, name: str) -> Path | None:
    """Where a region keeps a table, which may be packed."""
    paths = (Path(folder, name + packing) for packing in PACKINGS)
    return next((path for path in paths if path.exists()), None)


def check_timezone(field: str, name: str) -> None:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        meant = _meant_timezone(name)
        hint = f". Did you mean {meant}?" if meant else ", such as America/New_York"
        raise InputError(f"{field}: {quoted(name)} is not an IANA time zone{hint}") from None


def _meant_timezone(name: str) -> str | None:
    """The zone of that city, however its name is typed."""
    zones = sorted((zone for zone in zoneinfo.available_timezones() if "/" in zone), reverse=True)
    by_city = {zone.rpartition("/")[2].lower(): zone for zone in zones}
    city = name.rpartition("/")[2][:60].strip().lower().replace(" ", "_")
    return next((by_city[each] for each in get_close_matches(city, by_city, 1, 0.88)), None)


def checked_stops(
    path: Path, places: Sequence[str], stops: Sequence[Stop], most: int = MAX_STOPS
) -> tuple[Stop, ...]:
    """Stops with plain ids, or an InputError that names the place of the first bad one."""
    if not stops:
        raise InputError(f"{path}: has no stops")
    if len(stops) > most:
        raise InputError(f"{path}: has more than the limit of {most:,} stops")
    seen: dict[str, str] = {}
    for place, stop in zip(places, stops, strict=True):
        try:
            check_degrees(stop)
            check_stop(stop)
            if seen.setdefault(stop.id, place) != place:
                raise InputError(f"id: {quoted(stop.id)} is also on {seen[stop.id]}")
        except InputError as error:
            raise InputError(f"{path}, {place}: {error}") from None
    ids = cells.plain_ids([stop.id for stop in stops])
    return tuple(
        Stop(id_, cells.one_line(s.name), s.lat, s.lon) for id_, s in zip(ids, stops, strict=True)
    )


def check_degrees(stop: Stop) -> None:
    point = f"lat {stop.lat:.10g}, lon {stop.lon:.10g}"
    if max(abs(stop.lat), abs(stop.lon)) > 360:
        raise InputError(
            f"{point} are not degrees, but look projected, in feet or meters."
            " `sride import --crs` converts them, given their system, such as EPSG:2240"
        )
    # No road lies in Antarctica, but eastern America does once its coordinates are swapped.
    if (abs(stop.lat) > 90 or stop.lat < -60) and abs(stop.lon) <= 90:
        raise InputError(f"{point}: latitude and longitude look swapped")


def read_settings(path: Path) -> RegionFile:
    with files.settings(path) as fields:
        version = fields.get("format", FORMAT)
        if isinstance(version, int) and version != FORMAT:
            raise InputError(
                f"format: is {version}, but this SRide reads format {FORMAT}. Upgrade SRide"
            )
        settings = msgspec.convert(fields, RegionFile)
        settings.name = unicodedata.normalize("NFC", settings.name)
        check_region_name(settings.name)
        check_timezone("timezone", settings.timezone)
        check_rules(settings.rules)
        check_fares(settings.fares)
    return settings


def _read_stops(folder: Path) -> tuple[Stop, ...]:
    table = open_table(table_path(folder, "stops.csv") or folder / "stops.csv", STOP_COLUMNS)
    id_, name, lat, lon = map(table.need, STOP_COLUMNS)
    places, stops = [], []
    for line, row in table.rows():
        with table.blame(line, lat):
            north = cells.degrees(row[lat])
        with table.blame(line, lon):
            east = cells.degrees(row[lon])
        with table.blame(line, id_):
            own_id = table.settled(row[id_])
        places.append(f"line {line}")
        stops.append(Stop(own_id, row[name], north, east))
        if len(stops) > MAX_STOPS:
            break
    return checked_stops(table.path, places, stops)
