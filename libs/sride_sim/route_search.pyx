"""Each driver's fastest loopless route with a given number of legs."""

cimport cython
from libc.stdint cimport int32_t, uint16_t
from libcpp.memory cimport unique_ptr

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sride_data.cores import core_count


cdef extern from "min_plus.h" namespace "min_plus" nogil:
    const uint16_t NO_WAY
    const size_t PANEL
    void square_panel(const uint16_t*, uint16_t*, size_t, size_t) except +
    cdef cppclass ViaFinder:
        ViaFinder(const uint16_t*, const uint16_t*, size_t) except +
        void two_legs(size_t, size_t, int32_t*)
        void three_legs(size_t, size_t, const uint16_t*, int32_t*)

NO_WAY_SECONDS = NO_WAY

cdef enum:
    MANY_STOPS = 1000  # From here on, a search is long enough to pay for threads.
    TRIPS_AT_ONCE = 128


@cython.final
cdef class RouteSearch:
    cdef uint16_t[:, ::1] _outward, _inward, _inward_twice
    cdef size_t _stops, _side
    cdef bint _squared

    def __init__(self, seconds):
        self._stops = len(seconds)
        self._side = (self._stops // PANEL + 1) * PANEL
        outward = np.full((self._side, self._side), NO_WAY, np.uint16)
        np.minimum(seconds, NO_WAY, out=outward[: self._stops, : self._stops], casting="unsafe")
        np.fill_diagonal(outward, NO_WAY)
        self._outward = outward
        self._inward = np.ascontiguousarray(outward.T)

    def routes(self, origins, destinations, int legs):
        ends = np.column_stack([origins, destinations])
        if not 1 <= legs <= 3 or ((ends < 0) | (ends >= self._stops)).any():
            raise ValueError("a route has 1 to 3 legs, between stops of the matrix")
        found = np.full((len(ends), legs + 1), -1, np.int32)
        found[:, [0, legs]] = ends
        if legs == 3 and not self._squared:
            self._inward_twice = np.empty((self._side, self._side), np.uint16)
            self._on_all_cores(self._square_panel, range(0, self._side, PANEL))
            self._squared = True
        if legs > 1:
            starts = range(0, len(found), TRIPS_AT_ONCE)
            self._on_all_cores(self._fill_in, [found[at : at + TRIPS_AT_ONCE] for at in starts])
        return found

    cdef _on_all_cores(self, work, parts):
        if self._stops < MANY_STOPS:
            return list(map(work, parts))
        with ThreadPoolExecutor(core_count()) as threads:
            return list(threads.map(work, parts))

    def _square_panel(self, size_t start):
        with nogil:
            square_panel(&self._inward[0, 0], &self._inward_twice[0, 0], self._side, start)

    def _fill_in(self, int32_t[:, ::1] stops):
        cdef unique_ptr[ViaFinder] finder
        cdef Py_ssize_t i
        finder.reset(new ViaFinder(&self._outward[0, 0], &self._inward[0, 0], self._side))
        with nogil:
            for i in range(stops.shape[0]):
                if stops.shape[1] == 3:
                    finder.get().two_legs(stops[i, 0], stops[i, 2], &stops[i, 1])
                else:
                    finder.get().three_legs(
                        stops[i, 0], stops[i, 3], &self._inward_twice[0, 0], &stops[i, 1]
                    )
