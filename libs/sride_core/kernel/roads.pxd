# Driving times between stops, by time of day. A stop is given by its row in the matrices.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.base cimport DAY, longlong

cdef enum:
    NO_ROAD = 65535


cdef struct Passing:  # A stop on the way.
    int there         # Seconds from the start,
    int on            # and to the end.
    int row


@cython.final
cdef class Roads:
    cdef vector[const unsigned short*] tables  # A square matrix for each period.
    cdef vector[int] starts                    # Each period's first second, from 0 upward.
    cdef vector[vector[unsigned short]] inward # By end: `least` from each stop, once it is asked.
    cdef vector[vector[unsigned short]] outward  # The same by start, if there are periods.
    cdef size_t size
    cdef int passing  # A stop is on the way if going by it takes at most this much longer.
    cdef list held                             # Keeps the matrices alive.

    cdef void find_passed(self, int start, int end, longlong local, vector[Passing]& found) noexcept
    cdef int by_period(self, size_t pair, int second) noexcept
    cdef void fill_inward(self, int end) noexcept
    cdef const unsigned short* all_from(self, int start) noexcept

    cdef inline int between(self, int start, int end, long long local) noexcept:
        if self.tables.size() == 1:
            return self.tables[0][start * self.size + end]
        return self.by_period(start * self.size + end, (local % DAY + DAY) % DAY)

    cdef inline int least(self, int start, int end) noexcept:
        cdef int seconds = NO_ROAD
        cdef size_t period
        for period in range(self.tables.size()):
            seconds = min(seconds, self.tables[period][start * self.size + end])
        return seconds

    cdef inline int least_to(self, int start, int end) noexcept:
        """For many starts and one end, where `least` would miss the cache each time."""
        return self.all_to(end)[start]

    cdef inline const unsigned short* all_to(self, int end) noexcept:
        if self.inward[end].empty():
            self.fill_inward(end)
        return self.inward[end].data()

    cdef inline int between_to(self, int start, int end, long long local) noexcept:
        if self.tables.size() == 1:
            return self.least_to(start, end)
        return self.between(start, end, local)
