"""How long a car takes between stops, and where people can walk."""

from collections.abc import Mapping, Sequence
from typing import Any

from sride_core.kernel.roads import Roads
from sride_core.model.paths import Paths

NO_ROAD_SECONDS = 65_535
NO_ROAD_METERS = 2**32 - 1
# A stop is on the way if going by it takes at most this much longer. A map's times are exact.
_PASSING_SECONDS, _PASSING_SECONDS_ON_STREETS = 30, 3


class TravelTimes:
    """Square matrices of unsigned 16-bit seconds, [from, to] in the order of `stops`.

    They are used in place, so they may be mapped from a file. `periods` maps a local second of the
    day to the matrix that holds from then on; `seconds` holds from midnight to the first of them.
    Without `paths`, walks are straight lines. `meters`, of 32 bits, is needed only for fares.
    """

    def __init__(
        self,
        stops: Sequence[str],
        seconds: Any,
        periods: Mapping[int, Any] | None = None,
        paths: Paths | None = None,
        meters: Any = None,
    ) -> None:
        if len(stops) != len(seconds):
            raise ValueError(f"{len(stops)} stops, but travel times for {len(seconds)}")
        self._rows = {stop: row for row, stop in enumerate(stops)}
        self._paths, self._meters = paths, meters
        passing_seconds = _PASSING_SECONDS if paths is None else _PASSING_SECONDS_ON_STREETS
        self._roads = Roads(sorted({0: seconds, **(periods or {})}.items()), passing_seconds)

    def seconds(self, from_index: int, to_index: int, local_seconds: int) -> int:
        """For a car that leaves at this local time. Leaving later never arrives earlier."""
        return self._roads.seconds(from_index, to_index, local_seconds)


class RoadsById:
    """The travel times as the engine uses them: by the ids of stops, and where there are none."""

    def __init__(self, travel: TravelTimes | None) -> None:
        self.roads = travel._roads if travel else None
        self.rows = travel._rows if travel else {}
        self.paths = travel._paths if travel else None
        self._meters = travel._meters if travel else None
        self._ids = {row: stop for stop, row in self.rows.items()}

    def seconds(self, from_stop: str, to_stop: str, local_seconds: int) -> int | None:
        start, end = self.rows.get(from_stop), self.rows.get(to_stop)
        if self.roads is None or start is None or end is None:
            return None
        seconds = self.roads.seconds(start, end, local_seconds)
        return None if seconds == NO_ROAD_SECONDS else max(seconds, 1)

    def meters(self, from_stop: str, to_stop: str) -> int | None:
        start, end = self.rows.get(from_stop), self.rows.get(to_stop)
        if self._meters is None or start is None or end is None:
            return None
        meters = int(self._meters[start, end])
        return None if meters == NO_ROAD_METERS else meters

    def passed(
        self, from_stop: str, to_stop: str, local_seconds: int
    ) -> list[tuple[str, int, int]]:
        """Each stop on the direct way, in order, with the seconds to it and on from it."""
        start, end = self.rows.get(from_stop), self.rows.get(to_stop)
        if self.roads is None or start is None or end is None:
            return []
        found = self.roads.passed(start, end, local_seconds)
        return [(self._ids[row], there, on) for row, there, on in found]
