"""Finds a rider's best itinerary, and every detour, by trying everything."""

import math
from itertools import pairwise, product

from sride_core import Hop
from tests.engine.world import agree


class Added(int):
    """Seconds of driving, and whether the hop starts and ends at calls that the plan had."""

    def __new__(cls, seconds, at_old_start, at_old_end):
        added = super().__new__(cls, seconds)
        added.at_old_start, added.at_old_end = at_old_start, at_old_end
        return added


class Oracle:
    def __init__(self, world):
        self.world, self.rules = world, world.rules

    def boardings(self, stop, low, high):
        for time, car, number, calls, index in self.world.boardings[stop]:
            if low <= time <= high and car.routes.get(number) is calls and not car.cancelled:
                yield car, number, calls, self.world.free_seats(car, calls), index

    def ends(self, person):
        """The window for boarding at each first stop, and the walk from each last one."""
        world, request = self.world, person.request
        origin, earliest, latest = request.origin, request.earliest, request.latest
        if person.hops:
            origin, arrive = person.hops[-1].to_stop, person.hops[-1].arrive
            earliest = arrive + self.rules.transfer_seconds
            latest = arrive + self.rules.max_wait_seconds
        first, last = world.walks(origin), world.walks(request.destination)
        if not isinstance(request.destination, str):
            last = {stop: walk for stop, walk in last.items() if walk < first.get(stop, math.inf)}
        start = max(earliest, world.now)
        return {s: (start + walk, latest) for s, walk in first.items() if s not in last}, last

    def best(self, person, allowed=lambda hops: True, most_hops=math.inf):
        first, last = self.ends(person)
        request, best = person.request, None
        prefer = request.prefer or self.rules.prefer

        def go_on(stop, low, high, hops, order):
            nonlocal best
            used = {hop.offer for hop in (*person.hops, *hops)}
            if len(used) >= min(self.world.max_hops(request), most_hops):
                return
            for car, number, calls, free, on in self.boardings(
                stop, max(low, self.world.now), high
            ):
                if car.offer.id in used or not agree(car.offer, request):
                    continue
                for off in range(on + 1, len(calls)):
                    to, arrive = calls[off].stop, calls[off].arrival
                    limit = best[0][1] if best and prefer == "earliest" else request.arrive_by
                    if free[off - 1] < request.seats or arrive > limit:
                        break
                    if not calls[off].dropoff or to in first:
                        continue
                    longer = (*hops, Hop(car.offer.id, number, stop, calls[on].time, to, arrive))
                    ties = (*order, (calls[on].time, car.place, number, on, off))
                    cost, at_door = self.cost(person, longer), arrive + last.get(to, math.inf)
                    if best and cost > best[0][0]:
                        continue
                    if at_door <= limit and self.within_limits(person, longer) and allowed(longer):
                        cost = self.cost(person, longer, last[to])
                        rank = cost, at_door, len(longer), ties
                        best = min(best or (rank, longer), (rank, longer), key=lambda one: one[0])
                    waits = self.rules.transfer_seconds, self.rules.max_wait_seconds
                    go_on(to, arrive + waits[0], arrive + waits[1], longer, ties)

        for stop, window in first.items():
            go_on(stop, *window, (), ())
        return best and best[1]

    def cost(self, person, hops, last_walk=0):
        """The less the better. It never falls as hops are added."""
        request, rules = person.request, self.rules
        prefer = request.prefer or rules.prefer
        if prefer == "earliest":
            return 0, 0
        walk = 0 if person.hops else self.world.walks(request.origin)[hops[0].from_stop]
        set_off, changes = hops[0].depart - walk, [*pairwise([*person.hops[-1:], *hops])]
        comfort = (
            sum(hop.arrive - hop.depart for hop in hops)
            + rules.walk_weight * (walk + last_walk)
            + rules.wait_weight * sum(after.depart - hop.arrive for hop, after in changes)
            + rules.change_penalty_seconds * len(changes)
            + (0 if person.hops else rules.start_weight * (set_off - request.earliest))
        )
        return -set_off if prefer == "latest" and not person.hops else 0, comfort

    def within_limits(self, person, hops):
        request, meters = person.request, self.world.meters
        if hops[-1].arrive - (person.hops or hops)[0].depart > (
            request.max_ride_seconds or math.inf
        ):
            return False
        if person.hops or (request.prefer or self.rules.prefer) == "earliest":
            return True
        walked = meters(request.origin, hops[0].from_stop) + meters(
            hops[-1].to_stop, request.destination
        )
        return walked <= meters(request.origin, request.destination)

    def cars_for(self, person):
        used = {hop.offer for hop in person.hops}
        cars = self.world.cars.values()
        return [
            car
            for car in cars
            if not car.cancelled and car.offer.id not in used and agree(car.offer, person.request)
        ]

    def direct(self, person):
        """The seconds of driving alone, and the most that the rider may add to others'."""
        first, last = self.ends(person)
        seconds = self.world.seconds[next(iter(first)), next(iter(last))]
        return seconds, seconds * self.rules.max_detour_percent // 100

    def lost_time(self, person, arrival):
        ready = person.request.earliest
        if person.hops:
            ready = person.hops[-1].arrive + self.rules.transfer_seconds
        return (
            max(0, arrival - ready - self.direct(person)[0]) * self.rules.lost_time_percent // 100
        )

    def one_car(self, person, car):
        """Each (added seconds, arrival) with this car alone, within the region's rule."""
        first, last = self.ends(person)
        request = person.request
        return [
            (added, arrive + last[dropoff])
            for pickup, window in first.items()
            for dropoff in last
            for added, arrive in self.rides(car, request.seats, pickup, window, dropoff)
            if arrive + last[dropoff] <= request.arrive_by and added <= self.direct(person)[1]
        ]

    def cheapest_insertion(self, person):
        """The least (added seconds, arrival) with one flexible car."""
        if len(person.hops) >= self.world.max_hops(person.request):
            return None
        cars = (car for car in self.cars_for(person) if not car.offer.routes)
        return min((ride for car in cars for ride in self.one_car(person, car)), default=None)

    def two_cars(self, person):
        """Each (added seconds, arrival) with two cars, and whether one calls there already."""
        (first, last), request, cars = self.ends(person), person.request, self.cars_for(person)
        if len(person.hops) + 2 > self.world.max_hops(request):
            return
        stops = [stop.id for stop in self.world.region.stops if stop.id not in first | last]
        for one, (pickup, window), stop in product(cars, first.items(), stops):
            for added, there in self.rides(one, request.seats, pickup, window, stop):
                change = there + self.rules.transfer_seconds, there + self.rules.max_wait_seconds
                for two, dropoff in product(cars, last):
                    if two is one or (one.offer.routes and two.offer.routes):
                        continue
                    for more, arrive in self.rides(two, request.seats, stop, change, dropoff):
                        total, arrival = added + more, arrive + last[dropoff]
                        cost = total + self.lost_time(person, arrival)
                        if arrival <= request.arrive_by and cost <= self.direct(person)[1]:
                            yield (total, arrival), added.at_old_end or more.at_old_start

    def rides(self, car, seats, pickup, window, dropoff):
        """Each (added seconds, arrival) with which this car can make one hop."""
        if not car.offer.routes:
            yield from self.insertions(car, seats, pickup, window, dropoff)
            return
        for found, _, calls, free, on in self.boardings(pickup, *window):
            for off in range(on + 1, len(calls)) if found is car else ():
                if calls[off].stop == dropoff and calls[off].dropoff and min(free[on:off]) >= seats:
                    yield Added(0, True, True), calls[off].arrival

    def insertions(self, car, seats, pickup, window, dropoff):
        calls = car.routes[0]
        heading = sum(call.time < self.world.now for call in calls)
        free = heading < len(calls) - 1 and self.world.free_seats(car, calls)
        for on in range(heading, len(calls) - 1):
            for off in range(on, len(calls) - 1):
                rode_past = off > on and calls[off].stop == dropoff
                if rode_past or min(free[on : off + 1]) < seats:
                    break
                steps = [(call.stop, call) for call in calls]
                alight = off + 1
                if steps[alight][0] != dropoff:
                    steps.insert(alight, (dropoff, None))
                board = on
                if steps[on][0] != pickup:
                    board, alight = on + 1, alight + 1
                    steps.insert(board, (pickup, None))
                if any(a == b for (a, _), (b, _) in pairwise(steps)):
                    continue
                times = self.schedule(steps, heading, board, window[0])
                frozen = heading == 0 or times[heading][1] == calls[heading].time
                if frozen and times[board][1] <= window[1] and self.keeps(car, steps, times):
                    old_ends = (steps[index][1] is not None for index in (board, alight))
                    yield Added(times[-1][0] - calls[-1].time, *old_ends), times[alight][0]

    def schedule(self, steps, heading, board, ready):
        """Each call as early as the road allows, and none earlier than it was."""
        times = []
        for index, (stop, old) in enumerate(steps):
            arrive = old.arrival if old else 0
            if index > heading:
                arrive = max(arrive, times[-1][1] + self.world.seconds[steps[index - 1][0], stop])
            times.append((arrive, max(arrive, old.time if old else 0, ready * (index == board))))
        return times

    def keeps(self, car, steps, times):
        moved = [(old, new) for (_, old), new in zip(steps, times, strict=True) if old]
        arrivals = {old.arrival: new[0] for old, new in moved}
        departures = {old.time: new[1] for old, new in moved}
        if times[-1][0] > max(car.offer.arrive_by, car.routes[0][-1].time):
            return False
        for person, hop in self.world.held(car):
            hops, request = person.hops, person.request
            index = hops.index(hop)
            latest = (
                hops[index - 1].arrive + self.rules.max_wait_seconds if index else request.latest
            )
            deadline = hop.arrive
            if hop != hops[-1]:
                deadline = hops[index + 1].depart - self.rules.transfer_seconds
            elif person.state == "matched":
                deadline = request.arrive_by - self.world.walks(request.destination)[hop.to_stop]
            if departures.get(hop.depart, 0) > max(latest, hop.depart):
                return False
            if arrivals.get(hop.arrive, 0) > max(deadline, hop.arrive):
                return False
        return True
