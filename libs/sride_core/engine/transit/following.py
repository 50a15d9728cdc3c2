"""Retimes or breaks the bookings whose vehicles have changed, by news or by a new timetable."""

from collections.abc import Container
from itertools import combinations

from msgspec.structs import replace

from sride_core.engine.delaying import rebook_if_late
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, shorten
from sride_core.engine.transit.trips import ScheduledTrip, TripFinder
from sride_core.model.itinerary import Booking, Hop, Run
from sride_core.model.outcomes import Retimed
from sride_core.model.runs import RunKey
from sride_core.model.timetable import ALIGHTS, BOARDS
from sride_core.rules.feasibility import stays_booked
from sride_core.state.ledger import Ledger
from sride_core.state.records import Rider

_RENAMED_SECONDS = 900  # How far a trip may have moved, and be known under another id.


def follow_runs(recorder: Recorder, runs: Container[RunKey] | None) -> None:
    """With no `runs`, any may have changed."""
    index, ledger = recorder.index, recorder.ledger
    assert index.transit
    for id in index.transit_riders():
        rider = ledger.riders[id]
        keys = ((hop.trip or "", hop.run.day, hop.run.start) for hop in rider.hops if hop.run)
        if runs is None and rider.hops and rider.hops[-1].arrive < ledger.now:
            continue
        if runs is None or any(key in runs for key in keys):
            _follow(recorder, index.transit.trips, rider, runs is None)
    index.kernel.retry_transit()


def _follow(recorder: Recorder, trips: TripFinder, rider: Rider, only_ahead: bool) -> None:
    ledger, now = recorder.ledger, recorder.now
    held = rider.booking(ledger.booking_rules)
    hops, whole = _hops_left(ledger, trips, held, only_ahead)
    if whole and hops == held.hops:
        return
    moved = held.with_hops(hops)
    if whole and (not moved.stands or stays_booked(moved, now)):
        recorder.emit(Retimed(recorder.cause, now, rider.request.id, hops))
        rebook_if_late(recorder, rider.request.id)
    else:
        proposed = max(len(hops) - len(held.itinerary.agreed), 0)
        left = replace(moved.itinerary, proposed=proposed)
        break_booking(recorder, replace(moved, itinerary=left))
        shorten(recorder, held.hops[len(ledger.riders[rider.request.id].hops) :])


def _hops_left(
    ledger: Ledger, trips: TripFinder, held: Booking, only_ahead: bool
) -> tuple[tuple[Hop, ...], bool]:
    """The hops as they now run, up to the first that cannot be ridden, and whether that is all."""
    now, hops = ledger.now, list[Hop]()
    boarded = len(held.itinerary.boarded(now))
    for index, hop in enumerate(held.hops):
        aboard, over = index < boarded, index < boarded and hop.arrive < now
        # A hop is history once the next one is boarded.
        if hop.run is None or (over and (only_ahead or index < boarded - 1)):
            hops.append(hop)
            continue
        new = _as_it_runs(ledger, trips, hop, aboard)
        if over and (new is None or new.to_stop != hop.to_stop):
            new = hop
        if new is None or (not aboard and new.depart < min(hop.depart, _ready(held, index, now))):
            return tuple(hops), False
        hops.append(new)
        if new.to_stop != hop.to_stop:
            return tuple(hops), False
    return tuple(hops), True


def _ready(held: Booking, index: int, now: int) -> int:
    """A vehicle that is early must not leave before the rider can be there."""
    walk = held.itinerary.first_walk
    return now if index else max(now, held.request.earliest + (walk.seconds if walk else 0))


def _as_it_runs(ledger: Ledger, trips: TripFinder, hop: Hop, aboard: bool) -> Hop | None:
    """A rider who is aboard a vehicle that skips their stop alights at the next that it serves."""
    assert hop.run
    if not (found := _find(trips, hop, hop.run)):
        return None
    (trip, board, alight), day = found, hop.run.day
    state = ledger.runs.get((trip.named.id, day, trip.start))
    if state and state.cancelled:
        return None
    start, flags, times = trip.feed.day_start(day), trip.flags_in(state), trip.times_in(state)
    aboard = aboard and start + times[2 * board + 1] < ledger.now
    calls = [*range(alight, len(flags)), *range(alight - 1, board, -1)] if aboard else [alight]
    end = next((call for call in calls if flags[call] & ALIGHTS), None)
    if end is None or not flags[board] & BOARDS:
        return None
    return replace(
        hop,
        trip=trip.named.id,
        depart=start + times[2 * board + 1],
        to_stop=trips.stop_ids[trip.pattern.stops[end]],
        arrive=start + times[2 * end],
        run=Run(day, trip.start, start + trip.times[2 * board + 1], start + trip.times[2 * end]),
    )


def _find(trips: TripFinder, hop: Hop, run: Run) -> tuple[ScheduledTrip, int, int] | None:
    """The hop's trip and its two calls. A new feed may have the same trip under another id."""
    own = trips.starting(hop.trip or "", run.start)
    found = _rides(trips, [own] if own else [], hop, run)
    if not found or min(found) > (_RENAMED_SECONDS, 0):
        near = _rides(trips, trips.of_line(hop.line or ""), hop, run)
        found |= {away: ride for away, ride in near.items() if away[0] <= _RENAMED_SECONDS}
    return found[min(found)] if found else None


def _rides(
    trips: TripFinder, among: list[ScheduledTrip], hop: Hop, run: Run
) -> dict[tuple[int, int], tuple[ScheduledTrip, int, int]]:
    """Each way between the hop's stops, by how far its times are from those that were booked."""
    found, ends = {}, (hop.from_stop, hop.to_stop)
    for trip in among:
        if not trip.runs_on(run.day):
            continue
        start, times = trip.feed.day_start(run.day), trip.times
        stops = [trips.stop_ids[stop] for stop in trip.pattern.stops]
        for board, alight in combinations([n for n, id in enumerate(stops) if id in ends], 2):
            if (stops[board], stops[alight]) == ends:
                depart, arrive = start + times[2 * board + 1], start + times[2 * alight]
                found[abs(depart - run.depart), abs(arrive - run.arrive)] = trip, board, alight
    return found
