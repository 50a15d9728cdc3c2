"""Each driver's fastest loopless route with a given number of legs."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, uint16_t
from libcpp.memory cimport unique_ptr

import numpy as np


cdef extern from "min_plus.h" namespace "min_plus" nogil:
    const uint16_t NO_WAY
    const size_t PANEL
    void square_panel(const uint16_t*, uint16_t*, size_t, size_t) except +
    cdef cppclass ViaFinder:
        ViaFinder(const uint16_t*, const uint16_t*, size_t) except +
        void two_legs(size_t, size_t, int32_t*)
        void three_legs(size_t, size_t, const uint16_t*, int32_t*)

NO_WAY_SECONDS = NO_WAY


@cython.final
cdef class RouteSearch:
    cdef uint16_t[:, ::1] _outward, _inward, _inward_twice
    cdef unique_ptr[ViaFinder] _finder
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
        self._finder.reset(new ViaFinder(&self._outward[0, 0], &self._inward[0, 0], self._side))

    def routes(self, origins, destinations, int legs):
        ends = np.column_stack([origins, destinations])
        if not 1 <= legs <= 3 or ((ends < 0) | (ends >= self._stops)).any():
            raise ValueError("a route has 1 to 3 legs, between stops of the matrix")
        found = np.full((len(ends), legs + 1), -1, np.int32)
        found[:, [0, legs]] = ends
        if legs == 3 and not self._squared:
            self._square()
        cdef int32_t[:, ::1] stops = found
        cdef ViaFinder* finder = self._finder.get()
        cdef Py_ssize_t i
        with nogil:
            for i in range(stops.shape[0]):
                if legs == 2:
                    finder.two_legs(stops[i, 0], stops[i, 2], &stops[i, 1])
                elif legs == 3:
                    finder.three_legs(
                        stops[i, 0], stops[i, 3], &self._inward_twice[0, 0], &stops[i, 1]
                    )
        return found

    cdef _square(self):
        cdef size_t panel
        self._inward_twice = np.empty((self._side, self._side), np.uint16)
        for panel in range(self._side // PANEL):
            with nogil:
                square_panel(
                    &self._inward[0, 0], &self._inward_twice[0, 0], self._side, panel * PANEL
                )
            PyErr_CheckSignals()
        self._squared = True
