"""New stops and rules for a running region."""

from msgspec.structs import replace

from sride_core import Engine


def test_looser_rules_serve_those_who_wait(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "B 8:22, C 8:40")
    assert town.request("A 8:00-8:00, C by 9:00") == "waits"
    region = replace(town.region, rules=replace(town.region.rules, transfer_seconds=120))
    assert town.send("configure", region=region) == {"r1": "A 8:00 ~X~ B 8:20 | B 8:22 ~Y~ C 8:40"}


def test_a_stop_that_is_given_up_keeps_its_bookings_and_takes_no_new_ones(town):
    town.offer("X", "A 8:00, B 8:20")
    town.request("A 8:00-8:00, B by 9:00")
    town.request("A 8:00-8:00, B by 9:00")
    town.send("configure", region=replace(town.region, stops=town.region.stops[1:]))
    assert town.request("A 8:00-8:00, B by 9:00") == "origin: unknown stop 'A'"
    assert town.cancel_request("r1") == {"r2": "A 8:00 ~X~ B 8:20"}


def test_a_stranded_rider_is_remembered_through_a_longer_wait(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "B 8:30, C 8:40")
    town.request("A 8:00-8:00, C by 9:00")
    town.at("8:10").cancel_offer("Y")
    region = replace(town.region, rules=replace(town.region.rules, max_wait_seconds=7200))
    town.send("configure", region=region)
    town.at("10:00")
    assert town.request("A 11:00-12:00, C by 13:00", id="r1") == "id: 'r1' belongs to another trip"
    assert town.tick("10:21") == {"r1": "expired"}


def change_rules(town, **rules):
    town.send("configure", region=replace(town.region, rules=replace(town.region.rules, **rules)))


def test_a_booking_keeps_the_rules_under_which_it_was_made(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "B 8:26, C 8:40")
    town.request("A 8:00-8:10, C by 10:00")
    change_rules(town, transfer_seconds=900)
    assert town.delay("Y", "B", 1)["r1"] == "retimed A 8:00 ~X~ B 8:20 | B 8:27 ~Y~ C 8:41"
    change_rules(town, transfer_seconds=0, max_wait_seconds=60)
    town.engine = Engine.restore(town.engine.snapshot())
    assert town.delay("X", "A", 2)["r1"] == "retimed A 8:02 ~X~ B 8:22 | B 8:27 ~Y~ C 8:41"
    assert town.delay("X", "A", 1)["r1"] == "broken at A"


def test_a_detour_keeps_a_change_of_car_as_it_was_promised(town):
    town.configure("A-B 20, A-D 10, D-B 12")
    town.flexible("X", "A 8:00, B by 9:00", seats=2)
    town.offer("Y", "B 8:26, C 8:40")
    town.request("A 8:00-8:00, C by 9:00")
    change_rules(town, transfer_seconds=60)
    assert town.request("D 8:00-8:30, B by 9:00") == "waits"
