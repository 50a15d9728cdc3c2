"""Judges the clients' history by a model of its own: `python checker.py history.jsonl`.

It uses none of SRide's code and sees none of its servers. Riders get a car's seats in the order in
which they ask. A car's commands were sent one after the other, so the model knows every state that
each trip goes through. A read may lag behind those states, but may show no other.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Event = dict[str, Any]
State = list[str]


@dataclass
class _Car:
    id: str
    seats: int
    riders: list[str] = field(default_factory=list)
    cancelled: set[str] = field(default_factory=set)
    committed: bool = False

    def states(self) -> dict[str, State]:
        asking = [rider for rider in self.riders if rider not in self.cancelled]
        seated = [] if self.id in self.cancelled else asking[: self.seats]
        self.committed = self.committed or bool(seated)
        states = {rider: ["waiting"] for rider in asking}
        states |= {rider: ["matched", self.id] for rider in seated}
        states[self.id] = ["committed" if self.committed else "open", *sorted(seated)]
        return states | {trip: ["cancelled"] for trip in self.cancelled}


class _Checker:
    def __init__(self) -> None:
        self._cars: dict[str, _Car] = {}
        self._states: dict[str, list[State]] = defaultdict(list)
        self._calls: dict[int, Event] = {}
        self._acknowledged: set[str] = set()
        self._read_last: set[str] = set()
        self._notices: dict[str, Event] = {}
        self._told: dict[str, list[Event]] = defaultdict(list)

    def call(self, call: Event) -> Iterable[str]:
        trip, action = call["trip"], call["action"]
        self._calls[call["call"]] = call | {"known": trip in self._acknowledged}
        if action == "read":
            return ()
        car = self._cars.setdefault(call["car"], _Car(call["car"], call["seats"]))
        if action == "cancel":
            car.cancelled.add(trip)
        elif action == "request" and trip not in car.riders:
            car.riders.append(trip)
        for each, state in car.states().items():
            if self._states[each][-1:] != [state]:
                self._states[each].append(state)
        return ()

    def answer(self, answer: Event) -> Iterator[str]:
        call, code = self._calls.pop(answer["call"]), answer["code"]
        trip, states = call["trip"], self._states[call["trip"]]
        if code == 404 and call["known"]:
            yield f"lost: {trip} was acknowledged, and then not found by a {call['action']}"
        elif code not in (200, 202):
            if not (code == 503 and answer["retry"]) and (code, call["action"]) != (404, "read"):
                yield f"refused: a {call['action']} of {trip} got {code} {answer['text']}"
        elif call.get("final"):
            self._read_last.add(trip)
            if [answer["shown"]] != states[-1:]:
                yield f"wrong end: {trip} is {answer['shown']}, and should be {states[-1:]}"
        elif answer["shown"] not in [["pending"], *states]:
            yield f"never so: {trip} was shown as {answer['shown']}, and has only been {states}"
        if code in (200, 202) and call["action"] != "read":
            self._acknowledged.add(trip)

    def notice(self, notice: Event) -> Iterator[str]:
        trip = notice["trip"]
        if (first := self._notices.setdefault(notice["notice"], notice)) != notice:
            yield f"changed: one id was given to {first} and to {notice}"
        elif first is notice:
            if self._told[trip] and self._told[trip][-1]["position"] >= notice["position"]:
                yield f"out of order: {notice} came after {self._told[trip][-1]}"
            self._told[trip].append(notice)

    def end(self) -> Iterator[str]:
        for trip in sorted(self._acknowledged - self._read_last):
            yield f"unread: {trip} has no final status"
        for trip in sorted(self._acknowledged | self._told.keys()):
            told, states = [each["shown"] for each in self._told[trip]], self._states[trip]
            if told != states:
                kind = "untold" if told == states[: len(told)] else "mistold"
                yield f"{kind}: the notices of {trip} say {told}, and should say {states}"


def violations(events: Iterable[Event]) -> list[str]:
    """Each begins with its kind. A history with no acknowledged command proves nothing."""
    checker = _Checker()
    found = [each for event in events for each in getattr(checker, event["event"])(event)]
    return [*found, *checker.end()] if checker._acknowledged else ["empty: nothing was booked"]


if __name__ == "__main__":
    lines = Path(sys.argv[1]).read_text().splitlines()
    sys.exit("\n".join(violations(map(json.loads, lines))) or None)
