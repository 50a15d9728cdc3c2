"""Chooses plans of the greatest worth, with nobody in two of them.

HiGHS solves a small day. For a large one it would take too long, so the linear relaxation is
solved by column generation and primal-dual steps (Pock and Chambolle, 2011), and then rounded. The
bound does not rest on that converging: any prices give one, once every plan is held against them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from sride_sim.hindsight.plans import DriverPlans
from sride_sim.roads import Ints

Floats = NDArray[np.float64]

MOST_EXACT_PLANS = 10_000
_MOST_NODES = 200
_MOST_ROUNDS = 40
_STEPS = 60  # In each round.
_CLOSE_ENOUGH = 0.002  # Between the bound and the relaxation's worth.
_NEAR = 0.25  # Of a mean plan's worth. An unused plan stays in view while it loses less.


@dataclass(frozen=True)
class Optimum:
    """It lies from `reached`, the worth of the `chosen` plans, to `bound`.

    Plans are numbered through all the groups.
    """

    chosen: Ints
    reached: int
    bound: int


def optimum(
    groups: Sequence[DriverPlans],
    worths: Sequence[Ints],
    trip_count: int,
    most_exact_plans: int = MOST_EXACT_PLANS,
) -> Optimum:
    """`worths` has that of each plan, by group."""
    if not any((worth > 0).any() for worth in worths):
        return Optimum(np.empty(0, int), 0, 0)
    if sum(map(len, worths)) <= most_exact_plans:
        people = sparse.vstack([_people(each, slice(None), trip_count) for each in groups], "csr")
        return _by_highs(people, np.concatenate(worths))
    relaxation = _Relaxation(groups, worths, trip_count)
    bound = relaxation.solve()
    # What rounding leaves are the closest rivals, which take HiGHS far longer.
    chosen, reached = relaxation.rounded(most_exact_plans // 10)
    return Optimum(chosen, reached, bound)


def _people(plans: DriverPlans, rows: Ints | slice, trip_count: int) -> sparse.csr_array:
    """A row for each plan, with a one for its driver and for each rider."""
    trips = np.vstack([plans.driver[rows], plans.riders[:, rows]]).T
    starts = np.arange(0, trips.size + 1, trips.shape[1], dtype=np.int32)
    return sparse.csr_array((np.ones(trips.size), trips.ravel(), starts), (len(trips), trip_count))


def _by_highs(people: sparse.csr_array, worth: Ints) -> Optimum:
    found = milp(
        -worth,
        integrality=np.ones(len(worth), int),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(people.T, ub=1),
        options={"mip_rel_gap": 0, "node_limit": _MOST_NODES},
    )
    assert found.x is not None, found.message
    assert found.mip_dual_bound is not None
    chosen = np.flatnonzero(found.x > 0.5)
    return Optimum(chosen, int(worth[chosen].sum()), _whole(-found.mip_dual_bound))


def _whole(bound: float) -> int:
    """Worths are whole numbers. The margin is for rounding errors."""
    return math.floor(bound + 0.01)


class _Relaxation:
    """Holds a few of the plans, how much of each is `used`, and a price for each person."""

    def __init__(
        self, groups: Sequence[DriverPlans], worths: Sequence[Ints], trip_count: int
    ) -> None:
        self._groups, self._worths = groups, worths
        self._firsts = np.cumsum([0, *map(len, worths)])
        self._unit = sum(int(each.clip(0).sum()) for each in worths) / sum(
            np.count_nonzero(each > 0) for each in worths
        )
        self._dice = np.random.default_rng(0)
        self._prices = np.zeros(trip_count)
        self._people = sparse.csr_array((0, trip_count))
        self._numbers, self._worth = np.empty(0, int), np.empty(0, int)
        self._used = np.empty(0)

    def solve(self) -> int:
        """Returns the least bound that any round's prices gave."""
        bound = self._take_in_plans()
        for _ in range(_MOST_ROUNDS):
            self._step()
            gain = self._worth - self._people @ self._prices
            self._keep((self._used > 0) | (gain > -_NEAR * self._unit))
            bound = min(bound, self._take_in_plans())
            if self._feasible_worth() >= (1 - _CLOSE_ENOUGH) * bound:
                break
        return _whole(bound)

    def rounded(self, most_exact_plans: int) -> tuple[Ints, int]:
        """Settles the most used plans and solves again, until HiGHS can do the rest."""
        chosen, reached = [], 0
        while len(self._used) > most_exact_plans:
            rows = self._most_used()
            chosen.append(self._numbers[rows])
            reached += int(self._worth[rows].sum())
            taken: Floats = self._people[rows].sum(axis=0)
            self._keep(self._people @ taken == 0)
            self._step()
        if len(self._used):
            rest = _by_highs(self._people, self._worth)
            chosen.append(self._numbers[rest.chosen])
            reached += rest.reached
        return np.concatenate(chosen), reached

    def _take_in_plans(self) -> float:
        """Adds some that are worth more than their people's prices, and returns a bound.

        No choice is worth more than all prices, plus the most that each driver's plan gains.
        """
        count = len(self._prices)
        most, held = np.zeros(count), np.zeros(self._firsts[-1], bool)
        held[self._numbers] = True
        people, numbers, worth = [self._people], [self._numbers], [self._worth]
        for plans, own, first in zip(self._groups, self._worths, self._firsts, strict=False):
            gain = own - self._prices.take(plans.driver)
            for riders in plans.riders:
                gain -= self._prices.take(riders)
            rows = np.flatnonzero(gain > 0)
            np.maximum.at(most, plans.driver[rows], gain[rows])
            rows = rows[~held[first + rows]]
            if len(rows):
                # By chance in part, or else all drivers would want the same riders.
                scores = gain[rows] * self._dice.uniform(0.5, 1, len(rows))
                rows = rows[_best_of_each(plans.driver[rows], scores)]
                people.append(_people(plans, rows, count))
                numbers.append(first + rows)
                worth.append(own[rows])
        self._people = sparse.vstack(people, "csr")
        self._numbers, self._worth = np.concatenate(numbers), np.concatenate(worth)
        self._used = np.pad(self._used, (0, len(self._worth) - len(self._used)))
        return float(self._prices.sum() + most.sum())

    def _step(self) -> None:
        people, plans = self._people, self._people.T
        use_step = 1 / (self._unit * people.sum(axis=1))
        price_step = self._unit / people.sum(axis=0).clip(1)
        for _ in range(_STEPS):
            before = self._used
            self._used = (before + use_step * (self._worth - people @ self._prices)).clip(0)
            excess = plans @ (2 * self._used - before) - 1
            self._prices = (self._prices + price_step * excess).clip(0)

    def _feasible_worth(self) -> float:
        """With each plan's use cut until none of its people is used more than once."""
        load = (self._people.T @ self._used).clip(1)
        most = np.maximum.reduceat(load[self._people.indices], self._people.indptr[:-1])
        return float((self._worth * self._used / most).sum())

    def _most_used(self) -> Ints:
        """Of the most used plans, those that no rival for one of their people comes before."""
        order = np.argsort(-self._used, kind="stable")
        rows = order[: np.count_nonzero(self._used > 0) // 4 + 1]
        people = self._people[rows]
        places = np.repeat(np.arange(len(rows)), np.diff(people.indptr))
        first = np.full(len(self._prices), len(rows))
        np.minimum.at(first, people.indices, places)
        return np.delete(rows, places[first[people.indices] < places])

    def _keep(self, kept: NDArray[np.bool_]) -> None:
        self._people, self._numbers = self._people[kept], self._numbers[kept]
        self._worth, self._used = self._worth[kept], self._used[kept]


def _best_of_each(drivers: Ints, scores: Floats) -> NDArray[np.bool_]:
    """A driver's plans are next to each other."""
    starts = np.flatnonzero(np.diff(drivers, prepend=-1))
    best = np.maximum.reduceat(scores, starts)
    return np.asarray(scores == np.repeat(best, np.diff(starts, append=len(scores))))
