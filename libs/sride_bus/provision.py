"""Adds a region to a log, or changes its stops and rules."""

import secrets
from collections.abc import Mapping

from sride_bus.commands import encode_command
from sride_bus.log import Blob, Log, RegistryUpdate, Topic
from sride_bus.region_files import file_checksum, save_file
from sride_bus.registry import Clock, Registration, TransitFeed
from sride_bus.travel import TravelTable, save_travel
from sride_core import Configure, InputError, Region, Timetable
from sride_core.errors import quoted
from sride_core.model.streets import Streets
from sride_core.rules.regions import check_region


def provision(
    log: Log,
    region: Region,
    clock: Clock = "wall",
    travel: TravelTable | None = None,
    streets: Streets | None = None,
    timetable: Timetable | None = None,
) -> Registration:
    """Create what is missing and register the region. Doing it again changes nothing."""
    check_region(region)
    checksum = travel.checksum() if travel else None
    of_streets = file_checksum(streets.encode()) if streets else None
    of_timetable = file_checksum(timetable.encode()) if timetable else None
    scheduled = timetable.schedule.feeds if timetable else ()
    feeds = tuple(TransitFeed(feed.name, feed.last_day) for feed in scheduled)

    def decide(known: Mapping[str, Registration]) -> RegistryUpdate:
        before = known.get(region.name)
        if before is None:
            partition = max((each.partition for each in known.values()), default=-1) + 1
            log_id = secrets.token_hex(8)
            log.create(partition + 1)
        elif before.clock == clock:
            partition, log_id = before.partition, before.log_id
        else:
            raise InputError(
                f"region {quoted(region.name)} runs on the {before.clock} clock, and cannot change"
                f" to the {clock} clock. Give one of the two another name"
            )
        # Where a broker has lost an earlier set-up's marker, the next one's ends its transaction.
        held = {topic for topic, p in log.held_back() if p == partition} if before else set()
        if travel and (before is None or before.travel_checksum != checksum or Blob.TRAVEL in held):
            save_travel(log, partition, travel)
        for blob, value, is_known in (
            (Blob.STREETS, streets, before and before.streets_checksum == of_streets),
            (Blob.TIMETABLE, timetable, before and before.timetable_checksum == of_timetable),
        ):
            if value and (not is_known or blob in held):
                save_file(log, blob, partition, value.encode())
        changed = before is None or before.region != region or Topic.COMMANDS in held
        commands = [encode_command(Configure(0, region))] if changed else []  # 0 moves no clock
        entry = Registration(
            region, partition, log_id, clock, checksum, of_streets, of_timetable, feeds
        )
        return RegistryUpdate(entry, commands)

    log.create()
    return log.register(decide)
