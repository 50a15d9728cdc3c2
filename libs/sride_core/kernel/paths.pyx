"""The two searches over a map: the segment nearest to a place, and the shortest ways from it.

Coordinates are millionths of a degree. Lengths and costs are whole numbers, so sums are exact.
"""

from cython cimport final
from cython.operator cimport dereference
from libc.math cimport INFINITY, M_PI, cos, fabs, floor, llround, remainder, sqrt
from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libcpp.algorithm cimport lower_bound, sort, unique
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

ctypedef pair[int64_t, int32_t] Keyed  # a cost or a cell, and a node or a segment

cdef double FULL_CIRCLE = 360e6
cdef double DECIMETERS_PER_UNIT = 2 * M_PI * 63_710_000 / FULL_CIRCLE
cdef double CELL = 1000  # 111 m from south to north
cdef int64_t ROW = 1 << 20  # more cells than go round the Earth
cdef size_t MOST_ENTRIES = 100_000_000
cdef int64_t MOST_COST = 1LL << 54


cdef struct Segment:
    double y0, x0, y1, x1  # x counts from the first point's longitude, so 180 is no edge


cdef inline int64_t cell_of(double value) noexcept:
    return <int64_t>floor(value / CELL)


cdef inline double side(Segment line, double y, double x) noexcept:
    return (line.x1 - line.x0) * (y - line.y0) - (line.y1 - line.y0) * (x - line.x0)


cdef inline bint crosses(Segment way, Segment shore) noexcept:
    """To end on the shore is not to cross it, but to pass through one of its corners is."""
    return side(shore, way.y0, way.x0) * side(shore, way.y1, way.x1) < 0 and (
        (side(way, shore.y0, shore.x0) > 0) != (side(way, shore.y1, shore.x1) > 0)
    )


@final
cdef class SegmentIndex:
    """Straight segments between points, found by the cells of a grid that they touch."""

    cdef vector[Segment] segments
    cdef vector[Keyed] entries  # sorted by cell
    cdef double origin

    def __init__(
        self,
        const int64_t[:] lat,
        const int64_t[:] lon,
        const int64_t[:] tail,
        const int64_t[:] head,
    ):
        cdef Py_ssize_t n, count = lat.shape[0]
        if lon.shape[0] != count or tail.shape[0] != head.shape[0]:
            raise ValueError("the arrays differ in length")
        for n in range(count):
            if fabs(lat[n]) > FULL_CIRCLE / 4 or fabs(lon[n]) > FULL_CIRCLE:
                raise ValueError("a point is off the globe")
        self.origin = lon[0] if count else 0
        for n in range(tail.shape[0]):
            if not (0 <= tail[n] < count and 0 <= head[n] < count):
                raise ValueError("a segment ends at no point")
            self.add(
                Segment(lat[tail[n]], self.x(lon[tail[n]]), lat[head[n]], self.x(lon[head[n]]))
            )
        sort(self.entries.begin(), self.entries.end())

    cdef inline double x(self, double lon) noexcept:
        return remainder(lon - self.origin, FULL_CIRCLE)

    cdef int add(self, Segment s) except -1:
        cdef double south = min(s.y0, s.y1), north = max(s.y0, s.y1), a = s.x0, b = s.x1
        cdef int64_t row, column
        for row in range(cell_of(south), cell_of(north) + 1):
            if north > south:
                a = s.x0 + (s.x1 - s.x0) * (max(south, row * CELL) - s.y0) / (s.y1 - s.y0)
                b = s.x0 + (s.x1 - s.x0) * (min(north, (row + 1) * CELL) - s.y0) / (s.y1 - s.y0)
            for column in range(cell_of(min(a, b)), cell_of(max(a, b)) + 1):
                self.entries.push_back(Keyed(row * ROW + column, self.segments.size()))
            if self.entries.size() > MOST_ENTRIES:
                raise ValueError("the segments are too long")
        self.segments.push_back(s)
        return 0

    cdef vector[int32_t] near(self, double y, double x, double height, double width):
        cdef vector[int32_t] found
        cdef vector[Keyed].iterator entry
        cdef int64_t row, first, last
        width = min(width, FULL_CIRCLE / 2)
        for row in range(cell_of(y - height), cell_of(y + height) + 1):
            first, last = row * ROW + cell_of(x - width), row * ROW + cell_of(x + width)
            entry = lower_bound(self.entries.begin(), self.entries.end(), Keyed(first, 0))
            while entry != self.entries.end() and dereference(entry).first <= last:
                found.push_back(dereference(entry).second)
                entry += 1
        sort(found.begin(), found.end())
        found.erase(unique(found.begin(), found.end()), found.end())
        return found

    def nearest(
        self, double lat, double lon, double most, const int64_t[:] handicap, SegmentIndex shores
    ):
        cdef double x = self.x(lon), squeeze = max(cos(lat * 2 * M_PI / FULL_CIRCLE), 0.01)
        cdef double reach = 250, height, share, away
        cdef vector[pair[double, int32_t]] ranked
        cdef vector[int32_t] water
        cdef int32_t n
        cdef Segment s
        if shores is None or <size_t>handicap.shape[0] != self.segments.size():
            raise ValueError("needs shores, and a handicap for each segment")
        if not (fabs(lat) <= FULL_CIRCLE / 4 and fabs(lon) <= FULL_CIRCLE and 0 <= most <= 1e7):
            raise ValueError("the place is off the globe, or the reach is over 1,000 km")
        while True:
            reach = min(reach * 2, most)
            height = reach / DECIMETERS_PER_UNIT + 1
            ranked.clear()
            for n in self.near(lat, x, height, height / squeeze):
                away = project(self.segments[n], lat, x, squeeze, &share)
                if away <= reach and (reach == most or away + handicap[n] <= reach):
                    ranked.push_back(pair[double, int32_t](away + handicap[n], n))
            sort(ranked.begin(), ranked.end())
            water = shores.near(lat, shores.x(lon), height, height / squeeze)
            for candidate in ranked:
                s = self.segments[candidate.second]
                away = project(s, lat, x, squeeze, &share)
                if not shores.cuts(
                    water, lat, lon, s.y0 + share * (s.y1 - s.y0), s.x0 + share * (s.x1 - s.x0) - x
                ):
                    return candidate.second, share, llround(away)
            if reach == most:
                return None

    cdef bint cuts(
        self, vector[int32_t]& among, double lat, double lon, double to_lat, double east
    ) noexcept:
        cdef Segment way = Segment(lat, self.x(lon), to_lat, self.x(lon) + east)
        cdef size_t n
        for n in range(among.size()):
            if crosses(way, self.segments[among[n]]):
                among[0], among[n] = among[n], among[0]  # it is likely to cut the next way too
                return True
        return False


cdef inline double project(Segment s, double y, double x, double squeeze, double* share) noexcept:
    """Decimeters to the segment's nearest point, which lies `share` of the way along it."""
    cdef double north = s.y1 - s.y0, east = (s.x1 - s.x0) * squeeze
    cdef double up = y - s.y0, across = (x - s.x0) * squeeze, square = north * north + east * east
    share[0] = min(max((up * north + across * east) / square, 0), 1) if square else 0
    up, across = up - share[0] * north, across - share[0] * east
    return sqrt(up * up + across * across) * DECIMETERS_PER_UNIT


cdef struct Arc:
    int64_t cost
    int32_t head


@final
cdef class ArcGraph:
    """One-way arcs between nodes, for Dijkstra's search. A search costs only what it visits."""

    cdef vector[int32_t] first  # of each node's arcs, and one more for the end
    cdef vector[Arc] arcs
    cdef vector[int64_t] best  # of the last search. INT64_MAX unless the node is in `seen`
    cdef vector[int32_t] previous  # -1 at a source
    cdef vector[int32_t] seen

    def __init__(
        self, int32_t count, const int64_t[:] tail, const int64_t[:] head, const int64_t[:] cost
    ):
        cdef Py_ssize_t n
        if count < 0 or not tail.shape[0] == head.shape[0] == cost.shape[0]:
            raise ValueError("the arrays differ in length")
        self.first.assign(<size_t>count + 2, 0)
        for n in range(tail.shape[0]):
            if not (0 <= tail[n] < count and 0 <= head[n] < count and 0 <= cost[n] <= MOST_COST):
                raise ValueError("an arc ends at no node, or its cost is out of range")
            self.first[tail[n] + 2] += 1
        for n in range(count):
            self.first[n + 2] += self.first[n + 1]
        self.arcs.resize(tail.shape[0])
        for n in range(tail.shape[0]):
            self.arcs[self.first[tail[n] + 1]] = Arc(cost[n], head[n])
            self.first[tail[n] + 1] += 1
        self.best.assign(count, INT64_MAX)
        self.previous.resize(count)

    def reach(self, vector[Keyed] sources, int64_t most, int32_t lowest):
        cdef vector[Keyed] found, no_targets
        self.search(sources, no_targets, most)
        for node in self.seen:
            if node >= lowest:
                found.push_back(Keyed(self.best[node], node))
        return found

    def route(self, vector[Keyed] sources, vector[Keyed] targets, int64_t most):
        cdef Keyed end = self.search(sources, targets, most)
        cdef vector[int32_t] nodes
        cdef int32_t node = end.second
        while node >= 0:
            nodes.push_back(node)
            node = self.previous[node]
        return (end.first, list(nodes)[::-1]) if nodes.size() else None

    def costs_from(self, int32_t source, double[:] last_nodes):
        cdef vector[int64_t] best
        cdef priority_queue[Keyed] queue
        cdef int64_t cost, lowest = <int64_t>self.best.size() - last_nodes.shape[0]
        cdef int32_t node, n
        cdef Arc arc
        self.check(Keyed(lowest, source))
        with nogil:
            best.assign(self.best.size(), MOST_COST)
            best[source] = 0
            queue.push(Keyed(0, source))
            while not queue.empty():
                cost, node = -queue.top().first, queue.top().second
                queue.pop()
                if cost > best[node]:
                    continue
                for n in range(self.first[node], self.first[node + 1]):
                    arc = self.arcs[n]
                    if cost + arc.cost < best[arc.head]:
                        best[arc.head] = cost + arc.cost
                        queue.push(Keyed(-best[arc.head], arc.head))
            for n in range(last_nodes.shape[0]):
                cost = best[lowest + n]
                last_nodes[n] = <double>cost if cost < MOST_COST else <double>INFINITY

    cdef Keyed search(self, vector[Keyed]& sources, vector[Keyed]& targets, int64_t most) except *:
        """The cost and the node of the cheapest target, or else node -1."""
        cdef priority_queue[Keyed] queue  # of negated costs, as it gives the largest first
        cdef Keyed end = Keyed(0, -1), each
        cdef int64_t cost
        cdef int32_t node, n
        for node in self.seen:
            self.best[node] = INT64_MAX
        self.seen.clear()
        most = min(most, MOST_COST)
        for each in targets:
            self.check(each)
        for each in sources:
            self.check(each)
            self.improve(queue, each.second, each.first, -1, most)
        while not queue.empty():
            cost, node = -queue.top().first, queue.top().second
            queue.pop()
            if cost > most:
                break
            if cost > self.best[node]:
                continue
            for each in targets:
                if each.second == node and cost + each.first <= most:
                    end = Keyed(cost + each.first, node)
                    most = end.first - 1
            for n in range(self.first[node], self.first[node + 1]):
                self.improve(queue, self.arcs[n].head, cost + self.arcs[n].cost, node, most)
        return end

    cdef int check(self, Keyed end) except -1:
        if not (0 <= end.first <= MOST_COST and 0 <= end.second < <int64_t>self.best.size()):
            raise ValueError("no such node, or its cost is out of range")
        return 0

    cdef inline int improve(
        self, priority_queue[Keyed]& queue, int32_t node, int64_t cost, int32_t via, int64_t most
    ) except -1:
        if cost <= most and cost < self.best[node]:
            if self.best[node] == INT64_MAX:
                self.seen.push_back(node)
            self.best[node], self.previous[node] = cost, via
            queue.push(Keyed(-cost, node))
        return 0
