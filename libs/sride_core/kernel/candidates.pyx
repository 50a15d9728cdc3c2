cimport cython
from libcpp.algorithm cimport sort

from sride_core.kernel.base cimport AHEAD, BACK, prefetch
from sride_core.kernel.detours cimport DRIVERS_TIME_PERCENT
from sride_core.kernel.feasibility cimport closes, opens
from sride_core.kernel.visits cimport Visit

cdef enum:
    ROWS_PER_LEG = 8  # To test a leg for one rider costs about as much as to read so many times.


cdef inline uint16_t summand(long long seconds) noexcept:
    return max(0, min(seconds, <long long>MOST_SECONDS))


cdef inline uint16_t limit(long long seconds) noexcept:
    return max(0, min(seconds, <long long>NO_BAR))


cdef bint departs_sooner(const BoundedLeg& one, const BoundedLeg& other) noexcept:
    return one.departs < other.departs


@cython.final
cdef class Candidates:
    def __init__(self, Network net, Detours detours):
        self.net, self.detours = net, detours
        self.planner, self.nearby = detours.planner, detours.nearby
        self.block.dwell = summand(self.planner.dwell)
        self.block.added_eighths = 8 * (100 + DRIVERS_TIME_PERCENT * detours.thorough) // 100
        self.block.lost_eighths = 8 * min(detours.lost_time_percent, 200) // 100

    cdef bint begin_round(self) noexcept:
        cdef size_t rows = self.planner.stops.size(), index, row, kept = 0
        cdef long long now = self.net.now
        cdef int first = 0
        cdef LegGroup* group
        cdef BoundedLeg* legs
        cdef Visit visit
        if self.nearby.bounded.all.size() * ROWS_PER_LEG <= rows:
            return False
        self.nearby.tidy()
        self.groups.assign(rows, LegGroup(0, 0, 0))
        for visit in self.nearby.bounded.all:
            self.groups[visit.row[AHEAD]].first += 1
        for row in range(rows):
            group = &self.groups[row]
            group.start, group.first, first = row, first, first + group.first
        self.legs.resize(first)
        for index in range(self.legs.size()):
            visit = self.nearby.bounded.all[index]
            group = &self.groups[visit.row[AHEAD]]
            self.legs[group.first + group.count] = BoundedLeg(
                end=visit.row[BACK],
                departs=summand(visit.earliest - now),
                due=limit(visit.earliest - now - visit.added),
                latest=limit(visit.latest - now),
                visit=index,
            )
            group.count += 1
        for row in range(rows):
            group = &self.groups[row]
            legs = self.legs.data() + group.first
            sort(legs, legs + group.count, departs_sooner)
            self.groups[kept] = group[0]
            kept += group.count > 0
        self.groups.resize(kept)
        self.block.to_origin.resize(rows)
        self.block.from_destination.resize(rows)
        return True

    cdef void choose(self, Query** queries, int count, size_t keep) noexcept:
        """Leave about the best `keep` legs for each rider. Near origins make it quicker."""
        cdef RiderBlock* block = &self.block
        cdef const uint16_t* times[2][16]
        cdef int rows[2][16]
        cdef int lane, way
        block.keep = keep
        for lane in range(RIDER_LANES):
            self.read(lane, queries[min(lane, count - 1)])
            block.bar.of[lane] = NO_BAR * (lane < count)
            for way in range(2):
                rows[way][lane] = self.planner.rows[queries[min(lane, count - 1)].ends[way][0].stop]
            times[AHEAD][lane] = self.planner.roads.all_to(rows[AHEAD][lane])
            times[BACK][lane] = self.planner.roads.all_from(rows[BACK][lane])
        lanes_interleave(times[AHEAD], block.dwell, block.to_origin)
        lanes_interleave(times[BACK], block.dwell, block.from_destination)
        for lane in range(RIDER_LANES):
            block.to_origin[rows[AHEAD][lane]].of[lane] = 0
            block.from_destination[rows[BACK][lane]].of[lane] = 0
        lanes_choose(block[0], self.groups, self.legs.data())

    cdef void read(self, int lane, Query* query) noexcept:
        cdef RiderBlock* block = &self.block
        cdef long long now = self.net.now, walk = query.ends[BACK][0].walk
        block.ready.of[lane] = summand(opens(query, query.ends[AHEAD][0], AHEAD, now) - now)
        block.latest.of[lane] = block.board_by.of[lane] = limit(closes(query, AHEAD, now) - now)
        block.direct.of[lane] = summand(
            self.planner.least(query.ends[AHEAD][0].stop, query.ends[BACK][0].stop)
        )
        block.deadline.of[lane] = limit(query.deadline - now - walk)
        block.budget.of[lane] = limit(query.budget)
        block.alone.of[lane] = limit(query.earliest - now + query.direct - walk)
        block.worthless.of[lane] = limit(self.detours.most_weight(query) - 1)
        block.kept[lane].clear()
        block.cut_at[lane], block.in_reach[lane] = 2 * block.keep, 0

    cdef void add_carriers(self, int lane, Query* query, vector[Carrier]& found) noexcept:
        cdef Candidate candidate
        cdef Visit* visits = self.nearby.bounded.all.data()
        for candidate in self.block.kept[lane]:
            prefetch(&visits[candidate.visit])
        for candidate in self.block.kept[lane]:
            prefetch(&self.net.legs[visits[candidate.visit].leg])
        for candidate in self.block.kept[lane]:
            self.nearby.add_if_suited(
                query, AHEAD, query.ends[AHEAD][0], visits[candidate.visit], False, found
            )
