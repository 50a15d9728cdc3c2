"""What the first release stored must stay readable. Kafka's records hold the same bytes.

log_v1.sql is a log that it wrote, with a checkpoint half way. Never write that file anew: when a
format changes, add another.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sride_bus.checkpoints import Position, decode_checkpoint
from sride_bus.commands import DEAD_LETTER, decode_command, encode_command
from sride_bus.errors import Unreadable
from sride_bus.formats import seal, unseal
from sride_bus.log import Blob, Topic
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_bus.travel import load_travel
from sride_core import InputError
from sride_matcher.service import Matcher
from tests.bus.sample import NOON, offer, region, request
from tests.live.driving import answer, kinds, outcomes, running


@pytest.fixture
def old_log(tmp_path):
    with closing(sqlite3.connect(tmp_path / "log.sqlite")) as db:
        db.executescript(Path(__file__).with_name("log_v1.sql").read_text())
    with closing(SqliteLog(tmp_path / "log.sqlite")) as log:
        yield log


def test_every_record_of_version_1_is_read(old_log):
    town = old_log.regions()["town"]
    assert (town.region.stops, town.partition, town.clock) == (region().stops, 0, "replay")
    assert load_travel(old_log, town).stop_ids == ("A", "B", "C")
    commands = [record.value for record in old_log.read(Topic.COMMANDS, 0)]
    assert [decode_command(value) for value in commands[1:3]] == [offer("x", seats=3), request("a")]
    assert kinds(outcomes(old_log, town)) == (
        "accepted accepted accepted matched accepted routed accepted matched rejected"
    )
    (letter,) = (DEAD_LETTER.decode(each.value) for each in old_log.read(Topic.DEAD_LETTERS, 0))
    assert (letter.offset, letter.value) == (5, b"\x01")
    assert decode_checkpoint(old_log.load(Blob.CHECKPOINTS, 0), town).position == Position(4, 7, 4)


def test_a_matcher_goes_on_from_version_1(old_log):
    with closing(SqliteStore(":memory:")) as store, running(Matcher(old_log, store)):
        found = answer(old_log, old_log.regions()["town"], *map(request, "abcd"))
    assert kinds(found) == "unchanged unchanged accepted matched accepted"


def test_any_msgpack_library_reads_and_writes_commands():
    fields = {"type": "cancel_offer", "at": NOON, "id": "x"}
    command = decode_command(msgpack.packb(fields | {"at": "2026-03-02T12:00:00Z"}))
    assert msgpack.unpackb(encode_command(command)) == {"v": 1, "body": fields}


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (msgpack.packb({"v": 2, "body": {"type": "expire", "at": 1}}), "reads format 1, not 2"),
        (msgpack.packb({"v": 1, "body": {"type": "expire", "att": 1}}), "att: unknown field"),
        (b'{"type": "expire", "at": 1}', "not valid msgpack"),
        (b"\x81\xa1x" + b"\x91" * 100_000, "not valid msgpack"),
        (b"\xdd\xff\xff\xff\xff", "not valid msgpack"),
    ],
    ids=["later", "misspelt", "json", "deep", "huge"],
)
def test_an_unreadable_command_says_why(value, reason):
    with pytest.raises(Unreadable, match=reason):
        decode_command(value)


@settings(max_examples=500, derandomize=True, deadline=None)
@given(st.integers(0, 200), st.integers(0, 3), st.binary(max_size=3))
def test_damage_is_a_named_error_or_harmless(place, length, patch):
    def damaged(value):
        return value[:place] + patch + value[place + length :]

    with suppress(Unreadable):
        assert decode_command(damaged(encode_command(offer("x")))).at is not None
    with suppress(Unreadable):
        assert unseal(damaged(seal(bytes(range(150))))) == bytes(range(150))


def test_an_embedded_log_of_a_later_release_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "log.sqlite")) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="has format 2"):
        SqliteLog(tmp_path / "log.sqlite")
