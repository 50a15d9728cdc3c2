"""Random days with cars and transit: against brute force, and however the engine is run."""

import os
from collections import Counter
from itertools import pairwise

import msgspec
import pytest

from sride_core import STRATEGIES, Engine, Matched, Snapshot, TravelTimes
from tests.engine.timetables import meters
from tests.engine.town import matrix
from tests.engine.transit_days import Day, Judge

DAYS = 3 * max(int(os.environ.get("SRIDE_TEST_DAYS", "12")), 6)


def test_every_match_is_the_best_and_nobody_waits_who_could_ride():
    seen = Counter()
    for seed in range(DAYS):
        day = Day(seed)
        engine, judge = Engine(day.region, timetable=day.timetable), Judge(day)
        for command in day.commands():
            try:
                judge.follow(command, engine.handle(command))
            except (AssertionError, KeyError) as error:
                pytest.fail(f"seed {seed}, {command}: {error!r}")
        seen += judge.seen
    assert all(seen[kind] for kind in ("t", "c", "ct", "tc", "tt", "cc", "on the way"))


def test_flexible_days_keep_every_change_and_are_the_same_after_a_restart():
    mixed = 0
    for seed in range(DAYS // 2):
        day = Day(seed)
        stops = day.region.stops
        rows = [[(60 + meters(a, b) // 8) * (a != b) for b in stops] for a in stops]
        ground = TravelTimes([stop.id for stop in stops], matrix(rows)), day.timetable
        engines = [Engine(day.region, strategy, *ground) for strategy in STRATEGIES]
        for count, command in enumerate(day.commands(flexible=True)):
            if count % 7 == 0:
                stored = msgspec.msgpack.encode(engines[1].snapshot())
                snapshot = msgspec.msgpack.decode(stored, type=Snapshot)
                engines[1] = Engine.restore(snapshot, STRATEGIES[1], *ground)
            first, *others = (engine.handle(command) for engine in engines)
            assert all(other == first for other in others), f"seed {seed}, {command}"
            mixed += sum(len({h.mode for h in o.hops}) > 1 for o in first if type(o) is Matched)
            _check_promises(engines[0].snapshot())
    assert mixed


def _check_promises(state):
    plans = {driver.offer.id: driver.routes[0] for driver in state.drivers}
    for rider in state.riders:
        ahead = [hop for hop in rider.hops if hop.depart >= state.now and rider.state == "matched"]
        for hop in ahead:
            if hop.offer:
                assert (hop.from_stop, hop.depart) in [(c.stop, c.time) for c in plans[hop.offer]]
                assert (hop.to_stop, hop.arrive) in [(c.stop, c.arrival) for c in plans[hop.offer]]
        for hop, after in pairwise(rider.hops):
            usual = state.region.rules.transfer_seconds
            least = after.transfer.least_seconds if after.transfer else usual
            assert after not in ahead or after.depart - hop.arrive >= least
        assert not ahead or rider.itinerary.arrival <= rider.request.arrive_by
