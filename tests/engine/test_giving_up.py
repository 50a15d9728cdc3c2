"""Searches in which so many ways use a driver twice that they run out of branches."""

import pytest

from sride_core import STRATEGIES, Call, Engine, Matched, Offer, Region, Request, Rules, Stop
from tests.engine.oracle import Oracle
from tests.engine.promises import Promises

REGION = Region(
    "knot", "UTC", Rules(0, 86_400, 15), tuple(Stop(str(n), "", 0, 0) for n in range(9))
)
RIDER = Request(0, "r", "0", "8", 0, 0, 86_400)


def leg(stop):
    return Call(str(stop), 600 * stop), Call(str(stop + 1), 600 * (stop + 1))


def offer(id, stops):
    return Offer(0, id, 1, tuple(map(leg, stops)))


# Seven drivers will each take any one of the eight legs, and an eighth takes only the last.
KNOT = [*(offer(f"any{n}", range(8)) for n in range(7)), offer("last", [7])]


def run(strategy, commands):
    """Returns the engine, the world and the matches, once every promise is found to hold."""
    engine, promises, matches = Engine(REGION, strategy), Promises(REGION), []
    for command in commands:
        outcomes = engine.handle(command)
        promises.begin(command, outcomes)
        for outcome in outcomes:
            promises.apply(command, outcome)
        promises.end()
        matches += [outcome for outcome in outcomes if isinstance(outcome, Matched)]
    return engine, promises.world, matches


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_search_that_gives_up_books_nothing_invalid(strategy):
    engine, world, matches = run(strategy, [*KNOT, RIDER])
    assert Oracle(world).best(world.people["r"])
    assert (matches, engine.search(RIDER), engine.waiting_riders) == ([], None, 1)


@pytest.mark.parametrize("stop", range(8))
def test_the_rider_is_tried_again_at_each_new_seat_alike_by_every_engine(stop):
    more = [offer(f"more{n}", [(stop + n) % 8]) for n in range(8)]
    found = [run(strategy, [*KNOT, RIDER, *more])[2] for strategy in STRATEGIES]
    restored = Engine.restore(run("default", [*KNOT, RIDER])[0].snapshot())
    found.append([o for one in more for o in restored.handle(one) if isinstance(o, Matched)])
    assert len(found[0]) == 1
    assert found == [found[0]] * 4
