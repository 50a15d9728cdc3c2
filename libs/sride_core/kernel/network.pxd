# The live legs, and for each stop those that leave and reach it, in time order.

cimport cython
from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from sride_core.kernel.base cimport AHEAD, AlignedInt, EachWay, prefetch, prefetch_all
from sride_core.kernel.feasibility cimport ChangeRule, Query, Terms, is_pinned, may_ride_with
from sride_core.kernel.stops cimport StopSlots
from sride_core.kernel.watch cimport Watch

cdef enum:  # A leg's flags, of which there is room for sixteen. A link repeats the first four.
    PICKUP = 1   # PICKUP << way: the leg can be entered in that direction.
    DROPOFF = 2  # DROPOFF >> way: it can be left.
    LAST = 4     # LAST << way: the route goes no further.
    FIRST = 8
    LIVE = 16    # Neither departed nor closed.
    BANNED = 32  # Only while a search is under way.
    PICKY = 64   # The driver has terms.
    FLEXIBLE = 128
    WINDOW = 256  # The driver may set out at another time.

cdef enum:
    LINK_FLAG_BITS = 4
    PARTS = 8
    FEW_LINKS = 12  # Three lines of the cache.
    MANY_LINKS = 24
    MOST_SPARE = 65535
    WORK_BETWEEN_PAUSES = 100_000


cdef struct Leg:             # 32 bytes. A route's legs lie in a row.
    AlignedInt car
    int stop[2]              # It starts at stop[way] at time[way],
    int time[2]              # and ends at stop[1 - way] at -time[1 - way].
    unsigned seen            # The stamp of the last search that rode it.
    unsigned short spare[2]  # How much later a flexible driver may depart, and arrive.
    unsigned short flags
    signed char free         # Seats. None once the leg is not live.
    unsigned char route


cdef struct Link:  # A leg with a free seat, as seen from one of its stops.
    int time
    int end_time
    int end_stop
    unsigned leg_and_flags


cdef struct Car:
    long long place   # In the order of acceptance.
    unsigned version  # Differs for each plan, and is 0 for an unused slot.
    int first_leg
    int leg_count
    int live_count
    int linked_count
    int open_until    # With no live leg, the slot is given up after this time.
    bint opened
    bint booked       # It had a rider when it was entered.
    bint gained       # It stands in `Network.gained`.


cdef struct Turn:  # A stop at which a driver under way can halt, or leave the planned road.
    int leg
    int stop
    int lapses     # The last time at which the driver can be told.
    int time


cdef struct OpenLeg:  # What a leg can still do after it has departed.
    int seats
    int open_until    # When its last turn lapses, or else its departure.


cdef struct HiddenSeats:  # Those of a leg that is closed to the rider at hand.
    int leg
    int free
    int open_seats


cdef cppclass Leeway:  # The room in a driver's plan, beyond what its legs have to spare.
    int local_shift    # From our time to the local clock.
    int leave_from     # The soonest that the plan may begin.
    int door           # How long before it begins the driver leaves home.
    int max_idle
    int max_added
    vector[OpenLeg] legs  # Both are empty except under `en_route`.
    vector[Turn] turns    # Each leg's in the order of the road.


cdef inline int leg_of(Link link) noexcept:
    return link.leg_and_flags >> LINK_FLAG_BITS


cdef struct Run:  # The links of a stop among which the first from some time on is, or follows.
    const Link* first
    int count


cdef inline void narrow(Run* run, int time) noexcept:
    """To an eighth. The reads do not wait for each other, as those of three halvings would."""
    cdef int part, size = run.count // PARTS, before = 0
    for part in range(1, PARTS):
        before += run.first[part * size - 1].time < time
    run.first += before * size
    run.count -= (PARTS - 1) * size


cdef inline void warm_run(Run run) noexcept:
    """Start to load what the next step reads."""
    cdef int part, size = run.count // PARTS
    if run.count <= FEW_LINKS:
        prefetch_all(run.first, run.first + run.count + 3)
    else:
        for part in range(1, PARTS):
            prefetch(run.first + part * size - 1)


cdef inline int first_from(const Link* links, int count, int time) noexcept:
    """The position of the first link at or after `time`."""
    cdef Run run = Run(links, count)
    cdef int half
    while run.count > MANY_LINKS:
        narrow(&run, time)
    while run.count > 1:
        half = run.count >> 1
        run.first += half * (run.first[half - 1].time < time)
        run.count -= half
    return run.first - links + (run.count == 1 and run.first.time < time)


@cython.final
cdef class Network:
    cdef int now, stop_count
    cdef ChangeRule change
    cdef bint en_route
    cdef int notice
    cdef int live_count, linked_count
    cdef unsigned last_version
    cdef long long work  # Steps taken by all searches: a measure of cost that needs no clock.
    cdef long long pause_at  # In `work`.
    cdef vector[Leg] legs
    cdef vector[Car] cars
    cdef vector[Terms] terms                   # By car.
    cdef vector[Leeway] leeways                # By car. Only a flexible one's is filled in.
    cdef EachWay[vector[vector[Link]]] links   # By stop, in time order; departures by `precedes`.
    cdef vector[int] gained                    # Cars with seats that no rider has been told of.
    cdef vector[HiddenSeats] hidden            # Only while a search is under way.
    cdef vector[int] unused_cars
    cdef unordered_map[int, vector[int]] unused_legs  # The starts of free rows, by their length.
    cdef priority_queue[long long] departures
    cdef priority_queue[pair[int, int]] under_way  # Cars with no live leg, by their `open_until`.
    cdef list stop_ids, car_ids
    cdef StopSlots stop_slots
    cdef dict car_slots
    cdef Watch watch

    cdef int add_car(self, entry) except -1
    cdef void open_car(self, int slot) except *
    cdef void remove_car(self, int slot) except *
    cdef void close_routes(self, int slot, int kept_route) except *
    cdef void change_seats(self, int slot, int route, int depart, int arrive, int by) noexcept
    cdef void hide_seats(self, tuple closed) except *
    cdef void show_seats(self) noexcept
    cdef void note_gain(self, int slot) noexcept
    cdef int advance(self, int now) except -1
    cdef object hop(self, int leg, int from_stop, int depart, int to_stop, int arrive)
    cdef void check(self) noexcept

    cdef inline void let_others_run(self) noexcept:
        """Between searches. Other regions' threads would else wait for all of a long loop."""
        if self.work >= self.pause_at:
            self.pause_at = self.work + WORK_BETWEEN_PAUSES
            with nogil:
                pass

    cdef inline bint can_carry(self, Leg* leg, int seats) noexcept:
        """A search may look ahead in time, to when a leg that is live has departed."""
        if leg.time[AHEAD] >= self.now:
            return leg.free >= seats
        if not (self.en_route and leg.flags & FLEXIBLE):
            return False
        cdef OpenLeg open = self.open_leg(leg)
        return open.seats >= seats and open.open_until >= self.now

    cdef inline OpenLeg open_leg(self, Leg* leg) noexcept:
        return self.leeways[leg.car].legs[leg - &self.legs[self.cars[leg.car].first_leg]]

    cdef inline int soonest(self, Leg* leg) noexcept:
        """The earliest that the leg could depart."""
        if leg.flags & (WINDOW | FIRST) == WINDOW | FIRST:
            return self.leeways[leg.car].leave_from
        return leg.time[AHEAD]

    cdef inline bint welcomes(self, Query* query, Leg* leg) noexcept:
        """Whether this rider may ride with this leg's driver at all."""
        return not (query.picky or leg.flags & PICKY) or may_ride_with(
            query, self.cars[leg.car].place, &self.terms[leg.car]
        )

    cdef inline bint may_use(self, Query* query, int leg, int way, int stop) noexcept:
        """Whether the rider's choice allows boarding this leg's car here, or BACK alighting."""
        return query.pins.empty() or is_pinned(
            query, self.cars[self.legs[leg].car].place, way, stop
        )

    cdef inline bint precedes(self, int one, int other) noexcept:
        """The order of boardings, which breaks ties: by time, offer, route and call."""
        cdef Leg* a = &self.legs[one]
        cdef Leg* b = &self.legs[other]
        if a.time[AHEAD] != b.time[AHEAD]:
            return a.time[AHEAD] < b.time[AHEAD]
        if a.car != b.car:
            return self.cars[a.car].place < self.cars[b.car].place
        return one < other

    cdef inline void warm(self, int way, int stop) noexcept:
        """Start to load a stop's links, so that several misses of the cache overlap."""
        cdef vector[Link]* links = &self.links[way][stop]
        if links.size() > MANY_LINKS:
            warm_run(Run(links.data(), links.size()))
            return
        prefetch(links.data())
        prefetch(links.data() + links.size() // 2)
        prefetch(links.data() + links.size())

    # Its own steps:
    cdef void read_route(self, int first, tuple calls) except *
    cdef int take_car_slot(self, str id) except -1
    cdef int take_legs(self, int count) except -1
    cdef void close_leg(self, int index) except *
    cdef void read_leeway(self, int slot, flexibility) except *
    cdef void retire_car(self, int slot) except *
    cdef void forget_car(self, int slot) except *
    cdef void link(self, int index) noexcept
    cdef void unlink(self, int index) noexcept
