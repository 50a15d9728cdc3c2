"""The kernel's quick screen passes nothing that the full checks would refuse."""

import random

import pytest
from msgspec.structs import replace

from sride_core import Call, Checker, InputError, Offer, Point, Request, limits
from tests.engine.days import SEEDS, random_day

NUMBERS = [-1, 0, 1, 15, 16, 100, 101, 5000, 5001, limits.LAST_TIME, limits.LAST_TIME + 1, 2**70]
TEXTS = ["", "s0", "s1", "nowhere", "a\n", "é\u2028", "x" * 128, "x" * 129]
VALUES = {
    "int": NUMBERS,
    "str": TEXTS,
    "Point": [Point(0, 0), Point(91, 0)],
    "None": [None],
    "tuple[str": [("a",), ("",), ("a",) * 21],
    "Literal": ["earliest", "keep"],
    "bool": [True, False],
    "float": [0.0, 1.25, 1e9],
    "Any": [{"a": 1}, "x" * 3000],
}


def changed(thing, dice):
    """With one field at or near a limit. A field that is added to a trip is tried too."""
    field = dice.choice([name for name in thing.__struct_fields__ if name != "repeat"])
    old = getattr(thing, field)
    if field == "routes":
        return replace(thing, routes=changed_routes(old, dice) if old else old)
    hint = str(type(thing).__annotations__.get(field, "int"))
    values = [value for kind, some in VALUES.items() if kind in hint for value in some]
    if "tuple" in hint:
        values = VALUES["tuple[str"]
    elif "int" in hint and "Point" not in hint:
        near = old or getattr(thing, "earliest", None) or getattr(thing, "time", 0)
        steps = 1, 5, 30, 60, 600, limits.MAX_TRIP_SECONDS, limits.MAX_TRIP_SECONDS + 1
        values += [near + sign * step for step in steps for sign in (1, -1)]
    return replace(thing, **{field: dice.choice(values)})


def changed_routes(routes, dice):
    calls = [*routes[0]]
    index = dice.randrange(len(calls))
    calls[index] = changed(calls[index], dice)
    long = [Call("s0", calls[0].time + n) for n in range(dice.choice([1, 200, 201]))]
    return dice.choice([(tuple(calls),)] * 9 + [routes[:1] * dice.choice([10, 11]), ((*long,),)])


def refused(checker, command):
    try:
        checker.check_fully(command)
    except InputError:
        return True
    return False


@pytest.mark.parametrize("seed", SEEDS)
def test_what_the_screen_passes_is_valid(seed):
    day, dice = random_day(seed, mixed=True), random.Random(seed)
    checker = Checker(day.region)
    trips = [command for command in day.commands if isinstance(command, Offer | Request)]
    tried = [changed(trip, dice) for trip in trips for _ in range(100)]
    passed = [trip for trip in tried if checker.is_usual(trip)]
    assert [trip for trip in passed if refused(checker, trip)] == []
    assert len(tried) // 20 < len(passed) < len(tried) // 2


def test_it_passes_every_usual_trip():
    day = random_day(0)
    trips = [command for command in day.commands if isinstance(command, Offer | Request)]
    assert all(map(Checker(day.region).is_usual, trips))
    request = next(trip for trip in trips if isinstance(trip, Request))
    assert Checker(day.region).is_usual(replace(request, modes=tuple(["car"])))  # noqa: C409
