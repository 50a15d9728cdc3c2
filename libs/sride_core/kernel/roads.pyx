cimport cython
from libcpp.algorithm cimport sort


cdef bint straighter(const Passing& one, const Passing& other) noexcept:
    if one.there + one.on != other.there + other.on:
        return one.there + one.on < other.there + other.on
    return one.there < other.there or one.there == other.there and one.row < other.row


@cython.final
cdef class Roads:
    def __init__(self, list tables, int passing_seconds):
        """`tables` pairs each period's first second of the day with its matrix, from 0 upward."""
        cdef const unsigned short[:, ::1] view
        self.passing = passing_seconds
        self.held, self.size = [], len(tables[0][1])
        for start, table in tables:
            view = table
            if <size_t>view.shape[0] != self.size or <size_t>view.shape[1] != self.size:
                raise ValueError("the travel times must be square, and all of one size")
            self.held.append(view)
            self.starts.push_back(start)
            self.tables.push_back(&view[0, 0])
        self.inward.resize(self.size)
        self.outward.resize(self.size)

    def seconds(self, size_t start, size_t end, long long local_seconds):
        if start >= self.size or end >= self.size:
            raise IndexError("no such stop")
        return self.between(start, end, local_seconds)

    def passed(self, size_t start, size_t end, long long local_seconds):
        cdef vector[Passing] found
        cdef Passing passing
        if start >= self.size or end >= self.size:
            raise IndexError("no such stop")
        self.find_passed(start, end, local_seconds, found)
        return [(passing.row, passing.there, passing.on) for passing in found]

    cdef void find_passed(
        self, int start, int end, longlong local, vector[Passing]& found
    ) noexcept:
        """The stops that a car passes on the direct way, in their order.

        Ways that are nearly as fast may lie far apart. So the stops that fit best are taken first,
        and a further one only if it is also on the way between its neighbours.
        """
        cdef int row, there, on, at, direct = self.between(start, end, local)
        cdef vector[Passing] near
        cdef Passing passing
        for row in range(<int>self.size if direct != NO_ROAD else 0):
            there = self.between(start, row, local)
            if 0 < there < direct and row != start and row != end:
                on = self.between(row, end, local)
                if 0 < on < direct and there + on <= direct + self.passing:
                    near.push_back(Passing(there, on, row))
        sort(near.begin(), near.end(), straighter)
        found.assign(1, Passing(0, direct, start))
        found.push_back(Passing(direct, 0, end))
        for passing in near:
            at = 1
            while found[at].there <= passing.there:
                at += 1
            there = self.between(found[at - 1].row, passing.row, local)
            on = self.between(passing.row, found[at].row, local)
            if there + on <= found[at].there - found[at - 1].there + self.passing:
                found.insert(found.begin() + at, passing)
        found.pop_back()
        found.erase(found.begin())

    cdef void fill_inward(self, int end) noexcept:
        cdef size_t start
        self.inward[end].resize(self.size)
        for start in range(self.size):
            self.inward[end][start] = self.least(start, end)

    cdef const unsigned short* all_from(self, int start) noexcept:
        cdef size_t end
        if self.tables.size() == 1:
            return self.tables[0] + start * self.size
        for end in range(self.outward[start].size(), self.size):
            self.outward[start].push_back(self.least(start, end))
        return self.outward[start].data()

    cdef int by_period(self, size_t pair, int second) noexcept:
        """The period's own time, or longer where that would overtake a car that left before."""
        cdef int count = self.tables.size(), period = count - 1
        while self.starts[period] > second:
            period -= 1
        cdef int seconds = self.tables[period][pair], elapsed, earlier
        for _ in range(count - 1):
            elapsed = (second - self.starts[period] + DAY) % DAY
            period = (period + count - 1) % count
            earlier = self.tables[period][pair]
            if earlier != NO_ROAD:
                seconds = max(seconds, earlier - elapsed)
        return seconds
