"""Trips that repeat. The town's day, 2 March 2026, is a Monday."""

from datetime import UTC, datetime, timedelta

import pytest

WEEKS = {"last": "2026-03-17", "weekdays": ["mon", "tue"], "skip": ["2026-03-09"]}


def days(town):
    return [outcome.command for outcome in town.outcomes[1:]]


def test_a_series_runs_on_its_weekdays_but_for_the_exceptions(town):
    town.offer("X", "A 8:00, B 8:20", repeat=WEEKS)
    assert [day.id[-5:] for day in days(town)] == ["03-02", "03-03", "03-10", "03-16", "03-17"]


def test_a_recurring_rider_is_matched_day_by_day(town):
    town.offer("X", "A 8:00, B 8:20", repeat=WEEKS)
    town.request("A 8:00-8:30, B by 9:00", repeat={"first": "2026-03-03", "last": "2026-03-04"})
    assert town.news == {"r1@2026-03-03": "A 32:00 ~X@2026-03-03~ B 32:20"}
    assert town.engine.waiting_riders == 1


def test_mondays_trip_is_boarded_after_midnight(town):
    town.offer("X", "A 23:50, B 24:20, C 24:50", repeat={"last": "2026-03-30", "weekdays": ["mon"]})
    assert town.request("B 192:10-192:30, C by 194:00") == "B 192:20 ~X@2026-03-09~ C 192:50"


@pytest.mark.parametrize(
    ("local", "first", "last", "utc"),
    [
        ("08:00", "2027-03-27", "2027-03-28", ["07:00", "06:00"]),
        ("02:30", "2027-03-27", "2027-03-29", ["01:30", "01:30", "00:30"]),
        ("02:30", "2027-10-30", "2027-11-01", ["00:30", "00:30", "01:30"]),
    ],
)
def test_the_local_time_holds_across_a_change_of_the_clocks(town, local, first, last, utc):
    town.configure(timezone="Europe/Berlin")
    start = datetime.fromisoformat(f"2027-01-04T{local}+01:00")
    calls = [{"stop": "A", "time": start}, {"stop": "B", "time": start + timedelta(minutes=50)}]
    town.send("offer", id="X", seats=1, routes=[calls], repeat={"first": first, "last": last})
    routes = [day.routes[0] for day in days(town)]
    assert [f"{datetime.fromtimestamp(a.time, UTC):%H:%M}" for a, _ in routes] == utc
    assert {b.time - a.time for a, b in routes} == {3000}


def test_one_day_or_the_whole_series_is_cancelled(town):
    town.offer("X", "A 8:00, B 8:20", repeat=WEEKS)
    town.request("A 8:00-8:30, B by 9:00", repeat={"last": "2026-03-03"})
    assert town.cancel_offer("X@2026-03-03") == {"r1@2026-03-03": "broken at A"}
    assert town.engine.live_legs == 4
    assert town.cancel_offer("X") == {"r1@2026-03-02": "broken at A"}
    town.cancel_request("r1")
    assert town.engine.live_legs == town.engine.waiting_riders == 0


@pytest.mark.parametrize(
    ("repeat", "reason"),
    [
        ({"last": "2026-03-01"}, "repeat.last: is before the first day, 2026-03-02"),
        ({"last": "2027-03-03"}, "repeat.last: is past the limit of 366 days"),
        (
            {"last": "2026-03-03", "weekdays": ["sun"]},
            "repeat: leaves no day that is still to come",
        ),
    ],
)
def test_a_series_without_sense_is_refused(town, repeat, reason):
    assert town.offer("X", "A 8:00, B 8:20", repeat=repeat) == reason


def test_a_series_is_refused_whole_if_one_days_id_is_taken(town):
    town.offer("X@2026-03-03", "A 8:00, B 8:20")
    assert "belongs to another trip" in town.offer("X", "A 8:00, B 8:20", repeat=WEEKS)
    assert town.engine.live_legs == 1


def test_a_series_does_not_cancel_the_trip_that_took_a_past_days_id(town):
    town.offer("X", "A 8:00, B 8:20", repeat=WEEKS)
    town.at("30:00").offer("X@2026-03-02", "C 32:00, D 32:20")
    town.cancel_offer("X")
    assert town.request("C 32:00-32:00, D by 33:00") == "C 32:00 ~X@2026-03-02~ D 32:20"


def test_a_request_is_refused_if_the_drivers_whom_it_could_meet_would_not_fit_in_memory(town):
    town.offer("X", "A 8:00, B 8:20", repeat={"last": "2026-06-01"})
    town.engine.allow_memory(100_000)
    assert town.request("A 104:00-104:10, B by 104:30") == "A 104:00 ~X@2026-03-06~ B 104:20"
    town.request("A 8:00-8:30, B by 9:00", repeat={"last": "2026-06-01"})
    assert [each.code for each in town.outcomes] == ["full"]
