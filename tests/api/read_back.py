"""nigiri, the router of MOTIS, reads our GTFS and GTFS Realtime. `make read-back` runs this."""

import json
import os
import subprocess
from itertools import combinations
from pathlib import Path

from tests.api.feeding import services, valley  # noqa: F401
from tests.api.test_publishing import export

# ruff: noqa: F811
# Its wheel is for Python 3.11 alone, so it runs in a child. It counts in whole minutes.
ROUTER = """
import datetime, json, sys
import pynigiri as ng
timetable = ng.load_timetable([ng.TimetableSource("ours", "feed.zip")], "2027-03-25", "2027-04-02")
live = ng.create_rt_timetable(timetable, datetime.datetime(2027, 3, 26, 12))
read = ng.gtfsrt_update_from_file(timetable, live, ng.SourceIdx(0), "ours", "feed.pb")
answers = []
for start, end, minute in json.load(sys.stdin):
    query = ng.Query()
    query.start_time, query.max_transfers, query.max_travel_time = minute, 0, 100
    query.start = [ng.Offset(timetable.find_location(start), 0, 0)]
    query.destination = [ng.Offset(timetable.find_location(end), 0, 0)]
    found = ng.route_with_rt(timetable, live, query)
    answers.append([[each.legs[0].dep_time, each.legs[-1].arr_time] for each in found])
print(json.dumps([read.total_entities, read.total_entities_success, answers]))
"""


def test_a_router_finds_the_times_of_each_offers_status(valley):
    """Each offer has two hours to itself, so that no other can be the answer."""
    ends = {"origin": "H", "destination": "W"}

    def calls(hour):
        return ", ".join(
            f"{s} {60 * hour + m}" for s, m in zip("HSNW", (0, 10, 40, 50), strict=True)
        )

    names = "plain", "late", "cancelled", "changed", "full", "part-full"
    for number, id in enumerate(names):
        valley.offer(id, calls(2 * number))
    times = {"depart": valley.at(12 * 60), "arrive_by": valley.at(14 * 60)}
    assert valley.post("offers", {"id": "flexible", "seats": 2, **ends, **times}).is_success
    valley.offer("midnight", "H 955, S 965, N 995")
    valley.offer("weekend", calls(24), repeat={"last": "2027-03-29"})  # The clocks change.
    # nigiri finds a new trip only between stops that some trip of the static feed joins.
    valley.offer("back", "W 1200, N 1210, S 1240, H 1250")
    path = export(valley)

    valley.advance(-29)
    valley.post("offers/late/delays", {"stop": "S", "seconds": 450})
    valley.post("offers/midnight/delays", {"stop": "H", "seconds": 600})
    valley.post("offers/weekend@2027-03-28/delays", {"stop": "N", "seconds": 120})
    valley.cancel("offer", "cancelled")
    valley.change("offer", "changed", routes=valley.offer_body("", "W 365, S 400, H 415")["routes"])
    for id, minute, *way in ("a", 480, "H", "W"), ("b", 600, "H", "S"), ("c", 725, "S", "N"):
        assert valley.request(id, *way, minute).json()["status"] == "matched"
    valley.offer("new", calls(18))
    Path("feed.pb").write_bytes(valley.http.get(path).content)

    offers = [each for each in valley.http.get("offers").json()["offers"] if not each["days"]]
    queries, expected = [], []
    for offer in [*offers, valley.get("offer", "cancelled").json()]:
        for (first, start), (last, end) in combinations(enumerate(offer["plan"]), 2):
            is_full = any(call["aboard"] >= offer["seats"] for call in offer["plan"][first:last])
            queries.append([start["stop"], end["stop"], start["time"] // 60 - 15])
            ride = [start["time"] // 60, end["arrive"] // 60]
            expected.append([] if is_full or offer["status"] == "cancelled" else [ride])
    child = subprocess.run(
        [os.environ["SRIDE_TEST_NIGIRI_PYTHON"], "-c", ROUTER],
        input=json.dumps(queries),
        capture_output=True,
        text=True,
    )
    assert child.returncode == 0, child.stderr
    entities, understood, answers = json.loads(child.stdout.splitlines()[-1])
    assert entities == understood == 16
    assert [*zip(queries, answers, strict=True)] == [*zip(queries, expected, strict=True)]
    print(f"{len(queries)} pairs of stops agree, on {entities} trips")
