"""The paper's Study 1: a random day on 1,000 stops in a 30 km square."""

import math
from pathlib import Path

import msgspec
import numpy as np

from sride_core import Call, Command, Expire, Offer, Region, Request, Rules, Stop
from sride_core.rules.regions import check_range
from sride_data.regions.writing import write_region

MAX_SIZE = 1_000_000
_STOPS = 1000
_SIDE_KM = 30
_KM_PER_DEGREE = 111.195
_START = 1_772_409_600  # midnight UTC on 2 March 2026
_DAY_SECONDS = 86_400
_PATIENCE_SECONDS = 6 * 3600
_FASTEST_SECONDS_PER_KM = 40


class _Town:
    def __init__(self, seed: int) -> None:
        self._dice = np.random.default_rng(seed)
        points = self._dice.uniform(0, _SIDE_KM, (_STOPS, 2))
        self._km = np.linalg.norm(points[:, None] - points, axis=2)
        self._by_nearness = np.argsort(self._km, axis=1)
        self._rank = np.argsort(self._by_nearness, axis=1)
        self.stops = tuple(
            Stop(f"s{number}", f"Stop {number}", lat, lon)
            for number, (lat, lon) in enumerate((points / _KM_PER_DEGREE).round(6).tolist())
        )

    def trips(self, count: int) -> list[list[int]]:
        """Origin, destination, the time announced, and a departure 15 to 120 minutes later."""
        origin = self._dice.integers(_STOPS, size=count)
        destination = (origin + self._dice.integers(1, _STOPS, count)) % _STOPS
        at = _START + self._dice.integers(_DAY_SECONDS, size=count)
        depart = at + self._dice.integers(15 * 60, 120 * 60, count)
        trips: list[list[int]] = np.column_stack([origin, destination, at, depart]).tolist()
        return trips

    def route(self, stop: int, destination: int, time: int) -> tuple[Call, ...]:
        """Each call is at any stop nearer the destination, reached at 45 to 90 km/h."""
        calls = [Call(self.stops[stop].id, time)]
        while stop != destination:
            choice, slowness = self._dice.random(2)
            onward = self._by_nearness[destination, int(choice * self._rank[destination, stop])]
            if self._km[onward, destination] < 1:
                onward = destination
            time += math.ceil(self._km[stop, onward] * _FASTEST_SECONDS_PER_KM * (1 + slowness))
            stop = onward
            calls.append(Call(self.stops[stop].id, time))
        return tuple(calls)


def study1_day(size: int, seed: int) -> tuple[Region, list[Command]]:
    """`size` offers of one seat and as many requests, in order of time."""
    check_range("size", size, 1, MAX_SIZE)
    check_range("seed", seed, 0, 2**32 - 1)
    town = _Town(seed)
    commands: list[Command] = [
        Offer(at, f"o{number}", 1, (town.route(origin, destination, depart),))
        for number, (origin, destination, at, depart) in enumerate(town.trips(size))
    ]
    for number, (origin, destination, at, depart) in enumerate(town.trips(size)):
        ends, limit = (
            (town.stops[origin].id, town.stops[destination].id),
            depart + _PATIENCE_SECONDS,
        )
        commands.append(Request(at, f"r{number}", *ends, depart, limit, limit, notify_by=depart))
    commands.sort(key=lambda command: command.at)
    commands.append(Expire(_START + 2 * _DAY_SECONDS))
    rules = Rules(transfer_seconds=0, max_wait_seconds=_PATIENCE_SECONDS, max_transfers=15)
    return Region("study1", "UTC", rules, town.stops), commands


def write_study1(folder: Path, size: int, seed: int) -> None:
    """A region folder with the day in commands.jsonl."""
    region, commands = study1_day(size, seed)
    write_region(folder, region)
    (folder / "commands.jsonl").write_bytes(msgspec.json.Encoder().encode_lines(commands))
