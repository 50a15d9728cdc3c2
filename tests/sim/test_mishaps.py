"""Drivers are late, decline and fail to come, and riders do not show up."""

import json

import pytest
from msgspec import structs

from sride_core import Completed, Expire, Matched, Offer
from sride_data.regions.opening import open_region
from sride_sim import Scenario, day_commands
from sride_sim.simulation import Observer, simulate

RUSH = {"start_seconds": 7 * 3600, "end_seconds": 7 * 3600 + 1200, "share": 0.4}
MISHAPS = {"late_percent": 30, "absent_percent": 5, "no_show_percent": 5}
FLEXIBLE = {"flexible": True, "max_transfers": 1}
ENDS = "arrived", "stranded_at_origin", "stranded_on_the_way", "no_show"


class Told(Observer):
    """What the engine says, which the people's own account takes no figure from."""

    def __init__(self):
        self.booked, self.completed = set(), set()

    def handled(self, commands, outcomes):
        self.booked |= {each.request for each in outcomes if type(each) is Matched}
        self.completed |= {e.request for e in outcomes if type(e) is Completed and not e.assumed}


@pytest.fixture(scope="module")
def atlanta():
    return open_region("atlanta")


def rush(data, *observers, **options):
    return simulate(data, Scenario(**RUSH, **options), observers).summary


def as_booked(summary):
    return structs.replace(summary, seconds=0, engine_seconds=0, reliability=None)


def ends(shares):
    return {name: share for name in ENDS if (share := getattr(shares, f"{name}_percent"))}


@pytest.mark.parametrize("drivers", [{}, FLEXIBLE])
def test_with_no_mishap_tracking_changes_no_ride_and_all_arrive(atlanta, drivers):
    tracked, plain = rush(atlanta, tracked=True, **drivers), rush(atlanta, **drivers)
    found = tracked.reliability
    for figure in "hops", "miles_saved", "extra_minutes":
        assert getattr(tracked, figure) == getattr(plain, figure)
    assert (ends(found), found.rebooked) == ({"arrived": 100}, 0)
    assert found.by_hops[2].booked > 20
    # A flexible driver's later riders can delay the earlier ones.
    assert (found.on_time_percent == 100) == (not drivers)


@pytest.mark.parametrize(
    ("rate", "end"), [("absent_percent", "stranded_at_origin"), ("no_show_percent", "no_show")]
)
def test_the_engine_never_learns_of_untracked_mishaps(atlanta, rate, end):
    ideal, real = rush(atlanta), rush(atlanta, **{rate: 100})
    assert (ends(real.reliability), real.reliability.booked) == ({end: 100}, ideal.matched)
    assert as_booked(real) == as_booked(ideal)


def test_savings_that_no_ride_made_come_with_a_warning(sride, town, tmp_path):
    day = "simulate", town(*["A,D,8:00"] * 20), "--absent-percent=100", "--report=r.html"
    warning = "count every booking as a ride, though 0.0% of booked riders arrived"
    assert warning in " ".join(sride(*day).stdout.partition("Among those")[0].split())
    assert warning in (tmp_path / "r.html").read_text().partition("What it saves")[0]


def test_a_rider_needs_every_driver_to_come(atlanta):
    by_hops = rush(atlanta, absent_percent=30).reliability.by_hops
    assert by_hops[1].arrived_percent == pytest.approx(70, abs=7)
    assert by_hops[2].arrived_percent == pytest.approx(49, abs=10)
    assert by_hops[2].stranded_on_the_way_percent == pytest.approx(21, abs=10)
    assert by_hops[1].stranded_on_the_way_percent == 0


def test_drivers_who_always_decline_carry_nobody(atlanta):
    summary = rush(atlanta, decline_percent=100)
    assert (summary.matched, summary.reliability.booked) == (0, 0)
    assert summary.reliability.declined >= rush(atlanta).matched


@pytest.mark.parametrize("drivers", [{}, FLEXIBLE])
@pytest.mark.long
def test_tracking_rescues_riders_and_the_engine_knows_who_arrived(atlanta, drivers):
    options, told = MISHAPS | drivers | {"decline_percent": 10}, Told()
    blind = rush(atlanta, **options).reliability
    tracked = rush(atlanta, told, tracked=True, **options).reliability
    assert tracked.stranded_percent < blind.stranded_percent
    assert (blind.rebooked, tracked.rebooked > 0) == (0, True)
    assert len(told.booked) == tracked.booked == sum(e.booked for e in tracked.by_hops.values())
    assert len(told.completed) == round(tracked.booked * tracked.arrived_percent / 100)
    assert sum(ends(tracked).values()) == pytest.approx(100, abs=0.01)


def test_late_cars_strand_a_rider_at_the_origin_or_at_the_change(town):
    data = open_region(town("A,C,8:00", "A,D,8:01", "D,C,8:02"))
    found = set()
    for seed in range(300):
        scenario = Scenario(routes=(2,), seed=seed, late_percent=50, late_minutes=20)
        trips = [each for each in day_commands(data, scenario) if type(each) is not Expire]
        if [type(each) is Offer for each in trips] == [False, True, True]:
            found |= set(ends(simulate(data, scenario).summary.reliability.by_hops[2]))
    assert found == {"arrived", "stranded_at_origin", "stranded_on_the_way"}


@pytest.mark.long
def test_the_command_reports_and_keeps_a_day_that_replays(sride, tmp_path):
    day = "simulate", "atlanta", "--from=7:00", "--until=7:03", "--tracked", "--late-percent=30"
    day += "--absent-percent=5", "--decline-percent=10", "--no-show-percent=5"
    said = sride(*day, "--keep=k", "--report=r.html").stdout
    arrived = json.loads(sride(*day, "--json").stdout)["reliability"]["arrived_percent"]
    assert f"Arrived {arrived:.1f}%" in " ".join(said.split())
    assert f"<td>Arrived</td><td>{arrived:.1f}%" in (tmp_path / "r.html").read_text()
    outcomes = (tmp_path / "k/outcomes.jsonl").read_text()
    assert sride("match", "k", "k/commands.jsonl").stdout == outcomes
