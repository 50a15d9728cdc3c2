"""Each move in the docs' table of states can be made. test_lives.py shows that no other is."""

import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "bookings.md"
ROWS = re.findall(r"^\| (`.*?) \| `(\w+)` \| `(\w+)` \|", PAGE.read_text(), re.MULTILINE)
MOVES = {
    (start, outcome, end) for starts, outcome, end in ROWS for start in re.findall(r"\w+", starts)
}


def waiting(town):
    """At B, after a hop that is only assumed."""
    town.offer("X", "A 8:00, B 8:20", tracked=True)
    town.offer("Y", "B 8:30, C 8:50")
    town.request("A 8:00-8:30, C by 10:00")
    town.at("8:16").cancel_offer("Y")


def second_car(town, **fields):
    town.offer("Z", "B 8:40, C 9:00", tracked=True, **fields)


STEPS = {
    "proposed": lambda town: second_car(town, confirm_seconds=600),
    "matched": lambda town: town.answer("r1", True, "Z") or second_car(town),
    "declined": lambda town: town.answer("r1", False, "Z"),
    "broken": lambda town: town.cancel_offer("Z"),
    "expired": lambda town: town.tick("8:46"),
    "request_cancelled": lambda town: town.cancel_request("r1"),
    "completed": lambda town: town.tick("9:16"),
    "no_show": lambda town: town.report(
        "X", "no_show r1", time=town.engine.snapshot().riders[0].hops[0].depart
    ),
}
WAYS_THERE = {
    "waiting": [],
    "proposed": ["proposed"],
    "matched": ["matched"],
    "completed": ["matched", "completed"],
    "expired": ["expired"],
    "cancelled": ["request_cancelled"],
}


def state(town):
    [rider] = town.engine.snapshot().riders
    return rider.status


@pytest.mark.parametrize(("start", "outcome", "end"), sorted(MOVES))
def test_each_move_in_the_table_can_be_made(town, start, outcome, end):
    waiting(town)
    for step in WAYS_THERE[start]:
        STEPS[step](town)
    assert state(town) == start
    STEPS[outcome](town)
    assert outcome in [each.__struct_config__.tag for each in town.outcomes]
    assert state(town) == end
