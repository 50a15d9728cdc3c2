# What a rider asks for, and each rule of feasibility. Python states the same in
# rules/feasibility.py. The rules for boarding hold in either direction, in that way's own time.

from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from sride_core.kernel.base cimport AHEAD, BACK

cdef enum:  # What a rider prefers.
    EARLIEST
    COMFORT
    LATEST

cdef enum:
    UNLIMITED = 1_000_000_000
    ANY_STOP = -1


cdef struct ChangeRule:
    int transfer
    int max_wait  # Never less than `transfer`.


cdef struct End:
    int stop
    int walk  # Seconds between the stop and the door.
    int meters


cdef struct Weights:  # In hundredths, for a second of each.
    long long ride
    long long walk
    long long wait    # At a change of car.
    long long start   # From `earliest` to setting off.
    long long change  # For each change of car.


cdef struct Pin:  # A car that the rider has chosen.
    long long place
    int stop[2]  # Where to board, and where to alight, or ANY_STOP.


cdef cppclass Terms:  # Sorted digests.
    vector[uint64_t] groups  # None stands for the public alone, and 0 for the public among others.
    vector[uint64_t] needs
    vector[uint64_t] provides


cdef cppclass Query:
    vector[End] ends[2]  # Where a search in that direction starts: origins, and destinations.
    int earliest
    int latest
    int deadline
    int seats
    int max_hops
    int max_ride         # From the first boarding to the last alighting, or UNLIMITED.
    int alight_by        # What that leaves to one who has set out, or NEVER.
    int max_walk         # Meters at both ends together, or UNLIMITED.
    int prefer
    Weights weights
    int direct           # The seconds that driving alone would take.
    int budget           # The most seconds of driving that the rider may add.
    bint picky           # It has terms, used cars or pins.
    bint ignore_groups
    bint ignore_needs
    Terms terms
    vector[long long] used_cars
    vector[Pin] pins     # If there are any, no other car will do.


cdef inline int change_opens(ChangeRule rule, int arrival) noexcept:
    """The first time at which the next car may leave."""
    return arrival + rule.transfer


cdef inline int change_closes(ChangeRule rule, int arrival) noexcept:
    return arrival + rule.max_wait


cdef inline int opens(Query* query, End end, int way, int now) noexcept:
    """The first time at which the rider can enter a leg at this end."""
    return (max(query.earliest, now) if way == AHEAD else -query.deadline) + end.walk


cdef inline int closes(Query* query, int way, int now) noexcept:
    return query.latest if way == AHEAD else -max(query.earliest, now)


cdef inline bint is_simple(Query* query) noexcept:
    """From one stop to another, and as early as can be."""
    return query.prefer == EARLIEST and query.ends[AHEAD].size() == query.ends[BACK].size() == 1


cdef inline bint may_alight(Query* query, int first_depart, int time) noexcept:
    return time <= query.alight_by and (
        query.max_ride == UNLIMITED or time - first_depart <= query.max_ride
    )


cdef inline bint may_walk(Query* query, int first_meters, int last_meters) noexcept:
    return first_meters + last_meters <= query.max_walk


cdef inline size_t shared_count(vector[uint64_t]& wanted, vector[uint64_t]& given) noexcept:
    cdef size_t count = 0
    for one in wanted:
        for other in given:
            count += one == other
    return count


cdef inline bint share_a_group(Terms* one, Terms* other) noexcept:
    if one.groups.empty() or other.groups.empty():
        return (one.groups.empty() or one.groups[0] == 0) and (
            other.groups.empty() or other.groups[0] == 0
        )
    return shared_count(one.groups, other.groups) > 0


cdef inline bint provides_for(Terms* one, Terms* other) noexcept:
    return shared_count(other.needs, one.provides) == other.needs.size()


cdef inline bint is_pinned(Query* query, long long place, int way, int stop) noexcept:
    """Whether the rider has chosen to enter this car here, in that direction."""
    cdef Pin pin
    for pin in query.pins:
        if pin.place == place:
            return stop == ANY_STOP or pin.stop[way] == ANY_STOP or pin.stop[way] == stop
    return False


cdef inline bint may_ride_with(Query* query, long long place, Terms* driver) noexcept:
    for used in query.used_cars:
        if used == place:
            return False
    if not (query.pins.empty() or is_pinned(query, place, AHEAD, ANY_STOP)):
        return False
    return (query.ignore_groups or share_a_group(&query.terms, driver)) and (
        query.ignore_needs
        or provides_for(driver, &query.terms) and provides_for(&query.terms, driver)
    )


cdef inline int read_terms(Terms* terms, given) except -1:
    """From TermDigests, or None."""
    if given is None:
        terms.groups.clear()
        terms.needs.clear()
        terms.provides.clear()
    else:
        terms.groups, terms.needs, terms.provides = given.groups, given.needs, given.provides
    return 0
