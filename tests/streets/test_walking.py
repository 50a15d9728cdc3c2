import heapq
import math
import random
from collections import defaultdict

import pytest

from sride_core.model.paths import Paths
from tests.streets.maps import DrawnMap, length, streets


def paths_of(planner, town, **stops):
    planner.imports(town.save(stops))
    return Paths.decode(streets().paths.encode())


def test_a_stop_across_a_river_is_as_far_as_the_bridge_makes_it(planner):
    town = DrawnMap()
    town.road((0, 0), (2000, 0))
    town.road((2000, 0), (2000, 200), bridge="yes")
    town.road((2000, 200), (0, 200))
    town.line((-500, 160), (2500, 160), waterway="river")
    paths = paths_of(planner, town, across=(0, 200), here=(600, 0))
    assert paths.within(*town.at(0, 0), 1000) == [(600, "here")]
    assert paths.within(*town.at(0, 0), 5000) == [(600, "here"), (4200, "across")]
    assert paths.within(*town.at(0, 150), 1000) == [(750, "here")]  # the far bank is nearer
    assert paths.between(town.at(0, 0), town.at(0, 200), 1000) is None
    assert paths.line(town.at(0, 0), town.at(0, 200), 1000) is None
    line = paths.line(town.at(0, -20), town.at(0, 200), 5000)
    assert (line[0], line[-1]) == (town.at(0, -20)[::-1], town.at(0, 200)[::-1])
    assert length(line) == pytest.approx(4220, abs=1)


def test_a_door_joins_the_nearest_edge_but_no_scrap_and_no_tunnel(planner):
    town = DrawnMap()
    town.road((0, 0), (3000, 0))
    town.road((1450, 60), (1550, 60), highway="footway")
    town.road((3000, 0), (3000, 40), (2000, 40), highway="footway", tunnel="yes")
    paths = paths_of(planner, town, a=(1700, 0), b=(0, 0))
    assert paths.within(*town.at(1500, 50), 250) == [(250, "a")]
    assert paths.within(*town.at(1500, 50), 249) == []
    assert paths.within(*town.at(2100, 35), 1000) == [(435, "a")]
    assert paths.within(*town.at(1700, 1200), 1000) == []
    assert paths.within(-89.9, -170, 5000) == []
    assert paths.between(town.at(100, 10), town.at(300, -10), 1000) == 220
    assert length(paths.line(town.at(100, 10), town.at(300, -10), 1000)) == pytest.approx(
        220, abs=1
    )


def test_steps_and_traffic_lights_take_their_time(planner):
    town = DrawnMap()
    town.road((0, 0), (200, 0), (400, 0))
    town.node((200, 0), highway="traffic_signals")
    town.road((400, 0), (400, 100), highway="steps")
    paths = paths_of(planner, town, a=(0, 0), b=(400, 0))
    assert paths.within(*town.at(400, 100), 1000) == [
        (pytest.approx(200, abs=2), "b"),
        (pytest.approx(610, abs=4), "a"),
    ]


@pytest.mark.parametrize("seed", range(2))
def test_walks_are_the_shortest(planner, seed):
    town, draw, beside = DrawnMap(), random.Random(seed), defaultdict(list)
    corners = [(x * 150, y * 150) for x in range(9) for y in range(9)]
    for x, y in corners:
        for end in (x + 150, y), (x, y + 150):
            if end in corners and (x == 0 or end[1] == y or draw.random() < 0.3):
                town.road((x, y), end)
                beside[x, y].append(end)
                beside[end].append((x, y))
    stops = {f"s{n}": place for n, place in enumerate(draw.sample(corners, 12))}
    paths = paths_of(planner, town, **stops)
    for x, y in draw.sample([place for place in corners if place[0] < 1200], 25):
        along, aside = draw.randrange(30, 120), draw.randrange(-25, 25)
        queue, best = sorted([(along, (x, y)), (150 - along, (x + 150, y))]), {}
        while queue:
            meters, place = heapq.heappop(queue)
            if place not in best:
                best[place] = meters + abs(aside)
                for end in beside[place]:
                    heapq.heappush(queue, (meters + math.dist(place, end), end))
        door = town.at(x + along, y + aside)
        found = paths.within(*door, 5000)
        assert found == sorted(found)
        assert {id_: m for m, id_ in found} == pytest.approx(
            {s: best[p] for s, p in stops.items()}, abs=2
        )
        assert paths.within(*door, found[5][0]) == [
            each for each in found if each[0] <= found[5][0]
        ]
        for meters, id_ in found:
            assert paths.between(door, town.at(*stops[id_]), 5000) == pytest.approx(meters, abs=1)
            assert length(paths.line(door, town.at(*stops[id_]), 5000)) == pytest.approx(
                meters, abs=2
            )
