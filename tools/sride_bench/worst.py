"""The costliest single commands that we have been able to make within the limits."""

import time
from collections.abc import Iterator
from datetime import date

from sride_bench.row import Row
from sride_core import (
    Call,
    CancelOffer,
    Command,
    Engine,
    Offer,
    Region,
    Repeat,
    Request,
    Rules,
    Stop,
    limits,
)

_START = 1_772_409_600
_STEP_SECONDS = 600


def worst_commands(share: float) -> Iterator[Row]:
    for what, (before, command) in worst_cases(share).items():
        seconds = _seconds(before, command)
        yield Row(
            f"Worst command: {what}", f"{seconds * 1000:.0f} ms", "no stall", "`Engine.handle`"
        )


def worst_region(name: str = "worst") -> Region:
    stops = tuple(Stop(str(number), "", 0, 0) for number in range(limits.MAX_CALLS))
    return Region(name, "UTC", Rules(0, 86_400, limits.MAX_TRANSFERS), stops)


def worst_cases(share: float) -> dict[str, tuple[list[Command], Command]]:
    """Each has the commands that come before, and the costly one."""
    riders = max(1, round(10_000 * share))
    longest = _route(0, limits.MAX_CALLS)
    bus = Offer(0, "bus", limits.MAX_SEATS, (longest,) * limits.MAX_ROUTES)
    crowd = [_request(number, number % (limits.MAX_CALLS - 1), 1) for number in range(riders)]
    # Eight hops in a row have a choice of the same seven drivers: every way needs one twice.
    halves = [tuple(_route(stop, 2) for stop in range(first, first + 8)) for first in (0, 8)]
    knot = [Offer(0, f"o{half}-{n}", 1, halves[half]) for half in (0, 1) for n in range(7)]
    tangled = [_request(number, 0, 16) for number in range(riders // 100 + 1)]
    year = Repeat(last=date(2027, 3, 2))
    series = Offer(0, "series", 1, (_route(0, limits.MAX_REPEAT_CALLS // 366),), repeat=year)
    return {
        f"the largest offer books {riders:,} waiting riders": ([*crowd], bus),
        "that offer is cancelled": ([*crowd, bus], CancelOffer(0, "bus")),
        "the largest series": ([], series),
        f"an offer while {len(tangled)} riders wait whose searches give up": (
            [*knot, *tangled],
            Offer(0, "one more", 1, (_route(0, 2),)),
        ),
    }


def _route(first: int, calls: int) -> tuple[Call, ...]:
    return tuple(Call(str(n), _START + n * _STEP_SECONDS) for n in range(first, first + calls))


def _request(number: int, origin: int, legs: int) -> Request:
    end = _START + 2 * 86_400
    return Request(0, f"r{number}", str(origin), str(origin + legs), _START, end, end)


def _seconds(before: list[Command], command: Command) -> float:
    engine = Engine(worst_region())
    for earlier in before:
        engine.handle(earlier)
    began = time.perf_counter()
    engine.handle(command)
    return time.perf_counter() - began
