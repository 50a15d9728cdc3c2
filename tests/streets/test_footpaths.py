from tests.data.feeds import feed, footpaths, trips
from tests.streets.maps import DrawnMap


def test_footpaths_follow_the_paths_and_go_straight_off_the_map(planner):
    town = DrawnMap()
    town.road((0, 0), (2000, 0))
    town.road((2000, 0), (2000, 200), bridge="yes")
    town.road((2000, 200), (0, 200))
    town.line((-500, 160), (2500, 160), waterway="river")
    places = {"A": (0, 0), "B": (0, 200), "C": (300, 20), "D": (9000, 0), "E": (9000, 200)}
    rows = ["{},{:.7f},{:.7f}".format(id_, *town.at(*at)) for id_, at in places.items()]
    tables = trips(t="A 8:00, D 8:20") | {"stops": "\n".join(["stop_id,stop_lat,stop_lon", *rows])}
    buses = feed(**tables, transfers="from_stop_id,to_stop_id,transfer_type\nA,B,0")
    planner.imports(f"{town.save({'x': (900, 0), 'y': (1900, 200)})} {buses}")
    both_ways = {"A>C": 320, "D>E": 250, "A>x": 900, "C>x": 620}
    expected = both_ways | {pair[::-1]: meters for pair, meters in both_ways.items()}
    assert footpaths() == expected | {"A>B": 4200}
    assert planner.sride(f"import {buses} out")[0] == 0
    assert footpaths() == expected | {"A>B": 4200}
