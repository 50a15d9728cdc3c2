"""What a tracked driver has reported."""

from msgspec import Struct

from sride_core.model.commands import Event


class Sighting(Struct, frozen=True, omit_defaults=True, gc=False):
    """A report that puts the car at a call, which is given by its index in the route.

    It has no `time` if it came without one, after a later call's report.
    """

    call: int
    event: Event
    time: int | None
    request: str | None = None


class Position(Struct, frozen=True, gc=False):
    lat: float
    lon: float
    time: int


class Progress(Struct, frozen=True, omit_defaults=True, gc=False):
    """The first `left` calls are closed, whatever the clock says. `position` is the newest."""

    left: int = 0
    sightings: tuple[Sighting, ...] = ()
    position: Position | None = None

    def times_at(self, call: int) -> tuple[int, int] | None:
        """When the car was first and last seen there."""
        times = [one.time for one in self.sightings if one.call == call and one.time is not None]
        return (min(times), max(times)) if times else None

    def arrival(self, call: int) -> int | None:
        """Unlike a pick-up, a drop-off does not wait for its time."""
        events = "arrived", "dropped_off"
        there = (one for one in self.sightings if one.call == call and one.event in events)
        return min((one.time for one in there if one.time is not None), default=None)

    def departure(self, call: int) -> int | None:
        left = (one for one in self.sightings if one.call == call and one.event == "departed")
        return next((sighting.time for sighting in left), None)

    @property
    def last_call(self) -> int:
        """The furthest at which the car was seen, or -1."""
        return max((sighting.call for sighting in self.sightings), default=-1)
