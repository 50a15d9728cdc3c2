"""How a release reads the records of later ones."""

import msgpack
import pytest

from sride_bus.checkpoints import Checkpoint, Position, decode_checkpoint, encode_checkpoint
from sride_bus.commands import decode_command, encode_command
from sride_bus.errors import Junk, Unreadable
from sride_bus.formats import Format, seal, unseal
from sride_bus.outcomes import ENVELOPE, Envelope
from sride_bus.registry import REGISTRATION, Registration
from sride_core import Configure, Engine, Point, Request
from sride_status.records import NOTICE_BATCH, NoticeBatch, pending
from tests.bus.sample import NOON, offer, region, request

TOWN = Registration(region(), 0, "log", "replay")
WALKER = Request(NOON, "w", Point(33.001, -84.0), "B", NOON, NOON + 1800, NOON + 7200)
COMMANDS = Configure(0, region()), offer("x", seats=2), request("r"), WALKER


def with_further_fields(value):
    """In every map, at any depth."""
    return msgpack.packb(msgpack.unpackb(value, object_hook=lambda map: map | {"new": [{"a": 1}]}))


def test_added_fields_are_passed_over_at_any_depth():
    engine = Engine(region())
    outcomes = tuple(outcome for command in COMMANDS for outcome in engine.handle(command))
    for format, body in [
        (ENVELOPE, Envelope(1, 0, outcomes, rejected=WALKER)),
        (REGISTRATION, TOWN),
        (NOTICE_BATCH, NoticeBatch(1, NOON, [pending(each) for each in COMMANDS[1:]])),
    ]:
        assert format.decode(with_further_fields(format.encode(body))) == body
    checkpoint = Checkpoint("log", Position(), engine.snapshot())
    later = seal(with_further_fields(unseal(encode_checkpoint(checkpoint))))
    assert decode_checkpoint(with_further_fields(later), TOWN) == checkpoint


def test_a_command_that_is_yet_to_be_answered_may_have_no_unknown_field():
    with pytest.raises(Unreadable, match="new: unknown field"):
        decode_command(with_further_fields(encode_command(request("r"))))


def test_an_unknown_outcome_is_never_taken_for_junk():
    body = {"number": 1, "received_ms": 0, "outcomes": [{"type": "new", "cause": 1, "at": 0}]}
    with pytest.raises(Unreadable, match="'new'") as raised:
        ENVELOPE.decode(msgpack.packb({"v": 1, "body": body}))
    assert not isinstance(raised.value, Junk)


def test_a_reader_takes_every_version_up_to_its_own():
    old, new = Format(int, version=1), Format(int, 2, version_of=lambda n: 2 if n < 0 else 1)
    assert new.encode(5) == old.encode(5)
    assert [new.decode(new.encode(n)) for n in (5, -5)] == [5, -5]
    with pytest.raises(Unreadable, match="reads format 1, not 2"):
        old.decode(new.encode(-5))
    with pytest.raises(Unreadable, match="reads formats 1 to 2, not 3"):
        new.decode(Format(int, version=3).encode(5))
