"""Seeded towns with many trips at once, whose travel times have short cuts and missing roads."""

import random
from itertools import permutations

from sride_data.regions.opening import open_region

RULES = {
    "plain": "",
    "halts": "dwell_seconds = 45\nmax_idle_seconds = 400\npool_seconds = 100\n",
    "en_route": "en_route = true\ndwell_seconds = 20\n",
    "hasty": "lost_time_percent = 130\nmax_detour_percent = 40\n",
    "patient": "lost_time_percent = 0\nmax_detour_percent = 300\n",
}


def crowded_town(town, seed, rules, trip_count, minutes):
    dice = random.Random(seed)
    places = {f"s{n}": complex(dice.random(), dice.random()) for n in range(24)}
    stops = "id,name,lat,lon\n" + "".join(
        f"{id},{id},{50 + at.real / 20},{8 + at.imag / 20}\n" for id, at in places.items()
    )
    travel = "from,to,meters,seconds\n" + "".join(
        f"{a},{b},{round(300 + 9000 * far)},{round(1800 * far * dice.uniform(0.6, 1.4))}\n"
        for a, b in permutations(places, 2)
        if (far := abs(places[a] - places[b])) and dice.random() > 0.04
    )
    times = (divmod(8 * 3600 + dice.randrange(60 * minutes), 60) for _ in range(trip_count))
    trips = (
        f"{','.join(dice.sample([*places], 2))},{minute // 60}:{minute % 60:02}:{second:02}"
        for minute, second in times
    )
    folder = town(*trips, stops=stops, travel=travel)
    with (folder / "region.toml").open("a") as settings:
        settings.write(RULES[rules])
    return open_region(folder)
