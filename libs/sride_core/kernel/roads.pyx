cimport cython
from libcpp.algorithm cimport sort

from sride_core import limits

cdef int PASSING_SECONDS = limits.MAX_PASSING_SECONDS


cdef bint passed_sooner(const Passing& one, const Passing& other) noexcept:
    return one.there < other.there or one.there == other.there and one.row < other.row
from libcpp.utility cimport pair


@cython.final
cdef class Roads:
    def __init__(self, list tables):
        """`tables` pairs each period's first second of the day with its matrix, from 0 upward."""
        cdef const unsigned short[:, ::1] view
        self.held, self.size = [], len(tables[0][1])
        for start, table in tables:
            view = table
            if <size_t>view.shape[0] != self.size or <size_t>view.shape[1] != self.size:
                raise ValueError("the travel times must be square, and all of one size")
            self.held.append(view)
            self.starts.push_back(start)
            self.tables.push_back(&view[0, 0])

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
        """The stops that a car passes on the direct way, in their order."""
        cdef int row, there, on, direct = self.between(start, end, local)
        found.clear()
        for row in range(<int>self.size if direct != NO_ROAD else 0):
            there = self.between(start, row, local)
            if 0 < there < direct and row != start and row != end:
                on = self.between(row, end, local)
                if 0 < on < direct and there + on <= direct + PASSING_SECONDS:
                    found.push_back(Passing(there, on, row))
        sort(found.begin(), found.end(), passed_sooner)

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
