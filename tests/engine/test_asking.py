"""Previews and explanations, which change nothing."""

import pytest

from sride_core import Request
from tests.engine.town import hops_text, seconds


def test_a_preview_books_nothing(town):
    town.offer("X", "A 8:00, B 8:20")
    request = Request(town.time, "p", "A", "B", seconds("8:00"), seconds("8:00"), seconds("9:00"))
    assert hops_text(town.engine.preview(request)) == "A 8:00 ~X~ B 8:20"
    assert town.request("A 8:00-8:00, B by 9:00") == "A 8:00 ~X~ B 8:20"
    assert town.engine.preview(request) is None


def test_a_waiting_rider_is_told_what_is_missing(town):
    town.request("A 8:00-8:00, D by 9:00")
    assert town.engine.explain("r1").code == "no_departure"
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "B 8:25, C 8:30")
    assert town.engine.explain("r1").code == "no_arrival"
    town.offer("Z", "C 8:31, D 8:40")
    explanation = town.engine.explain("r1")
    assert explanation.code == "no_connection"
    assert [(step.stop, step.offer) for step in explanation.tree] == [("B", "X"), ("C", "Y")]
    town.offer("W", "C 8:35, D 8:45")
    assert town.engine.explain("r1") is None


@pytest.mark.parametrize(
    ("offer", "request_", "code"),
    [
        ({}, {"groups": ["acme"]}, "groups"),
        ({"groups": ["acme"]}, {}, "groups"),
        ({}, {"needs": ["wheelchair"]}, "needs"),
        ({"needs": ["woman"]}, {}, "needs"),
        ({}, {"seats": 2}, "seats"),
        ({}, {"max_transfers": 0}, "max_transfers"),
    ],
)
def test_a_rider_is_told_what_rules_out_the_only_way(town, offer, request_, code):
    town.offer("X", "A 8:00, B 8:20", **offer)
    town.offer("Y", "B 8:30, C 8:40", seats=2)
    assert town.request("A 8:00-8:00, C by 9:00", **request_) == "waits"
    assert town.engine.explain("r1").code == code


def test_a_preview_looks_from_its_own_time(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "A 8:10, B 8:30")
    times = map(seconds, ["7:00", "8:30", "9:00"])
    request = Request(seconds("8:05"), "p", "A", "B", *times)
    assert hops_text(town.engine.search(request).hops) == "A 8:10 ~Y~ B 8:30"
    assert town.request("A 8:00-8:00, B by 9:00") == "A 8:00 ~X~ B 8:20"
