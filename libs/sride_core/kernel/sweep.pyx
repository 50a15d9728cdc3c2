cimport cython
from libc.string cimport memcmp
from libcpp.algorithm cimport lower_bound, sort, upper_bound
from libcpp.utility cimport pair

from sride_core.kernel.base cimport AHEAD, BACK, NEVER
from sride_core.kernel.feasibility cimport Query
from sride_core.kernel.lanes cimport (
    LANES, LAST_TICK, UNREACHED_AHEAD, UNREACHED_BACK, guide_aim, lanes_ahead, lanes_back,
    lanes_fill, lanes_pick, tick, twice,
)
from sride_core.kernel.network cimport Car, Leg, Link, leg_of
from sride_core.kernel.riders cimport ANY_CAR, HINTED

cdef enum:
    MOST_SWEPT_STOPS = 65_000  # A stop's number must fit 16 bits.
    BUCKET_BITS = 8            # Legs are kept in short runs, so that a change moves few of them.
    BUCKETS = 128


cdef bint departs_sooner(const Timed& one, const Timed& other) noexcept:
    return one.depart < other.depart


@cython.final
cdef class Sweep:
    def __init__(self, Network net, Riders riders):
        self.net, self.riders = net, riders
        self.buckets.resize(BUCKETS)
        self.labels[AHEAD].resize(net.stop_count + 1)
        self.labels[BACK].resize(net.stop_count + 1)
        # One more stop, which counts as reached, stands for a choice of meeting points.
        lanes_fill(&self.labels[AHEAD].back(), 1, 1)
        lanes_fill(&self.labels[BACK].back(), 1, LAST_TICK)
        self.guide.to_car, self.guide.from_car = self.labels[BACK].data(), self.labels[AHEAD].data()
        self.start_ticks()

    cdef void start_ticks(self) noexcept:
        """From now, and just so coarse that most legs lie in the first quarter of their range."""
        cdef vector[pair[int, int]] legs
        cdef pair[int, int] leg
        cdef Link link
        cdef int index
        for index in range(self.net.stop_count):
            for link in self.net.links[AHEAD][index]:
                legs.push_back(pair[int, int](link.time, leg_of(link)))
        sort(legs.begin(), legs.end())
        self.ticker = Ticker(self.net.now, 0)
        cdef int far = self.net.now if legs.empty() else legs[legs.size() * 7 // 8].first
        while tick(self.ticker, far) > LAST_TICK // 4:
            self.ticker.shift += 1
        for index in range(BUCKETS):
            self.buckets[index].clear()
        for leg in legs:
            self.bucket(leg.first).push_back(self.timed(leg.second))
        self.briefs.clear()
        for index in self.riders.waiting:
            self.rider_waits(index)
        self.guide.ticker = self.ticker

    cdef inline vector[Timed]* bucket(self, int depart) noexcept:
        return &self.buckets[tick(self.ticker, depart) >> BUCKET_BITS]

    cdef inline Timed timed(self, int index) noexcept:
        cdef Leg* leg = &self.net.legs[index]
        return Timed(
            leg.time[AHEAD],
            leg.stop[AHEAD],
            leg.stop[BACK],
            twice(self.ticker, leg.time[AHEAD]),
            twice(self.ticker, -leg.time[BACK]),
        )

    cdef void leg_linked(self, int index) noexcept:
        cdef Timed leg = self.timed(index)
        cdef vector[Timed]* legs = self.bucket(leg.depart)
        legs.insert(upper_bound(legs.begin(), legs.end(), leg, departs_sooner), leg)

    cdef void leg_unlinked(self, int index) noexcept:
        cdef Timed leg = self.timed(index)
        cdef vector[Timed]* legs = self.bucket(leg.depart)
        cdef int at = lower_bound(legs.begin(), legs.end(), leg, departs_sooner) - legs.begin()
        while memcmp(&legs[0][at], &leg, sizeof(Timed)):
            at += 1
        legs.erase(legs.begin() + at)

    cdef void rider_waits(self, int slot) noexcept:
        cdef Query* query = &self.riders.all[slot].query
        cdef int way, earliest = twice(self.ticker, query.earliest)
        cdef int ends[2]
        for way in range(2):
            ends[way] = self.net.stop_count
            if query.ends[way].size() == 1:
                ends[way] = query.ends[way][0].stop
        self.briefs.push_back(
            Brief(ends[AHEAD], ends[BACK], earliest, twice(self.ticker, query.deadline))
        )

    cdef void rider_leaves(self, int slot) noexcept:
        self.briefs[self.riders.all[slot].position] = self.briefs.back()
        self.briefs.pop_back()

    cdef void wake_for(self, int slot) noexcept:
        cdef Car* car = &self.net.cars[slot]
        cdef Lanes* ahead = self.labels[AHEAD].data()
        cdef Lanes* back = self.labels[BACK].data()
        cdef int index, lane, count = 0
        cdef short depart, arrive, first_arrival = LAST_TICK, last_departure = 0
        cdef Leg* leg
        cdef short* label
        cdef vector[Timed]* legs
        if tick(self.ticker, self.net.now) > LAST_TICK // 2:
            self.start_ticks()
        lanes_fill(ahead, self.net.stop_count, UNREACHED_AHEAD)
        lanes_fill(back, self.net.stop_count, UNREACHED_BACK)
        for index in range(car.first_leg, car.first_leg + car.leg_count):
            leg = &self.net.legs[index]
            if leg.free > 0:
                lane = count * LANES // car.linked_count
                count += 1
                depart = tick(self.ticker, leg.time[AHEAD])
                arrive = tick(self.ticker, -leg.time[BACK])
                label = &ahead[leg.stop[BACK]].tick[lane]
                label[0] = min(label[0], arrive)
                label = &back[leg.stop[AHEAD]].tick[lane]
                label[0] = max(label[0], depart)
                first_arrival = min(first_arrival, arrive)
                last_departure = max(last_departure, depart)
        for index in range(last_departure >> BUCKET_BITS, -1, -1):
            legs = &self.buckets[index]
            if not legs.empty():
                lanes_back(back, legs.data(), legs.data() + legs.size())
        for index in range(first_arrival >> BUCKET_BITS, BUCKETS):
            legs = &self.buckets[index]
            if not legs.empty():
                lanes_ahead(ahead, legs.data(), legs.data() + legs.size())
        self.picked.resize(self.briefs.size())
        count = lanes_pick(back, ahead, self.briefs.data(), self.briefs.size(), self.picked.data())
        for index in range(count):
            self.riders.wake(self.riders.waiting[self.picked[index]], HINTED, ANY_CAR)
        self.net.work += sweep_cost(self.net, self.riders)

    cdef const Guide* guide_for(self, int slot) noexcept:
        guide_aim(&self.guide, self.briefs[self.riders.all[slot].position])
        return &self.guide


cdef int sweep_cost(Network net, Riders riders) noexcept:
    if net.stop_count > MOST_SWEPT_STOPS:
        return NEVER
    return (net.linked_count + net.stop_count // 2 + riders.waiting.size()) // 3
