# The exact search over planned legs: the earliest arrival, then the fewest hops.
#
# It goes round by round, a hop in each, and visits boardings in the order that breaks ties. So the
# first way to a leg is the one to keep, and each leg is ridden once. A ball grown back from the
# destination tells which stops can still lead there. If the winner uses a driver twice, the
# search is repeated with either use banned. Where many cars pass, the best way of two hops is
# found first, since its arrival narrows the search for longer ones.
#
# For a rider with further wishes, this only tells whether there is a way, and WeightedSearch which.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.ball cimport Ball
from sride_core.kernel.feasibility cimport Query
from sride_core.kernel.labels cimport Found, Label
from sride_core.kernel.lanes cimport Guide
from sride_core.kernel.network cimport Network
from sride_core.kernel.weighted cimport WeightedSearch


cdef struct Mark:  # What one search knows of a stop.
    unsigned stamp
    int walk  # To the destination, or NO_END, or ORIGIN.
    int low   # The departures from `low` to `high` have all been tried.
    int high


@cython.final
cdef class Search:
    cdef bint gave_up  # The last search ran out of branches, so it may have missed a better way.
    cdef bint cut_off  # It found no way at all, even with a driver twice.
    cdef Network net
    cdef Ball ball
    cdef WeightedSearch weighted
    cdef Query* query
    cdef const Guide* guide
    cdef unsigned stamp
    cdef int limit, hops_left
    cdef bint exploring
    cdef bint narrows      # Not in branches, where work decides when the search gives up.
    cdef bint any_will_do  # The weighted search chooses.
    cdef vector[Mark] marks
    cdef vector[Label] labels
    cdef vector[int] boardings
    cdef Label winner
    cdef Found found, best  # `best` is what `find` leaves.
    cdef vector[vector[int]] branches  # Each is a list of legs to ban.

    cdef bint find(self, Query* query, const Guide* guide) noexcept
    cdef tuple hops(self)
    cdef list tree(self, Query* query)

    # Its own steps:
    cdef inline void flip(self, vector[int]& bans) noexcept
    cdef bint improves(self) noexcept
    cdef bint branch(self, vector[int]& bans) noexcept
    cdef void run(self, int limit, bint two_hops_first) noexcept
    cdef void grow_ball(self, int start, int end) noexcept
    cdef void begin(self, int limit) noexcept
    cdef inline bint leads_on(self, int stop, int time, int hops) noexcept
    cdef inline void change_cars(self, Label label, int parent) noexcept
    cdef void board(self, int stop, int low, int high, int parent) noexcept
    cdef inline bint ends_at(self, int stop) noexcept
    cdef inline void ride(self, int board, int parent) noexcept
    cdef inline void arrive(self, Label label) noexcept
    cdef object hop(self, Label label)
