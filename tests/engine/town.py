"""A small region in which a scenario is a timetable in text, and an answer is one line."""

import re
from array import array

import msgspec

from sride_core import (
    Broken,
    Engine,
    Expired,
    InputError,
    Matched,
    Region,
    Rejected,
    Retimed,
    Routed,
    Rules,
    Stop,
    TravelTimes,
    convert_command,
)

MIDNIGHT = 1_772_409_600
NAMES = [*"ABCDEFGH", *"1234567"]


def seconds(clock):
    hours, minutes = clock.split(":")
    return MIDNIGHT + 3600 * int(hours) + 60 * int(minutes)


def clock(time):
    minutes, rest = divmod(time - MIDNIGHT, 60)
    return f"{minutes // 60}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def matrix(rows):
    flat = array("H", [cell for row in rows for cell in row])
    return memoryview(flat).cast("B").cast("H", (len(rows), len(rows)))


def roads(text, others=60):
    """From "A-B 10, B-C 7" in minutes, the same both ways."""
    minutes = {frozenset((a, b)): int(n) for a, b, n in re.findall(r"(\w)-(\w) (\d+)", text)}
    return matrix(
        [[60 * minutes.get(frozenset((a, b)), others) * (a != b) for b in NAMES] for a in NAMES]
    )


def route(text):
    """From "A 8:00, B 8:10-8:12 no-pickup, C 8:30"."""
    calls = []
    for stop, times, *flags in map(str.split, text.split(",")):
        *arrive, time = map(seconds, times.split("-"))
        call = {"stop": stop, "time": time} | {flag[3:]: False for flag in flags}
        calls.append(call | ({"arrive": arrive[0]} if arrive else {}))
    return calls


def hops_text(hops):
    return " | ".join(
        f"{h.from_stop} {clock(h.depart)} ~{h.offer}~ {h.to_stop} {clock(h.arrive)}" for h in hops
    )


def calls_text(calls):
    return ", ".join(
        f"{c.stop} " + "-".join(map(clock, sorted({c.arrival, c.time}))) for c in calls
    )


class Town:
    """Its stops lie 111 m apart on a line. A change of car takes from 5 to 25 minutes."""

    def __init__(self, strategy):
        self.strategy, self.time, self.riders = strategy, seconds("6:00"), 0
        self.configure()

    def configure(self, travel=None, periods=None, timezone="UTC", **rules):
        stops = tuple(Stop(name, name, 0, index / 1000) for index, name in enumerate(NAMES))
        rules = {"transfer_seconds": 300, "max_wait_seconds": 1500, "max_transfers": 3} | rules
        self.region = Region("town", timezone, Rules(**rules), stops)
        self.travel = travel and TravelTimes(NAMES, roads(travel), periods)
        self.engine = Engine(self.region, self.strategy, self.travel)

    def at(self, time):
        self.time = seconds(time)
        return self

    def send(self, type, **fields):
        """Returns what riders and drivers are told, by id, or why the command was rejected."""
        try:
            command = convert_command(msgspec.to_builtins({"type": type, "at": self.time} | fields))
        except InputError as error:
            return str(error)
        self.outcomes = self.engine.handle(command)
        news = {}
        for outcome in self.outcomes:
            match outcome:
                case Rejected():
                    return outcome.reason
                case Matched():
                    news[outcome.request] = hops_text(outcome.hops)
                case Retimed():
                    news[outcome.request] = f"retimed {hops_text(outcome.hops)}"
                case Broken():
                    news[outcome.request] = f"broken at {outcome.stop}"
                case Expired():
                    news[outcome.request] = "expired"
                case Routed():
                    news[outcome.offer] = calls_text(outcome.calls)
        self.news = news
        return news

    def offer(self, id, *routes, seats=1, **fields):
        return self.send("offer", id=id, seats=seats, routes=[*map(route, routes)], **fields)

    def flexible(self, id, text, seats=1, **fields):
        """From "A 8:00, C by 8:40"."""
        origin, depart, destination, _, arrive_by = text.replace(",", "").split()
        plan = {"origin": origin, "destination": destination}
        plan |= {"depart": seconds(depart), "arrive_by": seconds(arrive_by)}
        return self.send("offer", id=id, seats=seats, **plan | fields)

    def request(self, text, **fields):
        """From "A 7:40-7:45, B by 8:30". The riders are r1, r2 and so on."""
        origin, window, destination, _, arrive_by = text.replace(",", "").split()
        earliest, latest = map(seconds, window.split("-"))
        self.riders += 1
        trip = {"id": f"r{self.riders}", "origin": origin, "destination": destination}
        trip |= {"earliest": earliest, "latest": latest, "arrive_by": seconds(arrive_by)} | fields
        news = self.send("request", **trip)
        return news if isinstance(news, str) else news.get(trip["id"], "waits")

    def cancel_offer(self, id, **fields):
        return self.send("cancel_offer", id=id, **fields)

    def cancel_request(self, id, **fields):
        return self.send("cancel_request", id=id, **fields)

    def delay(self, id, stop, minutes):
        return self.send("delay", id=id, stop=stop, seconds=60 * minutes)

    def tick(self, time):
        return self.at(time).send("expire")

    def kinds(self):
        return [type(outcome).__name__ for outcome in self.outcomes]
