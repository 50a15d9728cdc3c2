"""The compiled path for usual trips gives what the general code gives."""

import msgspec
import pytest

from sride_core import Engine, InputError, Request
from sride_core.engine import accepting
from tests.engine.days import SEEDS, choosy_day, random_day
from tests.engine.test_properties import KINDS


def previewed(engine, command):
    try:
        return engine.search(command) if isinstance(command, Request) else None
    except InputError as error:
        return str(error)


def played(day, person):
    """Once a trip has had a person, a region takes only the general path."""
    engine = Engine(day.region, travel=day.travel)
    engine.handle(
        Request(0, "first", *(s.id for s in day.region.stops[:2]), 0, 0, 0, person=person)
    )
    for command in day.commands:
        yield previewed(engine, command)
        outcomes, snapshot = engine.handle(command), engine.snapshot()
        yield msgspec.json.encode(outcomes), snapshot.drivers, snapshot.riders, engine.live_legs


@pytest.mark.parametrize("make_day", [*KINDS.values(), choosy_day], ids=[*KINDS, "choosy"])
@pytest.mark.parametrize("seed", SEEDS)
def test_previews_outcomes_and_state_are_the_same_after_each_command(seed, make_day):
    day = make_day(seed)
    for plain, general in zip(played(day, None), played(day, "ann"), strict=True):
        assert plain == general


def test_the_two_paths_are_in_fact_taken(monkeypatch):
    day, general, accept = random_day(0, mixed=True), [], accepting.accept
    monkeypatch.setattr(accepting, "accept", lambda *given: general.append(accept(*given)))
    list(played(day, "ann"))
    assert len(general) == 121
    general.clear()
    list(played(day, None))
    assert len(general) < 50
