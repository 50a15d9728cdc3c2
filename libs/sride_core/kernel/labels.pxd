# What the searches over planned legs have in common.

from libcpp.vector cimport vector

from sride_core.kernel.base cimport AHEAD, prefetch
from sride_core.kernel.feasibility cimport End, Query, closes, opens
from sride_core.kernel.network cimport Link, Network, first_from, leg_of


cdef struct Label:  # An arrival at a stop.
    int stop
    int time
    int parent      # The label from which the car was boarded, or -1 at the origin.
    int board       # The hop's first and last leg.
    int alight


cdef cppclass Found:
    long long cost      # See preferences.pxd.
    int arrival         # At the door.
    vector[Label] hops  # Empty if there is no way.


cdef inline void first_boardings(Network net, Query* query, vector[int]& boardings) noexcept:
    """The legs that leave one of the origins in time, in the order that breaks ties."""
    cdef End end
    cdef vector[Link]* links
    cdef int index, leg, at, high = closes(query, AHEAD, net.now)
    boardings.clear()
    for end in query.ends[AHEAD]:
        links = &net.links[AHEAD][end.stop]
        index, at = first_from(links.data(), links.size(), opens(query, end, AHEAD, net.now)), 0
        while index < <int>links.size() and links[0][index].time <= high:
            leg = leg_of(links[0][index])
            while at < <int>boardings.size() and net.precedes(boardings[at], leg):
                at += 1
            boardings.insert(boardings.begin() + at, leg)
            index, at = index + 1, at + 1
            prefetch(&net.legs[leg])
