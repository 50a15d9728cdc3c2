"""Seeded days on a few stops, with many ties and every rule at once."""

import math
import os
import random
from dataclasses import dataclass
from datetime import date

from msgspec.structs import replace

from sride_core import (
    Call,
    CancelOffer,
    CancelRequest,
    Configure,
    Delay,
    Expire,
    Offer,
    Point,
    Region,
    Repeat,
    Request,
    Rules,
    Stop,
    TravelTimes,
)
from sride_core.model.travel import NO_ROAD_SECONDS
from sride_core.rules.recurring import later
from tests.engine.town import MIDNIGHT, matrix

SEEDS = range(int(os.environ.get("SRIDE_TEST_DAYS", "12")))


@dataclass
class Day:
    region: Region
    seconds: dict[tuple[str, str], int]
    tables: dict[int, list[list[int]]]  # Of travel times, by the start of their period.
    commands: list

    @property
    def travel(self):
        periods = {start: matrix(rows) for start, rows in self.tables.items()}
        ids = [stop.id for stop in self.region.stops]
        return TravelTimes(ids, periods.pop(0), periods) if periods else None


def random_day(seed, size=60, mixed=False, one_road=False):
    """A mixed day adds flexible drivers, delays, pools, coordinates and terms."""
    dice = random.Random(seed)
    count = dice.randint(6, 14)
    stops = [Stop(f"s{n}", "", dice.random() / 100, dice.random() / 100) for n in range(count)]
    ids = [stop.id for stop in stops]
    # Rounding up keeps the direct way the fastest.
    rows = [
        [60 * math.ceil(1500 * math.dist((a.lat, a.lon), (b.lat, b.lon))) for b in stops]
        for a in stops
    ]
    if one_road:  # Then many stops are on the way between two others.
        rows = [[180 * abs(a - b) for b in range(count)] for a in range(count)]
    seconds = {(a, b): rows[i][j] for i, a in enumerate(ids) for j, b in enumerate(ids)}
    rules = Rules(
        dice.choice([0, 60, 300]),
        dice.choice([420, 900, 7200]),
        dice.choice([1, 2, 3, 6]),
        max_detour_percent=dice.choice([50, 100, 300]),
        lost_time_percent=dice.choice([0, 50]),
        max_walk_meters=300,
        pool_seconds=dice.choice([60, 300]),
    )
    writer = _Writer(dice, stops, seconds, mixed)
    for number in range(size):
        writer.offer(f"o{number}", MIDNIGHT + 60 * dice.randint(0, size))
        writer.request(f"r{number}", MIDNIGHT + 60 * dice.randint(0, size))
    commands = sorted(writer.commands, key=lambda command: command.at)
    commands.append(Expire(commands[-1].at + 86_400))
    region = Region("random", "UTC", rules, tuple(stops))
    return Day(region, seconds, {0: rows}, commands)


def rough_day(seed, size=80):
    """A mixed day on roads with gaps, short cuts and periods, with series and changing rules."""
    day, dice = random_day(seed, size, mixed=True), random.Random(seed)
    ids = [stop.id for stop in day.region.stops]

    def seconds(pair):
        missing = seed % 2 and dice.random() < 0.1
        return NO_ROAD_SECONDS if missing else int(day.seconds[pair] * dice.uniform(0.3, 1.3))

    def table():
        return [[seconds((a, b)) for b in ids] for a in ids]

    tables = {start: table() for start in ((0, 1200, 3000) if seed % 2 else (0,))}
    commands = [
        replace(command, repeat=Repeat(date(2026, 3, 3)))
        if isinstance(command, Offer | Request) and dice.random() < 0.1
        else command
        for command in day.commands
    ]
    for command in dice.sample(commands, 3):
        rules = replace(
            day.region.rules,
            max_wait_seconds=dice.choice([300, 20_000]),
            max_walk_meters=dice.choice([0, 300, 5000]),
            pool_seconds=dice.choice([1, 60, 3600]),
        )
        stops = tuple(dice.sample(day.region.stops, len(ids) - dice.randint(0, 1)))
        commands.append(Configure(command.at, replace(day.region, rules=rules, stops=stops)))
    return Day(day.region, {}, tables, sorted(commands, key=lambda command: command.at))


def ahead_day(seed, size=80, base=rough_day):
    """Series of a week, and trips on any of its days. Most are booked days ahead, in any order."""
    day, dice = base(seed, size), random.Random(seed)
    commands = []
    for command in day.commands[:-1]:
        if isinstance(command, Offer | Request) and dice.random() < 0.2:
            command = replace(command, repeat=Repeat(date(2026, 3, 9), skip=(date(2026, 3, 5),)))
        elif isinstance(command, Offer | Request) and not command.repeat:
            command = later(command, 86_400 * dice.choice([0, 0, 2, 6]))
        elif hasattr(command, "id") and dice.random() < 0.3:
            command = replace(command, id=f"{command.id}@2026-03-04")
        early_days = dice.choice([-2, 0, 3, 3, 3, 3])
        commands.append(replace(command, at=command.at - 86_400 * early_days))
    commands += [Expire(MIDNIGHT + 86_400 * days) for days in (1, 3, 4, 12)]
    commands.sort(key=lambda command: command.at)
    return Day(day.region, day.seconds, day.tables, commands)


def choosy_day(seed):
    """Fixed routes, and riders who walk and have wishes."""
    day, dice = random_day(seed), random.Random(seed)
    rules = replace(day.region.rules, max_walk_meters=450, prefer=dice.choice([None, "comfort"]))
    if seed % 3 == 0:  # These make for ties.
        rules = replace(rules, wait_weight=1, start_weight=1, change_penalty_seconds=0)
    commands = [_with_wishes(command, day.region, dice) for command in day.commands]
    return Day(replace(day.region, rules=rules), day.seconds, day.tables, commands)


def thorough_day(seed, size=80):
    """A mixed day on which most riders can wait for their answer."""
    day, dice = random_day(seed, size, mixed=True), random.Random(seed)
    commands = [
        replace(one, decide_by=one.at + dice.choice([0, 300, 900])) if type(one) is Request else one
        for one in day.commands
    ]
    region = replace(day.region, rules=replace(day.region.rules, thorough=True))
    return Day(region, day.seconds, day.tables, commands)


def live_day(seed, size=80, rough=False):
    """A mixed day under the preset, with windows, drivers' own limits and riders' wishes."""
    day = rough_day(seed, size) if rough else random_day(seed, size, True, one_road=seed % 4 > 0)
    dice = random.Random(seed)

    def live(region):
        dwell = dice.choice([None, 0]) if seed % 2 else None
        return replace(region, rules=replace(region.rules, preset="live", dwell_seconds=dwell))

    def changed(command):
        if isinstance(command, Configure):
            return replace(command, region=live(command.region))
        if isinstance(command, Request) and dice.random() < 0.6:  # At the kerb, and in a hurry.
            command = replace(command, at=command.earliest, latest=command.earliest + 420)
            command = replace(command, arrive_by=command.at + 3600, notify_by=None, decide_by=None)
        if not isinstance(command, Offer):
            return _with_wishes(command, day.region, dice)
        if command.routes:
            return replace(command, along_the_way=dice.random() < 0.3)
        window = dice.choice([0, 600, 1500])
        return replace(
            command,
            depart_by=command.depart + window if window else None,
            arrive_by=command.arrive_by + window,
            max_detour_seconds=dice.choice([None, 300, 900]),
            max_idle_seconds=dice.choice([None, 0, 600]),
        )

    commands = sorted(map(changed, day.commands), key=lambda command: command.at)
    return Day(live(day.region), day.seconds, day.tables, commands)


def _with_wishes(command, region, dice):
    if not isinstance(command, Request):
        return command
    doors = {stop.id: Point(stop.lat + 0.001, stop.lon) for stop in region.stops}
    ends = {field: getattr(command, field) for field in ("origin", "destination")}
    return replace(
        command,
        **{field: doors.get(end, end) for field, end in ends.items() if dice.random() < 0.5},
        prefer=dice.choice([None, "earliest", "comfort", "latest"]),
        max_ride_seconds=dice.choice([None, None, 600, 1500]),
        on_delay=dice.choice([None, None, "break"]),
    )


def sparse_day(seed, size=400):
    """Many stops and long waits, as suit the sweep, over some hours or some weeks."""
    dice, scale = random.Random(seed), (1, 7, 300)[seed % 3]
    names = "s{}", "long name {}", "é{}"
    stops = tuple(Stop(names[n % 3].format(n), "", 0, 0) for n in range(90))
    ids, commands = [stop.id for stop in stops], []

    def later(time, most_seconds):
        return time + dice.randint(1, most_seconds * scale)

    for number in range(size):
        at = later(MIDNIGHT, 20_000)
        time = later(at, 1500 if number % 20 else 100_000)
        calls = tuple(
            Call(stop, time := later(time, 100)) for stop in dice.sample(ids, dice.randint(2, 11))
        )
        commands.append(Offer(at, f"o{number}", dice.choice([1, 1, 2]), (calls,)))
        if number % 10 == 0:
            commands.append(CancelOffer(later(at, 500), f"o{number}"))
        earliest = later(at := later(MIDNIGHT, 20_000), 1000)
        times = earliest, later(earliest, 1500), earliest + 2000 * scale
        commands.append(Request(at, f"r{number}", *dice.sample(ids, 2), *times))
    region = Region("sparse", "UTC", Rules(seed % 2 * 10, 1000 * scale, 15), stops)
    return Day(region, {}, {}, sorted(commands, key=lambda command: command.at))


class _Writer:
    def __init__(self, dice, stops, seconds, mixed):
        self.dice, self.stops, self.seconds, self.mixed = dice, stops, seconds, mixed
        self.commands = []

    def minutes(self, low, high):
        return 60 * self.dice.randint(low, high)

    def sometimes(self, chance):
        return self.dice.random() < chance

    def terms(self):
        if not (self.mixed and self.sometimes(0.2)):
            return {}
        groups = tuple(self.dice.sample(["public", "acme", "campus"], 2))
        return self.dice.choice([{"groups": groups}, {"needs": ("x",)}, {"provides": ("x",)}])

    def route(self, origin, time):
        calls = [Call(origin, time)]
        for _ in range(self.dice.randint(1, 5)):
            stop = self.dice.choice([s.id for s in self.stops if s.id != calls[-1].stop])
            arrive = calls[-1].time + self.minutes(1, 7)
            time = arrive + self.dice.choice([0, 0, 60, 180])
            calls.append(Call(stop, time, arrive, self.sometimes(0.9), self.sometimes(0.9)))
        return tuple(calls)

    def offer(self, id, at):
        dice, depart = self.dice, at + self.minutes(0, 30)
        origin, destination = (stop.id for stop in dice.sample(self.stops, 2))
        if self.mixed and self.sometimes(0.6):
            arrive_by = depart + self.seconds[origin, destination] + self.minutes(0, 25)
            plan = {"origin": origin, "destination": destination}
            plan |= {"depart": depart, "arrive_by": arrive_by}
            stops = [origin, destination]
        else:
            routes = tuple(self.route(origin, depart) for _ in range(dice.choice([1, 1, 2, 3])))
            plan, stops = {"routes": routes}, [call.stop for call in routes[0]]
        self.commands.append(Offer(at, id, dice.choice([1, 1, 2, 3]), **plan, **self.terms()))
        if self.sometimes(0.15):
            self.commands.append(CancelOffer(at + self.minutes(1, 40), id))
        while self.mixed and self.sometimes(0.25):
            delay = Delay(at + self.minutes(1, 40), id, dice.choice(stops), self.minutes(1, 12))
            self.commands.append(delay)

    def request(self, id, at):
        dice, earliest = self.dice, at + self.minutes(0, 25)
        ends = [
            Point(stop.lat, stop.lon + 0.0005) if self.mixed and self.sometimes(0.1) else stop.id
            for stop in dice.sample(self.stops, 2)
        ]
        latest = earliest + self.minutes(0, 20)
        options = self.terms() | {"seats": dice.choice([1, 1, 1, 2])}
        if self.sometimes(0.3):
            options["max_transfers"] = dice.randint(0, 3)
        if self.sometimes(0.2):
            options["notify_by"] = dice.randint(at - 60, latest)
        if self.mixed and self.sometimes(0.3):
            options["decide_by"] = at + self.minutes(0, 20)
        arrive_by = latest + self.minutes(5, 70)
        self.commands.append(Request(at, id, *ends, earliest, latest, arrive_by, **options))
        if self.sometimes(0.15):
            self.commands.append(CancelRequest(at + self.minutes(1, 40), id))
        if self.sometimes(0.1):
            self.commands.append(Expire(at + 30))
