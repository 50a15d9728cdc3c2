"""Handles `update_transit`."""

from datetime import datetime, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

from sride_core import limits
from sride_core.engine.recorder import Recorder
from sride_core.engine.transit.following import follow_runs
from sride_core.engine.transit.trips import ScheduledTrip, TripFinder
from sride_core.model.commands import UpdateTransit
from sride_core.model.outcomes import TransitUpdated
from sride_core.model.runs import CallUpdate, RunKey, RunState, RunUpdate

REMEMBER_SECONDS = 3600  # After a run's end.


def update(recorder: Recorder, command: UpdateTransit) -> None:
    transit, known, now = recorder.index.transit, recorder.ledger.runs, recorder.now
    assert transit
    states: dict[RunKey, RunState] = {}
    unknown = 0
    for run in command.runs:
        found = _find(transit.trips, run, now)
        if state := found and _state(transit.trips, *found, run, known.get(found[1]), now):
            states[state.key] = state
        else:
            unknown += 1
    news = {
        key: state
        for key, state in states.items()
        if state.until >= now and (state != known[key] if key in known else not state.on_time)
    }
    recorder.emit(TransitUpdated(recorder.cause, now, tuple(news.values()), unknown))
    for state in news.values():
        transit.update(state)
    if news:
        follow_runs(recorder, news)


def _find(trips: TripFinder, run: RunUpdate, now: int) -> tuple[ScheduledTrip, RunKey] | None:
    trip = trips.starting(run.trip, run.start or 0)
    if trip is None or (run.start is None and len(trips.named(run.trip)) > 1):
        return None
    today = datetime.fromtimestamp(now, ZoneInfo(trip.feed.timezone)).date()
    days = [run.day] if run.day else [today + timedelta(count) for count in range(-2, 2)]
    middle = (trip.start + trip.times[-1]) // 2
    away = {abs(trip.feed.day_start(day) + middle - now): day for day in days if trip.runs_on(day)}
    return (trip, (run.trip, away[min(away)], trip.start)) if away else None


def _state(
    trips: TripFinder,
    trip: ScheduledTrip,
    key: RunKey,
    run: RunUpdate,
    before: RunState | None,
    now: int,
) -> RunState | None:
    """None if its times are those of another day."""
    day_start, planned = trip.feed.day_start(key[1]), trip.times
    until = day_start + planned[-1] + REMEMBER_SECONDS
    if run.cancelled:
        return RunState(*key, max(until, before.until if before else 0), cancelled=True)
    calls = _by_call(trips, trip, run)
    times = _times(planned, calls, run.delay or 0, day_start)
    if calls and run.delay is None:  # Feeds leave out the calls that are over.
        for count, time in enumerate(trip.times_in(before)[: 2 * min(calls)]):
            times[count] = time if day_start + time < now else times[count]
    times = [*accumulate(reversed(times), min)][::-1]
    delays = [time - plan for time, plan in zip(times, planned, strict=True)]
    if max(map(abs, delays)) > limits.MAX_DELAY_SECONDS:
        return None
    changes = [(n, delay) for n, delay in enumerate(delays) if delay != (delays[n - 1] if n else 0)]
    skipped = tuple(call for call, news in calls.items() if news.skipped)
    until = max(until + max(delays[-1], 0), before.until if before else 0)
    return RunState(*key, until, False, tuple(changes), skipped)


def _by_call(trips: TripFinder, trip: ScheduledTrip, run: RunUpdate) -> dict[int, CallUpdate]:
    """A stop that the trip calls at twice is the first after the update before it."""
    pattern, found, call = trip.pattern, {}, -1
    stops = [trips.stop_ids[stop] for stop in pattern.stops]
    for news in run.calls:
        if news.sequence in pattern.sequences:
            call = pattern.sequences.index(news.sequence)
        elif news.sequence is None and news.stop in stops[call + 1 :]:
            call = stops.index(news.stop, call + 1)
        else:
            continue
        found[call] = news
    return dict(sorted(found.items()))


def _times(
    planned: tuple[int, ...], calls: dict[int, CallUpdate], delay: int, day_start: int
) -> list[int]:
    times = []
    for count, plan in enumerate(planned):
        if (news := calls.get(count // 2)) and not news.skipped:
            ends = (news.arrive, news.arrive_delay), (news.depart, news.depart_delay)
            time, late = ends[count % 2]
            if news.no_data:
                delay = 0
            elif time is not None:
                delay = time - day_start - plan
            elif late is not None:
                delay = late
        times.append(plan + delay)
    return times
