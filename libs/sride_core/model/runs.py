"""What is known of one vehicle on one day, beyond its timetable."""

from datetime import date

from msgspec import Struct

RunKey = tuple[str, date, int]


class CallUpdate(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """News of the call with this `sequence`, or else at this `stop`, as in GTFS Realtime.

    A time wins over a delay in seconds. A delay carries on to the later calls, up to the next
    update that has one, or that says there is `no_data`.
    """

    sequence: int | None = None
    stop: str | None = None
    arrive: int | None = None
    depart: int | None = None
    arrive_delay: int | None = None
    depart_delay: int | None = None
    skipped: bool = False
    no_data: bool = False


class RunUpdate(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """It replaces the run's last update. With nothing but the run's name, it is on time again.

    `day` is the service day: by default, that on which the run is nearest to the present.
    `start` is its first departure in that day's seconds, which a trip with frequencies needs.
    `delay` holds up to the first of the `calls`.
    """

    trip: str
    day: date | None = None
    start: int | None = None
    cancelled: bool = False
    delay: int | None = None
    calls: tuple[CallUpdate, ...] = ()


class RunState(Struct, frozen=True, omit_defaults=True, gc=False):
    """How a run differs from its timetable. It is forgotten after `until`.

    The times of a run are counted through: arrival and departure of the first call, and so on.
    `delays` has the count of each time at which the delay changes, and the new delay.
    `skipped` has the counts of calls.
    """

    trip: str
    day: date
    start: int
    until: int
    cancelled: bool = False
    delays: tuple[tuple[int, int], ...] = ()
    skipped: tuple[int, ...] = ()

    @property
    def key(self) -> RunKey:
        return self.trip, self.day, self.start

    @property
    def on_time(self) -> bool:
        return not (self.cancelled or self.delays or self.skipped)
