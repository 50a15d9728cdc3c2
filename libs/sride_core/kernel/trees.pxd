# The paper's strategies: a tree of earliest arrivals for each waiting rider.
# The trees ignore hops, waits, terms and the time to change cars, which keeps them optimistic.

cimport cython
from libc.stdint cimport uint64_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from sride_core.kernel.network cimport Network
from sride_core.kernel.riders cimport Riders
from sride_core.kernel.watch cimport Watch


cdef struct Node:
    int arrival  # NEVER outside the tree.
    int leg      # The one that arrives first, or -1.


cdef class RecomputeWatch(Watch):
    cdef Network net
    cdef Riders riders
    cdef vector[vector[Node]] trees  # By the rider's slot, and empty once the rider has left.
    cdef vector[uint64_t] holders    # For each 64 slots and each stop: the trees that reach it.
    cdef priority_queue[pair[int, int]] heap
    cdef vector[int] new_legs

    # A tree's answer to `new_legs`, and to the loss of the leg into a stop.
    cdef void gain(self, int rider) noexcept
    cdef void lose(self, int rider, int stop) noexcept

    # Its own steps:
    @cython.final
    cdef inline void try_new_legs(self, int rider) noexcept
    @cython.final
    cdef inline uint64_t* holding(self, int rider, int stop) noexcept
    @cython.final
    cdef inline bint holds(self, int rider, int stop) noexcept
    @cython.final
    cdef inline void drop(self, int rider, int stop) noexcept
    @cython.final
    cdef void clear(self, int rider) noexcept
    @cython.final
    cdef bint arrives(self, int rider) noexcept
    @cython.final
    cdef void regrow(self, int rider) noexcept
    @cython.final
    cdef inline void offer(self, int rider, int stop, int time, int leg) noexcept
    @cython.final
    cdef void spread(self, int rider) noexcept


@cython.final
cdef class DynamicWatch(RecomputeWatch):
    cdef vector[int] affected

    cdef Node first_into(self, Node* tree, int stop) noexcept
