"""The times of a tracked driver's calls, from what was reported. All functions here are pure."""

from msgspec import Struct
from msgspec.structs import replace

from sride_core.engine.driving import DriverLimits
from sride_core.engine.tracking.locating import Place
from sride_core.model.commands import Call, Route
from sride_core.model.progress import Progress


class Timetable(Struct, frozen=True):
    """A route's present `calls`, and how it is driven when nothing is in the way.

    A fixed route goes by the times `given`, and a flexible one by its `limits`. The car does not
    leave a call before it is `promised` to a rider there.
    """

    calls: Route
    promised: list[int]
    given: Route
    limits: DriverLimits | None

    def drive(self, leg: int, time: int) -> int:
        start, end = self.given[leg : leg + 2]
        by_road = self.limits and self.limits.drive(start.stop, end.stop, time)
        return by_road or end.arrival - start.time

    def drive_as_planned(self, leg: int, time: int) -> int:
        """With a delay that the driver has announced for it."""
        return max(self.drive(leg, time), self.calls[leg + 1].arrival - self.calls[leg].time)

    def halt(self, index: int) -> int:
        call = self.given[index]
        if self.limits is None:
            return call.time - call.arrival
        return self.limits.dwell_seconds if call.pickup and 0 < index < len(self.given) - 1 else 0

    def standing(self, index: int, arrival: int, until: int = 0, fetched: bool = False) -> Call:
        """A call that the car has yet to leave.

        A driver who is ready early waits for the start, unless a rider has been `fetched` there.
        """
        time = max(arrival + self.halt(index), self.promised[index], until)
        if index == 0 and not fetched:
            time = max(time, self.calls[0].time)
        return self.timed(index, arrival, time)

    def timed(self, index: int, arrival: int, time: int) -> Call:
        if index == 0:  # Nobody arrives at this call.
            return self.calls[0].later(time - self.calls[0].time)
        return _at(self.calls[index], arrival, time)


def as_sighted(timetable: Timetable, progress: Progress) -> Route:
    """It depends on which reports there are, and not on the order in which they came."""
    seen = {one.call for one in progress.sightings if one.time is not None}
    if not seen:
        return timetable.calls
    first, last = min(seen), max(seen)
    fetched = any((one.call, one.event) == (0, "picked_up") for one in progress.sightings)
    calls = [*timetable.calls[:first]]
    for index in range(first, last + 1):
        arrival = timetable.calls[index].arrival
        if index > first:
            arrival = calls[-1].time + timetable.drive(index - 1, calls[-1].time)
        if times := progress.times_at(index):
            arrival = progress.arrival(index) or min(arrival, times[1] - timetable.halt(index))
            arrival = min(arrival, times[0])
        departure = progress.departure(index) or (times[1] if times and index < last else None)
        if departure:
            calls.append(timetable.timed(index, arrival, departure))
        else:
            calls.append(timetable.standing(index, arrival, times[1] if times else 0, fetched))
    # Where there are positions, a leg's length is only what they made of it before.
    drive = timetable.drive if progress.position else timetable.drive_as_planned
    if len(calls) < len(timetable.calls):
        calls.append(timetable.standing(last + 1, calls[-1].time + drive(last, calls[-1].time)))
    return _completed(timetable, calls)


def as_located(timetable: Timetable, place: Place, time: int, left: int) -> Route:
    """For a car that was at this place at this time. The first `left` calls stay as they are."""
    index = place.call
    calls = [*timetable.calls[: index + 1]]
    if place.share == 0 and index >= left:
        calls[index] = timetable.standing(index, min(calls[index].arrival, time), time)
    elif index + 1 < len(timetable.calls):
        drive = timetable.drive(index, calls[index].time)
        done = int(place.share * drive)
        if index >= left:
            departure = min(calls[index].time, time - done)
            calls[index] = timetable.timed(index, min(calls[index].arrival, departure), departure)
        arrival = max(time + drive - done, calls[index].time + 1)
        calls.append(timetable.standing(index + 1, arrival))
    return _completed(timetable, calls)


def _completed(timetable: Timetable, calls: list[Call]) -> Route:
    """The later calls follow on, and earlier ones give way where times would else not rise."""
    for index in range(len(calls), len(timetable.calls)):
        time = calls[-1].time
        calls.append(timetable.standing(index, time + timetable.drive_as_planned(index - 1, time)))
    for index in reversed(range(len(calls) - 1)):
        if calls[index].time > (latest := calls[index + 1].arrival - 1):
            calls[index] = _at(calls[index], min(calls[index].arrival, latest), latest)
    return tuple(calls)


def _at(call: Call, arrival: int, time: int) -> Call:
    if (arrival, time) == (call.arrival, call.time):
        return call
    return replace(call, time=time, arrive=arrival if arrival < time else None)
