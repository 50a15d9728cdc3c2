cimport cython
from libcpp.algorithm cimport pop_heap, push_heap


@cython.final
cdef class Assignment:
    cdef void solve(self, int column_count) noexcept:
        cdef int row, rows = self.edges.size()
        self.column_count = column_count
        self.columns.assign(column_count + rows, Column(0, 0, -1, 0, -1, 0, -1, -1))
        self.chosen.assign(rows, -1)
        for row in range(rows):
            self.edges[row].push_back(Edge(column_count + row, 0))
            self.augment(row)

    cdef void augment(self, int start) noexcept:
        cdef int index, end, row
        cdef Column* column
        self.heap.clear()
        self.settled.clear()
        self.reach_from(start, 0, start)
        while True:
            pop_heap(self.heap.begin(), self.heap.end())
            end = self.heap.back().second
            self.heap.pop_back()
            column = &self.columns[end]
            if column.settled_in == start:
                continue
            column.settled_in = start
            if column.row < 0:
                break
            self.settled.push_back(end)
            self.reach_from(column.row, column.distance + column.weight - column.price, start)
        for index in self.settled:
            self.columns[index].price += column.distance - self.columns[index].distance
        while end >= 0:
            column = &self.columns[end]
            row = column.row = column.via_row
            column.weight = column.via_weight
            self.chosen[row], end = end, self.chosen[row]

    cdef inline void reach_from(self, int row, long long base, int start) noexcept:
        cdef Edge edge
        cdef Column* column
        cdef long long distance
        for edge in self.edges[row]:
            column = &self.columns[edge.column]
            distance = base - edge.weight + column.price
            if column.reached_in != start or distance < column.distance:
                column.reached_in, column.distance = start, distance
                column.via_row, column.via_weight = row, edge.weight
                # Of two as near, a free column goes first: it ends the search.
                distance = 2 * distance - (column.row < 0)
                self.heap.push_back(pair[longlong, int](-distance, edge.column))
                push_heap(self.heap.begin(), self.heap.end())
