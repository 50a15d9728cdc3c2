# A list of flexible drivers' legs, which can be sifted for a stop in vector lanes.

from libcpp.vector cimport vector

from sride_core.kernel.base cimport AHEAD, BACK


cdef extern from "visits.h":
    enum: SIFTED_AT_ONCE
    ctypedef struct Outlines:
        unsigned short start[32]
        unsigned short end[32]
        int earliest[32]
        int latest[32]
        int added[32]
    ctypedef struct Sieve:
        const unsigned short* to
        const unsigned short* on
        int diagonal[2]
        int between, low, high, budget, in_time
    int lanes_sift(Sieve& sieve, const Outlines* outlines, int count, int* passed)


cdef struct Visit:  # A leg could take in a stop. As listed, it takes no time to go by it.
    unsigned short row[2]  # Of the leg's stops, in the travel times.
    int earliest
    int latest
    int added         # At least this much is added to the driver's trip.
    int lapses        # When the leg departs, or can no longer be left.
    int leg
    unsigned version  # Of the car's plan. With another, the entry has lapsed too.


cdef cppclass Visits:
    vector[Visit] all          # Only `append` adds to it.
    vector[Outlines] outlines  # The same again, for `lanes_sift`.


cdef inline void append(Visits* visits, Visit visit) noexcept:
    cdef size_t lane = visits.all.size() % SIFTED_AT_ONCE
    if lane == 0:
        visits.outlines.resize(visits.all.size() // SIFTED_AT_ONCE + 1)
    cdef Outlines* last = &visits.outlines.back()
    last.start[lane], last.end[lane] = visit.row[AHEAD], visit.row[BACK]
    last.earliest[lane], last.latest[lane] = visit.earliest, visit.latest
    last.added[lane] = visit.added
    visits.all.push_back(visit)
