import msgspec
import pytest

from sride_core import Engine

RIDE = "A 8:00-8:30, H by 9:00"
DOOR = {"lat": 0.000123456, "lon": 0}


def test_erasing_cancels_a_persons_trips_and_leaves_nothing_of_them_in_the_state(town):
    secrets = {"person": "ann-7", "needs": ["ramp"], "metadata": {"phone": "555-0100"}}
    town.offer("X", "A 8:10, H 8:30", provides=["ramp"], avoid=["ann-7", "bo"])
    town.offer("own", "A 9:10, H 9:30", person="ann-7", repeat={"last": "2026-03-03"})
    town.offer("Y", "A 8:20, H 8:40", provides=["ramp"])
    town.request(RIDE, origin=DOOR, **secrets)
    town.request("A 9:00-9:30, H by 10:00")
    town.request("A 8:15-8:30, H by 9:00")
    town.request("B 8:00-8:30, C by 9:00", person="ann-7", client="another app")
    assert town.send("erase", person="ann-7") == {"r2": "broken at A", "r3": "A 8:20 ~Y~ H 8:40"}
    snapshot = town.engine.snapshot()
    stored = msgspec.json.encode(snapshot)
    assert stored.count(b"ann-7") == 1
    assert [word for word in (b"555", b"000123456", b'"needs"') if word in stored] == []
    assert snapshot.drivers[0].offer.avoid == ("bo",)
    assert town.request("A 33:00-33:30, H by 34:00") == "waits"
    assert Engine.restore(snapshot).snapshot() == snapshot


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"language": "en_GB"}, "language: 'en_GB' is no BCP 47 tag such as es or pt-BR"),
        ({"metadata": "x" * 2047}, "metadata: is longer than the limit of 2048 bytes"),
        ({"metadata": [[[[[[[[[0]]]]]]]]]}, "metadata: is nested past the limit of 8 levels"),
        (
            {"metadata": {"n": 2**64}},
            "metadata: holds a value that is not JSON, or a number past 64 bits",
        ),
        ({"metadata": ["\ud800"]}, "metadata: holds text or a value that is not JSON"),
    ],
)
def test_a_bad_language_or_metadata_is_refused(town, fields, reason):
    town.request(RIDE)
    assert town.request(RIDE, **fields) == town.change_request("r1", **fields) == reason


def test_metadata_comes_back_as_it_was_given(town):
    metadata = {"time": "noon", "n": [1.5, None, True]}
    town.request(RIDE, language="pt-BR", metadata=metadata)
    assert town.outcomes[0].command.metadata == metadata
