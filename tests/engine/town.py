"""A small region in which a scenario is a timetable in text, and an answer is one line."""

import re
from array import array

import msgspec

from sride_core import (
    Agreed,
    Alighted,
    Boarded,
    Broken,
    Completed,
    Declined,
    Engine,
    Expired,
    InputError,
    Matched,
    NoShow,
    Proposed,
    Region,
    Rejected,
    RequestCancelled,
    Retimed,
    Routed,
    Rules,
    Stop,
    Stranded,
    TravelTimes,
    Unchanged,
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


def matrix(rows, kind="H"):
    flat = array(kind, [cell for row in rows for cell in row])
    return memoryview(flat).cast("B").cast(kind, (len(rows), len(rows)))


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
        f"{h.from_stop} {clock(h.depart)} ~{h.vehicle}~ {h.to_stop} {clock(h.arrive)}" for h in hops
    )


def calls_text(calls):
    return ", ".join(
        f"{c.stop} " + "-".join(map(clock, sorted({c.arrival, c.time}))) for c in calls
    )


def outcome_text(outcome):
    match outcome:
        case Matched():
            return hops_text(outcome.hops)
        case Proposed():
            return f"proposed until {clock(outcome.until)}: {hops_text(outcome.hops)}"
        case Agreed() | Declined():
            how = "silent" if getattr(outcome, "silent", False) else type(outcome).__name__.lower()
            return f"{outcome.offer or 'rider'} {how}"
        case Retimed():
            return f"retimed {hops_text(outcome.hops)}"
        case Broken():
            return f"broken at {outcome.stop}"
        case Boarded() | Alighted() | Completed():
            return (
                f"{type(outcome).__name__.lower()} {outcome.offer}" + " assumed" * outcome.assumed
            )
        case Expired() | NoShow() | Stranded() | RequestCancelled():
            return outcome.__struct_config__.tag
        case Routed():
            return calls_text(outcome.calls)
    return None


def times(text):
    """From "7:40-7:45 by 8:30"."""
    window, _, arrive_by = text.split()
    earliest, latest = map(seconds, window.split("-"))
    return {"earliest": earliest, "latest": latest, "arrive_by": seconds(arrive_by)}


def trip(text):
    """From "A 7:40-7:45, B by 8:30"."""
    origin, window, destination, _, arrive_by = text.replace(",", "").split()
    return {"origin": origin, "destination": destination} | times(f"{window} by {arrive_by}")


class Town:
    """Its stops lie 111 m apart on a line. A change of car takes from 5 to 25 minutes."""

    def __init__(self, strategy):
        self.strategy, self.time, self.riders = strategy, seconds("6:00"), 0
        self.configure()

    def configure(self, travel=None, periods=None, timezone="UTC", spacing=0.001, **rules):
        self.spacing = spacing
        stops = tuple(Stop(name, name, 0, index * spacing) for index, name in enumerate(NAMES))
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
        self.news, self.story = {}, {}
        for outcome in self.outcomes:
            if isinstance(outcome, Rejected):
                return outcome.reason
            if text := outcome_text(outcome):
                id = getattr(outcome, "request", None) or outcome.offer
                self.story.setdefault(id, []).append(text)
                if not isinstance(outcome, RequestCancelled):
                    self.news[id] = text
        return self.news

    def unchanged(self):
        """Why the last command changed nothing."""
        [reason] = (outcome.reason for outcome in self.outcomes if isinstance(outcome, Unchanged))
        return reason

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
        self.riders += 1
        fields = {"id": f"r{self.riders}"} | trip(text) | fields
        if "back" in fields:
            fields["return"] = times(fields.pop("back"))
        news = self.send("request", **fields)
        return news if isinstance(news, str) else news.get(fields["id"], "waits")

    def asked(self, type, **fields):
        """A trip to preview."""
        return convert_command(
            msgspec.to_builtins({"type": type, "at": self.time, "id": "p"} | fields)
        )

    def answer(self, request, accept, offer=None, **fields):
        return self.send("answer", request=request, accept=accept, offer=offer, **fields)

    def change_offer(self, id, *routes, **fields):
        plan = {"routes": [*map(route, routes)]} if routes else {}
        return self.send("change_offer", id=id, **plan | fields)

    def change_request(self, id, **fields):
        return self.send("change_request", id=id, **fields)

    def report(self, id, text, **fields):
        """From "arrived A", "picked_up r1" or "position 0.5", which is half way from A to B."""
        event, value = text.split()
        if event == "position":
            fields |= {"lat": 0, "lon": float(value) * self.spacing}
        else:
            fields["stop" if event in ("arrived", "departed") else "request"] = value
        return self.send("report", id=id, event=event, **fields)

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
