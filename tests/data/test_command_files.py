"""Files of commands as other programs write them."""

import json

import pytest

OFFER = {
    "type": "offer",
    "at": 1000,
    "id": "ann",
    "routes": [[{"stop": "1", "time": 2000}, {"stop": "2", "time": 2600}]],
}


def match(planner, text):
    planner.imports()
    planner.write("day", text)
    return planner.sride("match out day")[1]


@pytest.mark.parametrize(("seats", "outcome"), [(2.0, "accepted"), (2.5, "rejected")])
def test_a_count_may_be_written_as_a_data_frame_does(planner, seats, outcome):
    assert json.loads(match(planner, json.dumps(OFFER | {"seats": seats})))["type"] == outcome


@pytest.mark.parametrize("text", [json.dumps([OFFER]), json.dumps(OFFER, indent=2)])
def test_a_json_document_is_told_from_json_lines(planner, text):
    assert "must be JSON Lines" in match(planner, text)


def test_a_missing_file_leaves_the_older_stats(planner):
    planner.imports()
    stats = planner.write("stats.json", "{}")
    assert "day: no such file" in planner.sride("match out day --stats stats.json")[2]
    assert stats.read_text() == "{}"
