# Passes the usual trip at a glance: fixed routes or two stops, and nothing optional but times and
# numbers. Whatever it does not pass gets the full checks in Python, which also word the errors.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.stops cimport StopSlots


cdef struct Position:  # In seconds at the highest speed allowed.
    double x
    double y
    double z


@cython.final
cdef class Screen:
    cdef StopSlots slots
    cdef vector[Position] positions
    cdef list offer_defaults, flexible_defaults, request_defaults  # Of the fields left out.
    cdef vector[Py_ssize_t] offer_offsets, flexible_offsets, request_offsets
    cdef long long last_time, longest_span
    cdef Py_ssize_t id_length, most_routes, most_calls, most_seats

    # Its own steps:
    cdef bint all_default(self, trip, vector[Py_ssize_t]& offsets, list defaults) except -1
    cdef bint good_offer(self, offer) except -1
    cdef bint good_flexible(self, offer) except -1
    cdef inline bint good_ends(self, trip) except -1
    cdef bint good_route(self, tuple calls) except -1
    cdef bint good_request(self, request) except -1
    cdef inline bint good_id(self, id) except -1
    cdef inline long long time(self, value) except? -2
