# Each stop's slot by its id. Every call of every offer is looked up, and most ids are short enough
# to stand in a small table themselves, where a dict would follow three pointers.

cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector


cdef struct StopEntry:
    uint64_t key  # The id's length and characters, or 0 for an empty entry.
    int slot


@cython.final
cdef class StopSlots:
    cdef dict slots
    cdef vector[StopEntry] entries  # Open addressing, and never more than half full.

    cdef int get(self, id) except -2  # -1 for anything but a known id.
    cdef int of(self, id) except -1
    cdef inline StopEntry* entry(self, uint64_t key) noexcept
