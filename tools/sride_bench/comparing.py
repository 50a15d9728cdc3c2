"""Asks the engine and nigiri the same, times both, and looks into each arrival that differs."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

from sride_bench.nigiri import Nigiri, Question
from sride_core import Engine, Itinerary, Request

_TURN = 50  # requests that each answers before it is the other's turn


class Case(NamedTuple):
    request: Request
    question: Question


def compare(engine: Engine, peer: Nigiri, cases: Sequence[Case]) -> str:
    engine.search(cases[0].request)  # It builds the index.
    ours, theirs, answers = [], [], []
    for start in range(0, len(cases), _TURN):
        turn = cases[start : start + _TURN]
        for case, answer in zip(turn, peer.ask([case.question for case in turn]), strict=True):
            began = time.thread_time()
            found = engine.search(case.request)
            ours.append(time.thread_time() - began)
            theirs.append(answer.seconds)
            answers.append((case, found, answer.arrival))
    verdicts = Counter(_verdict(peer, *each) for each in answers)
    counts = "; ".join(f"{count:,} {verdict}" for verdict, count in verdicts.most_common())
    times = (f"{1000 * fmean(s):.3f} ms (median {1000 * median(s):.3f})" for s in (ours, theirs))
    ratio = fmean(theirs) / fmean(ours)
    return f"{ratio:.1f}× as fast: {' against '.join(times)}. Of {len(cases):,} requests: {counts}"


def _verdict(peer: Nigiri, case: Case, found: Itinerary | None, theirs: int | None) -> str:
    ours = math.ceil(found.arrival / 60) if found else None
    if ours == theirs:
        return "have no way in either" if ours is None else "arrive in the same minute"
    question, request = case.question, case.request
    if found and theirs is None and _is_possible(peer, question, found):
        on_foot = question.minute + _minutes_on_foot(peer, question)
        if on_foot <= math.ceil(found.arrival / 60):
            return "get no vehicle from nigiri, as a footpath between the ends is faster"
    trip = f"{request.origin} to {request.destination} from minute {question.minute}"
    return f"UNEXPLAINED: {trip} arrives in {ours} by SRide and in {theirs} by nigiri"


def _minutes_on_foot(peer: Nigiri, question: Question) -> float:
    return min(
        first + peer.change_seconds.get((start, end), math.inf) / 60 + last
        for start, first in question.first_walks
        for end, last in question.last_walks
    )


def _is_possible(peer: Nigiri, question: Question, found: Itinerary) -> bool:
    """By the walks, footpaths and vehicles that nigiri has."""
    hops, places = found.hops, peer.places
    first = dict(question.first_walks).get(places[hops[0].from_stop], math.inf)
    last = dict(question.last_walks).get(places[hops[-1].to_stop], math.inf)
    rides = [
        Question(
            hop.depart // 60,
            question.most_minutes,
            0,
            [(places[hop.from_stop], 0)],
            [(places[hop.to_stop], 0)],
        )
        for hop in hops
    ]
    return (
        len(hops) <= question.max_transfers + 1
        and question.minute + first <= hops[0].depart / 60
        and hops[-1].arrive / 60 + last <= math.ceil(found.arrival / 60)
        and all(
            after.depart - hop.arrive
            >= peer.change_seconds.get((places[hop.to_stop], places[after.from_stop]), math.inf)
            for hop, after in pairwise(hops)
        )
        and all(
            (answer.arrival or math.inf) <= hop.arrive / 60
            for hop, answer in zip(hops, peer.ask(rides), strict=True)
        )
    )
