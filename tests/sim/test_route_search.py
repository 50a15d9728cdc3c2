import subprocess
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest

import sride_sim
from sride_sim.route_search import NO_WAY_SECONDS, RouteSearch


def time_of(seconds, route):
    return sum(int(seconds[leg]) for leg in pairwise(route))


@pytest.mark.parametrize("legs", [2, 3])
@pytest.mark.parametrize(
    ("stops", "longest", "missing"),
    [(2, 9, 0), (3, 9, 0), (4, 9, 0), (9, 3, 0), (12, 30_000, 0.5), (32, 900, 0.1), (70, 900, 0)],
)
def test_a_route_is_the_fastest_loopless_one_in_any_matrix(legs, stops, longest, missing):
    dice = np.random.default_rng(stops)
    seconds = dice.integers(1, longest, (stops, stops), np.uint16)
    seconds[dice.random(seconds.shape) < missing] = 65535
    ends = dice.permutation(list(permutations(range(stops), 2)))[:40]
    found = RouteSearch(seconds).routes(*ends.T, legs).tolist()
    for (origin, destination), route in zip(ends.tolist(), found, strict=True):
        others = set(range(stops)) - {origin, destination}
        times = [
            time_of(seconds, [origin, *v, destination]) for v in permutations(others, legs - 1)
        ]
        assert (route[0], route[-1]) == (origin, destination)
        if min(times, default=NO_WAY_SECONDS) >= NO_WAY_SECONDS:
            assert route[1] == -1
        else:
            assert len(set(route) - {-1}) == legs + 1
            assert time_of(seconds, route) == min(times)


def test_a_region_large_enough_for_threads_gets_the_fastest_routes():
    dice = np.random.default_rng(1)
    seconds = dice.integers(100, 9000, (1000, 1000))
    np.fill_diagonal(seconds, NO_WAY_SECONDS)
    origins, destinations = dice.permutation(1000).reshape(2, -1)
    search = RouteSearch(seconds)
    two, three = (search.routes(origins, destinations, legs).tolist() for legs in (2, 3))
    least = (seconds[origins] + seconds.T[destinations]).min(axis=1)
    assert [time_of(seconds, route) for route in two] == least.tolist()
    for route in three[::25]:
        times = seconds[route[0]][:, None] + seconds + seconds[:, route[-1]]
        times[route[-1]] = times[:, route[0]] = NO_WAY_SECONDS
        assert time_of(seconds, route) == times.min()


def test_a_quick_loop_back_through_the_origin_is_not_taken():
    seconds = np.full((4, 4), 500)
    seconds[0, 1] = seconds[1, 0] = seconds[0, 3] = 1
    assert RouteSearch(seconds).routes([0], [3], 3).tolist() == [[0, 1, 2, 3]]


def test_a_stop_outside_the_matrix_is_refused():
    with pytest.raises(ValueError, match="stops of the matrix"):
        RouteSearch(np.ones((4, 4), int)).routes([0], [4], 2)


def test_an_unoptimised_build_assumes_no_alignment(tmp_path):
    """An optimiser hides such a fault, and so does the address sanitizer."""
    (tmp_path / "square.cpp").write_text("""
        #include "min_plus.h"
        int main() {
            std::vector<uint16_t> times(1 + 64 * 64, 5), twice(times.size());
            min_plus::square_panel(&times[1], &twice[1], 64, 0);
            times.assign(64, 3), times[40] = 1;
            return twice[1] + min_plus::least_of(times);
        }""")
    headers = Path(sride_sim.__file__).parent
    build = ["c++", "-std=c++17", "-O0", "-I", headers, "square.cpp", "-o", "square"]
    subprocess.run(build, cwd=tmp_path, check=True)
    assert subprocess.run(tmp_path / "square").returncode == 10 + 40
