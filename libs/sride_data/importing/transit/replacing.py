"""Gives a region that exists new feeds, and leaves the rest of it as it is."""

import dataclasses
from pathlib import Path

from sride_core import InputError, Region, Timetable
from sride_data.importing.job import USUAL_RULES, ImportOptions, Job
from sride_data.importing.transit.feeds import Feeds
from sride_data.regions.reading import read_region
from sride_data.regions.streets import read_streets
from sride_data.regions.timetable import TIMETABLE_FILE, read_timetable
from sride_data.staging import staged_file
from sride_data.tables.table import listed
from sride_data.wording import counted

_ALONE = "without --zones or --roads, --gtfs replaces only the timetable of a region"


def replace_timetable(folder: Path, job: Job) -> None:
    if not (folder / "region.toml").is_file():
        raise InputError(f"{folder}: is not a region yet, and {_ALONE}")
    region = read_region(folder)
    _refuse_others(job.options, region)
    streets = read_streets(folder, region)
    timetable = Feeds(job).timetable(region, streets.paths if streets else None)
    review_lost_stops(folder, job, timetable)
    with staged_file(folder / TIMETABLE_FILE) as stream:
        stream.write(timetable.encode())
    job.wrote.append(f"the rest of {folder} is as it was")


def _refuse_others(options: ImportOptions, region: Region) -> None:
    """An option may repeat what the region has, but nothing else would take effect."""
    usual = ImportOptions(gtfs=options.gtfs, footpath_meters=options.footpath_meters)
    names = [field.name for field in dataclasses.fields(usual) if field.name != "rules"]
    groups = (
        (names, options, usual, dataclasses.replace(usual, timezone=region.timezone)),
        (USUAL_RULES.__struct_fields__, options.rules, USUAL_RULES, region.rules),
    )
    for fields, given, *harmless in groups:
        for name in fields:
            if all(getattr(given, name) != getattr(other, name) for other in harmless):
                option = {"columns": "column", "periods": "period"}.get(name, name)
                raise InputError(f"--{option.replace('_', '-')}: has no use here, as {_ALONE}")


def review_lost_stops(folder: Path, job: Job, timetable: Timetable | None) -> None:
    """Bookings name stops and trips by their feed, so one that is left out or renamed matters."""
    try:
        former = read_timetable(folder)
    except InputError:
        return
    kept = {stop.id for stop in timetable.stops} if timetable else set()
    if lost := [stop.id for stop in (former.stops if former else ()) if stop.id not in kept]:
        job.doubts.append(
            f"the region no longer has {counted(len(lost), 'transit stop')}: {listed(lost, 3)}."
            " Give all its feeds with --gtfs each time, under the same file names"
        )
