# The heaviest matching of rows to columns in a sparse table, by shortest augmenting paths.
# Each row has a column of its own, of no weight, which stands for going without.

cimport cython
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from sride_core.kernel.base cimport longlong


cdef struct Edge:
    int column
    int weight


cdef struct Column:
    long long price
    long long distance
    int row         # The one that holds it, or -1.
    int weight      # Of that row's edge.
    int via_row     # The row that would take it on the shortest path, and by what weight.
    int via_weight
    int reached_in  # The rows whose augmenting last reached it, and settled it.
    int settled_in


@cython.final
cdef class Assignment:
    cdef vector[vector[Edge]] edges  # By row. The caller fills them in.
    cdef vector[int] chosen          # Each row's column. From `column_count` up, it goes without.
    cdef vector[Column] columns
    cdef vector[int] settled
    cdef vector[pair[longlong, int]] heap
    cdef int column_count

    cdef void solve(self, int column_count) noexcept

    # Its own steps:
    cdef void augment(self, int start) noexcept
    cdef inline void reach_from(self, int row, long long base, int start) noexcept
