"""Sorts a feed's trips into patterns, within which no vehicle overtakes another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from sride_core.model.timetable import Pattern, TransitStop, TransitTrip
from sride_data.importing.transit.stop_times import Calls

_OPEN_PATTERNS = 64  # which a run may join. Trying all could take the square of the runs' count.


def patterns_of(
    calls: Calls,
    trips: Mapping[int, TransitTrip],
    starts: Mapping[int, list[int]],
    headsigns: Sequence[str],
    stops: Sequence[TransitStop],
) -> Iterator[Pattern]:
    """Of these `trips` alone. The calls' stops are places in `stops`."""
    begins = np.flatnonzero(calls.first).tolist()
    alike: dict[bytes, list[int]] = defaultdict(list)
    shared = calls.stop, calls.sequence, calls.flags, calls.headsign
    for begin, end in zip(begins, [*begins[1:], len(calls.trip)], strict=True):
        if int(calls.trip[begin]) in trips:
            alike[b"".join([column[begin:end].tobytes() for column in shared])].append(begin)
    for key, firsts in alike.items():
        rows = np.add.outer(firsts, np.arange(len(key) // sum(c.itemsize for c in shared)))
        places, sequences, flags, signs = (column[rows[0]].tolist() for column in shared)
        own_signs = [headsigns[sign] for sign in signs] if any(signs) else []
        times = np.stack([calls.arrive[rows], calls.depart[rows]], axis=2).reshape(len(rows), -1)
        numbers = calls.trip[firsts].tolist()
        terminus = stops[places[-1]].name
        named = [replace(trips[n], headsign=trips[n].headsign or terminus) for n in numbers]
        owners, times = _runs(times, [starts.get(number) for number in numbers])
        for runs in _without_overtaking(times):
            own = [named[owner] for owner in owners[runs].tolist()]
            packed = times[runs].astype("<i4").tobytes()
            yield Pattern(places, sequences, bytes(flags), own, packed, own_signs)


def _runs(
    times: NDArray[np.int32], starts: Sequence[list[int] | None]
) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """For each run, the row of its trip and its times. Frequencies shift a trip's to each start."""
    departures = [own or [first] for own, first in zip(starts, times[:, 1].tolist(), strict=True)]
    owners = np.repeat(np.arange(len(times)), list(map(len, departures)))
    shifts = np.array([time for own in departures for time in own], np.int32) - times[owners, 1]
    return owners, np.maximum(times[owners] + shifts[:, None], 0)


def _without_overtaking(times: NDArray[np.int32]) -> list[list[int]]:
    order = np.lexsort((times.sum(axis=1), times[:, 1]))
    if (np.diff(times[order], axis=0) >= 0).all():
        return [order.tolist()]
    groups: list[list[int]] = []
    for run in order.tolist():
        recent = groups[-_OPEN_PATTERNS:]
        follows = (times[[group[-1] for group in recent]] <= times[run]).all(axis=1)
        if follows.any():
            recent[follows.argmax()].append(run)
        else:
            groups.append([run])
    return groups
