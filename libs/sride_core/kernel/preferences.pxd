# What an itinerary costs a rider, in hundredths of a second. The least cost is best, and ties go by
# the earliest arrival. For a rider who prefers `earliest`, every weight is 0.

from sride_core.kernel.feasibility cimport LATEST, End, Query

cdef enum:
    SET_OFF_SHIFT = 38  # Under `latest`, a second of setting off outweighs all else.


cdef inline long long start_cost(Query* query, End origin, int depart) noexcept:
    """Up to the first boarding."""
    cdef long long set_off = depart - origin.walk
    cdef long long cost = query.weights.start * (set_off - query.earliest)
    if query.prefer == LATEST:
        cost += (query.latest - set_off) << SET_OFF_SHIFT
    return cost + walk_cost(query, origin)


cdef inline long long walk_cost(Query* query, End end) noexcept:
    return query.weights.walk * end.walk


cdef inline long long ride_cost(Query* query, int depart, int arrive) noexcept:
    return query.weights.ride * (<long long>arrive - depart)


cdef inline long long change_cost(Query* query, int arrive, int depart) noexcept:
    return query.weights.change + query.weights.wait * (depart - arrive)


cdef inline long long comfort_seconds(long long cost) noexcept:
    return (cost & ((1LL << SET_OFF_SHIFT) - 1)) // 100
