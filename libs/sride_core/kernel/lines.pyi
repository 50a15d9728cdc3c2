from datetime import date
from typing import final

from sride_core.model.timetable import Timetable

@final
class Lines:
    def __init__(
        self, timetable: Timetable, slots: list[int], first_stop: int, end_stop: int
    ) -> None:
        """`slots` has the kernel's stop for each of the timetable's and its `car_stops`, or -1.

        Those from `first_stop` up to `end_stop` are the timetable's alone.
        """

@final
class Day:
    """One feed's service day. Trips are numbered through the whole timetable."""

    def __init__(self, lines: Lines, feed: int, date: date, start: int, running: bytes) -> None:
        """`running` says for each of the feed's services whether it runs."""

    def keep_to_timetable(self, trip: int) -> None: ...
    def cancel(self, trip: int) -> None: ...
    def change(self, trip: int, times: list[int], flags: bytes) -> None: ...
