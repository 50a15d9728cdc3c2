from tests.engine.town import route, times

OUT, BACK = "A 8:00 ~X~ B 8:20", "B 17:00 ~Y~ A 17:20"


def commuter(town, **fields):
    town.request("A 8:00-8:30, B by 9:00", back="17:00-17:30 by 18:00", **fields)
    return town.news


def both_booked(town, **fields):
    town.offer("X", "A 8:00, B 8:20", **fields)
    town.offer("Y", "B 17:00, A 17:20")
    assert commuter(town) == {"r1": OUT, "r1@return": BACK}


def test_both_ways_are_booked_or_neither(town):
    town.offer("X", "A 8:00, B 8:20", seats=2)
    assert commuter(town) == {}
    assert [town.engine.explain(id).code for id in ("r1", "r1@return")] == [
        "other_way",
        "no_departure",
    ]
    assert town.offer("Y", "B 17:00, A 17:20") == {"r1": OUT, "r1@return": BACK}


def test_a_preview_counts_both_ways_in_one_car(town):
    commuter(town)
    there_and_back = "A 8:00, B 8:20, C 16:40, B 17:00, A 17:20"
    offer = town.asked("offer", routes=[route(there_and_back)], seats=1)
    assert town.engine.preview_offer(offer) == 2
    assert [*town.offer("X", there_and_back)] == ["r1", "r1@return"]


def test_the_way_back_expires_with_the_way_out(town):
    commuter(town)
    assert town.at("8:31").offer("Y", "B 17:00, A 17:20") == {
        "r1": "expired",
        "r1@return": "expired",
    }


def test_the_way_back_starts_after_the_way_out_has_ended(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("early", "B 8:10, A 8:30")
    town.offer("Y", "B 8:25, A 8:45")
    town.request("A 8:00-8:30, B by 9:00", back="8:00-9:00 by 10:00")
    assert town.news["r1@return"] == "B 8:25 ~Y~ A 8:45"


def test_a_way_back_that_is_lost_before_setting_out_takes_the_way_out_with_it(town):
    both_booked(town)
    town.request("A 8:00-8:30, B by 9:00")
    assert town.cancel_offer("Y") == {"r1@return": "broken at B", "r1": "broken at A", "r2": OUT}


def test_a_broken_way_back_is_rebooked_first_and_else_the_rider_is_stranded(town):
    town.request("B 17:05-17:30, A by 18:00", id="sooner")
    town.riders = 0
    both_booked(town)
    town.at("12:00").cancel_offer("Y")
    assert town.story == {"r1@return": ["broken at B", "stranded"]}
    assert town.offer("Z", "B 17:10, A 17:30") == {"r1@return": "B 17:10 ~Z~ A 17:30"}


def test_a_way_back_that_is_replaced_at_once_strands_nobody(town):
    both_booked(town)
    town.offer("Z", "B 17:10, A 17:30")
    town.at("8:10").cancel_offer("Y")
    assert town.story == {"r1@return": ["broken at B", "B 17:10 ~Z~ A 17:30"]}


def test_cancelling_the_request_cancels_its_way_back_even_hours_later(town):
    both_booked(town)
    town.at("12:00").cancel_request("r1")
    assert town.story == {"r1@return": ["request_cancelled"]}


def test_the_way_back_can_be_given_up_by_itself(town):
    town.offer("X", "A 8:00, B 8:20")
    commuter(town)
    assert town.cancel_request("r1@return") == {"r1": OUT}


def test_a_no_show_frees_the_way_back(town):
    both_booked(town, tracked=True)
    town.at("8:02").report("X", "no_show r1")
    assert town.story["r1@return"] == ["request_cancelled"]


def test_neither_way_is_firm_until_all_have_agreed_to_both(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "B 17:00, A 17:20", confirm_seconds=600)
    assert commuter(town, confirm_seconds=60) == {
        "r1": f"proposed until 6:01: {OUT}",
        "r1@return": f"proposed until 6:01: {BACK}",
    }
    assert town.answer("r1", True) == {"r1": "rider agreed", "r1@return": "rider agreed"}
    assert town.answer("r1@return", True, "Y") == {"r1": OUT, "r1@return": BACK}


def test_each_day_of_a_series_has_its_own_way_back(town):
    town.offer("X", "A 8:00, B 8:20", repeat={"last": "2026-03-03"})
    town.offer("Y", "B 41:00, A 41:20")
    assert [*commuter(town, repeat={"last": "2026-03-03"})] == [
        "r1@2026-03-03",
        "r1@2026-03-03@return",
    ]


def test_the_id_of_a_way_back_must_be_free(town):
    town.request("A 8:00-8:30, B by 9:00", id="r2@return")
    refusal = town.request("A 8:00-8:30, B by 9:00", back="17:00-17:30 by 18:00")
    assert refusal == "id: 'r2@return' belongs to another trip"


def test_a_way_back_can_be_added_and_changed(town):
    town.offer("X", "A 8:00, B 8:20")
    town.request("A 8:00-8:30, B by 9:00")
    back = {"return": times("17:00-17:30 by 18:00")}
    assert town.change_request("r1", **back).startswith("return: would break the booking of 'r1'")
    town.offer("Y", "B 17:00, A 17:20")
    assert town.change_request("r1", **back) == {"r1@return": BACK}
    town.offer("Z", "B 19:00, A 19:20")
    later = {"return": times("19:00-19:30 by 20:00"), "force": True}
    assert town.at("12:00").change_request("r1", **later) == {"r1@return": "B 19:00 ~Z~ A 19:20"}
