import doctest
from pathlib import Path

import numpy as np

import sride

MANUAL = Path(__file__).parents[2] / "docs/python.md"


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = MANUAL.read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, MANUAL.name, str(MANUAL), 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, tried > 15) == (0, True)
    assert (tmp_path / "report.html").exists()


def test_hops_follow_a_rebooking_and_a_cancellation(town):
    engine = sride.Engine(sride.load_region(town()))
    for name, time in ("x", 1000), ("y", np.int64(1100)):
        calls = [{"stop": "A", "time": time}, {"stop": "B", "time": time + 600}]
        engine.handle({"type": "offer", "at": 0, "id": name, "seats": 1, "routes": [calls]})
    trip = {"origin": "A", "destination": "B", "earliest": 0, "latest": 2000, "arrive_by": 3000}
    engine.handle({"type": "request", "at": 0, "id": "r", **trip})
    engine.handle({"type": "cancel_offer", "at": 1, "id": "x"})
    assert engine.hops.rows() == [("r", "y", 0, "A", 1100, "B", 1700)]
    engine.handle({"type": "cancel_request", "at": 2, "id": "r"})
    assert engine.hops.shape == (0, 7)


def test_a_value_without_a_form_in_json_is_rejected(town):
    engine = sride.Engine(sride.load_region(town()))
    (outcome,) = engine.handle({"type": "expire", "at": object()})
    assert (outcome["type"], "object" in outcome["reason"]) == ("rejected", True)


def test_hops_keep_both_trips_of_an_id_that_is_used_again(town):
    engine = sride.Engine(sride.load_region(town()))
    for at in 0, 100_000:
        calls = [{"stop": "A", "time": at}, {"stop": "B", "time": at + 600}]
        engine.handle({"type": "offer", "at": at, "id": "x", "seats": 1, "routes": [calls]})
        trip = {"origin": "A", "destination": "B", "earliest": at, "latest": at}
        engine.handle({"type": "request", "at": at, "id": "r", "arrive_by": at + 600, **trip})
    assert engine.hops["depart"].to_list() == [0, 100_000]
    engine.handle({"type": "cancel_offer", "at": at, "id": "x"})
    assert engine.hops["depart"].to_list() == [0]
