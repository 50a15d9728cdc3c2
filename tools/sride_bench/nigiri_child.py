"""Runs in nigiri's own Python, which need not have SRide.

It loads a feed for some days. For each line of questions it then prints a line of answers.
"""

import json
import sys
import time
from typing import Any

import pynigiri


def load(feed: str, first_day: str, last_day: str, limit_minutes: str) -> Any:
    """With the feed's footpaths as they are, and no links between stops that lie close."""
    config, options = pynigiri.LoaderConfig(), pynigiri.FinalizeOptions()
    config.link_stop_distance = 0
    options.adjust_footpaths = options.merge_dupes_intra_src = options.merge_dupes_inter_src = False
    # It keeps the footpaths below this, and joins them end to end. More would slow it down.
    options.max_footpath_length = int(limit_minutes)
    sources = [pynigiri.TimetableSource("feed", feed, config)]
    return pynigiri.load_timetable(sources, first_day, last_day, options)


def answer(timetable: Any, question: dict[str, Any]) -> dict[str, Any]:
    query = pynigiri.Query()
    query.start_time, query.max_transfers = question["minute"], question["max_transfers"]
    query.max_travel_time = question["most_minutes"]
    query.start, query.destination = (
        [pynigiri.Offset(timetable.find_location(stop), minutes) for stop, minutes in walks]
        for walks in (question["first_walks"], question["last_walks"])
    )
    query.start_match_mode = query.dest_match_mode = pynigiri.LocationMatchMode.INTERMODAL
    began = time.thread_time()
    journeys = pynigiri.route(timetable, query)
    seconds = time.thread_time() - began
    return {"seconds": seconds, "arrival": min((j.dest_time for j in journeys), default=None)}


def main() -> None:
    timetable = load(*sys.argv[1:])
    for line in sys.stdin:
        answers = [answer(timetable, question) for question in json.loads(line)]
        print("answers", json.dumps(answers), flush=True)


if __name__ == "__main__":
    main()
