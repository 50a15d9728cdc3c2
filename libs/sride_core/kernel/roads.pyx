cimport cython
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
