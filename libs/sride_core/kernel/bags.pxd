# For each stop, the ways of getting there that no other is as good as.

cimport cython
from libcpp.vector cimport vector


cdef struct Worth:  # Less is better in each.
    long long cost
    int start   # The first departure, negated, if the ride's length has a limit. Else 0.
    int meters  # Walked, if their sum has a limit. Else 0.
    int effort  # Walking and added driving. It only breaks ties.


cdef struct Entry:
    Worth worth  # Its cost is less that of waiting until `time`, so that two can be compared.
    int time
    int step     # The last one taken.
    int meters   # Of the walk from there.
    int least    # The seconds that the change needs. Before the first step, the origin's place.
    int hop      # The round that made it.


cdef inline bint as_good(const Worth* one, const Worth* other) noexcept:
    return one.cost <= other.cost and one.start <= other.start and one.meters <= other.meters


cdef inline bint beats(const Worth* one, int time, const Worth* other, int other_time) noexcept:
    """Of two that are equal, each beats the other."""
    return time <= other_time and as_good(one, other) and (
        one.effort <= other.effort or time < other_time or not as_good(other, one)
    )


@cython.final
cdef class Bags:
    cdef bint only_time  # No entry differs from another in worth, but for its effort.
    cdef vector[vector[Entry]] bags
    cdef vector[int] soonest, newest  # By bag: the least time, and the last round, of its entries.
    cdef vector[int] used, fresh      # The bags with any entry, and with one of the last round.

    cdef void clear(self) noexcept
    cdef bint insert(self, int bag, const Entry* entry) noexcept

    cdef inline bint may_take(self, int bag, int time) noexcept:
        return not self.only_time or time <= self.soonest[bag]
