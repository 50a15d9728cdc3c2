cimport cython
from cython.operator cimport dereference, preincrement
from libcpp.algorithm cimport sort

from sride_core.kernel.base cimport BACK, NEVER, inner, outer

from sride_core.model.itinerary import Hop, Run


cdef bint shorter(const Footpath& one, const Footpath& other) noexcept:
    return one.meters < other.meters if one.meters != other.meters else one.stop < other.stop


cdef void find_shortest(Pattern* pattern, vector[int]& shortest) noexcept:
    cdef int trip, call
    cdef const int* times
    shortest.assign(pattern.call_count, NEVER)
    for trip in range(pattern.trip_count):
        times = pattern.times + 2 * trip * pattern.call_count
        for call in range(pattern.call_count - 1):
            shortest[call] = min(shortest[call], times[2 * call + 2] - times[2 * call + 1])
    pattern.shortest = shortest.data()


@cython.final
cdef class Lines:
    def __init__(self, timetable, list slots, int first_stop, int end_stop):
        cdef int way, slot
        self.first_stop, self.end_stop = first_stop, end_stop
        self.sources, self.trips = [], []
        self.step_free.assign(end_stop, True)
        self.own_change.assign(end_stop, USUAL_CHANGE)
        for stop, slot in zip(timetable.stops, slots):
            self.step_free[slot] = stop.step_free
        schedule = timetable.schedule
        self.stops.reserve(sum([len(feed.patterns) for feed in schedule.feeds]))
        self.shortest.resize(self.stops.capacity())
        for feed in schedule.feeds:
            self.first_patterns.push_back(self.patterns.size())
            for source in feed.patterns:
                self.add_pattern(source, slots)
        self.first_patterns.push_back(self.patterns.size())
        for way in range(2):
            self.footpaths[way].resize(end_stop)
        self.add_footpaths(schedule.footpaths, slots)

    @cython.boundscheck(True)
    cdef void add_pattern(self, source, list slots) except *:
        cdef bytes flags = source.flags, times = source.times
        cdef int calls = len(source.stops), count = len(source.trips), place = len(self.sources)
        if not (calls == len(flags) > 1 and 8 * calls * count == len(times) > 0):
            raise ValueError("a pattern's calls, trips and times do not agree")
        self.stops.push_back([slots[stop] for stop in source.stops])
        self.patterns.push_back(
            Pattern(
                self.stops.back().data(), <const char*>flags, <const int*><const char*>times, NULL,
                calls, count, len(self.trips), place, False,
            )
        )
        find_shortest(&self.patterns.back(), self.shortest[place])
        self.sources.append(source)
        self.trips += source.trips
        for trip in source.trips:
            self.services.push_back(trip.service)
            self.trip_patterns.push_back(place)
            self.wheelchair.push_back(trip.wheelchair)

    @cython.boundscheck(True)
    cdef void add_footpaths(self, list footpaths, list slots) except *:
        cdef int way, start, end, meters, seconds
        for path in footpaths:
            start, end = slots[path.start], slots[path.end]
            meters, seconds = path.meters, path.seconds
            if start < 0 or end < 0:  # The region has given the stop up.
                continue
            if start != end:
                self.footpaths[AHEAD][start].push_back(Footpath(end, meters, seconds))
                self.footpaths[BACK][end].push_back(Footpath(start, meters, seconds))
            elif seconds != USUAL_CHANGE:
                self.own_change[start] = seconds
        for way in range(2):
            for start in range(self.end_stop):
                sort(self.footpaths[way][start].begin(), self.footpaths[way][start].end(), shorter)


@cython.final
cdef class Day:
    @cython.boundscheck(True)
    def __init__(self, Lines lines, int feed, date, long long start, bytes running):
        cdef int place, trip
        cdef bint used
        cdef Pattern* pattern
        self.lines, self.date, self.start = lines, date, inner(start)
        self.runs.resize(lines.services.size())
        for place in range(lines.first_patterns.at(feed), lines.first_patterns.at(feed + 1)):
            pattern, used = &lines.patterns[place], False
            for trip in range(pattern.first_trip, pattern.first_trip + pattern.trip_count):
                if running[lines.services[trip]]:
                    self.runs[trip] = used = True
            if used:
                self.patterns.push_back(place)

    def keep_to_timetable(self, int trip):
        self.changed.erase(trip)
        self.runs[trip] = True

    def cancel(self, int trip):
        self.changed.erase(trip)
        self.runs[trip] = False

    def change(self, int trip, list times, bytes flags):
        cdef Pattern pattern = self.lines.patterns[self.lines.trip_patterns.at(trip)]
        if not len(times) == 2 * len(flags) == 2 * pattern.call_count:
            raise ValueError("a run's times and flags do not agree with its calls")
        cdef ChangedRun* run = &self.changed[trip]
        self.runs[trip] = False
        run.times, run.flags = times, flags
        pattern.times, pattern.flags = run.times.data(), run.flags.data()
        pattern.first_trip, pattern.trip_count, pattern.changed = trip, 1, True
        find_shortest(&pattern, run.shortest)
        run.pattern = pattern

    cdef void list_services(self, int low, int high, int day, vector[Service]& found) noexcept:
        """Add those that are under way at some time from `low` to `high`."""
        cdef size_t index, kept = found.size()
        cdef map[int, ChangedRun].iterator run = self.changed.begin()
        for place in self.patterns:
            found.push_back(Service(self.lines.patterns[place], self.start, day, &self.runs))
        while run != self.changed.end():
            found.push_back(Service(dereference(run).second.pattern, self.start, day, &self.runs))
            preincrement(run)
        for index in range(kept, found.size()):
            found[kept] = found[index]
            kept += (
                time_at(&found[kept], AHEAD, 0, 0, True) <= high
                and -time_at(&found[kept], BACK, 0, 0, True) >= low
            )
        found.resize(kept)

    cdef object hop(self, const Service* service, int trip, int board, int alight, list stop_ids):
        cdef int number = service.pattern.first_trip + trip
        cdef Service planned = service[0]
        planned.pattern = self.lines.patterns[service.pattern.source]
        cdef int row = number - planned.pattern.first_trip
        named = self.lines.trips[number]
        headsigns = self.lines.sources[service.pattern.source].headsigns
        return Hop(
            from_stop=stop_ids[service.pattern.stops[board]],
            depart=outer(time_at(service, AHEAD, trip, board, True)),
            to_stop=stop_ids[service.pattern.stops[alight]],
            arrive=outer(time_at(service, AHEAD, trip, alight, False)),
            mode="transit",
            trip=named.id,
            line=named.line,
            headsign=(headsigns[board] if headsigns else "") or named.headsign or None,
            run=Run(
                self.date,
                time_at(&planned, AHEAD, row, 0, True) - self.start,
                outer(time_at(&planned, AHEAD, row, board, True)),
                outer(time_at(&planned, AHEAD, row, alight, False)),
            ),
        )
