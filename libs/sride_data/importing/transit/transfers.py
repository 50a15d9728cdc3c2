"""What a feed says of changes between its vehicles."""

from itertools import product

from sride_core import InputError
from sride_core.model.timetable import NO_CHANGE, USUAL_CHANGE
from sride_data import limits
from sride_data.importing.transit.source import Convert, FeedSource, whole
from sride_data.importing.transit.stops import FeedStops
from sride_data.tables.ids import UNKNOWN

_FILE = "transfers.txt"
_TIMED, _FORBIDDEN = 1, 3  # Higher kinds are about staying seated.
_NARROWING = "from_trip_id", "to_trip_id", "from_route_id", "to_route_id"

Changes = dict[tuple[int, int], int]  # a footpath's seconds, by its stops


def read_changes(source: FeedSource, stops: FeedStops) -> Changes:
    if not source.has(_FILE):
        return {}

    def stop(text: str) -> int:
        return stops.ids.find(text) if text else UNKNOWN

    optional: dict[str, Convert] = {"from_stop_id": stop, "to_stop_id": stop}
    optional["min_transfer_time"] = whole(0, 86_400, USUAL_CHANGE)
    optional |= dict.fromkeys(_NARROWING, str)
    rules, narrow, strays, count = [], [], [], 0
    for line, row in source.records(_FILE, {"transfer_type": whole(0, 5, 0)}, optional):
        kind, start, end, seconds, *narrowing = row
        if kind > _FORBIDDEN or any(narrowing):
            narrow.append(line)
        elif UNKNOWN in (start, end):
            strays.append(line)
        else:
            starts, ends = ([place, *stops.platforms.get(place, ())] for place in (start, end))
            if (count := count + len(starts) * len(ends)) > limits.MAX_FOOTPATHS:
                limit = f"the limit of {limits.MAX_FOOTPATHS:,} footpaths"
                raise InputError(f"{source.place(_FILE, line)}: is past {limit}")
            rules.append((starts, ends, {_TIMED: 0, _FORBIDDEN: NO_CHANGE}.get(kind, seconds)))
    dropped = source.job.dropped
    source.tell(dropped, _FILE, narrow, "transfer", "between particular trips or routes")
    source.tell(dropped, _FILE, strays, "transfer", "with an end that is no stop or station")
    # A rule for a platform wins over that for its station, by coming later.
    rules.sort(key=lambda rule: (len(rule[0]) == 1) + (len(rule[1]) == 1))
    return {pair: seconds for starts, ends, seconds in rules for pair in product(starts, ends)}
