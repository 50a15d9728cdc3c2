cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject

from sride_core.kernel.base cimport MOST_HOPS
from sride_core.kernel.objects cimport CallFields, call_fields, field_at, field_offset, warm_objects

from msgspec.structs import fields

from sride_core import limits
from sride_core.model.commands import Call, Offer, Request

cdef object CALL_TYPE = Call
cdef CallFields CALL = call_fields(Call)

# Any other field must have its default, so one that is added to a trip never passes unchecked.
cdef tuple OF_ANY_TRIP = ("at", "id", "client", "seats")
cdef tuple OF_OFFER = ("routes",)
cdef tuple OF_FLEXIBLE = ("origin", "destination", "depart", "arrive_by")
cdef tuple OF_REQUEST = (
    "origin", "destination", "earliest", "latest", "arrive_by", "notify_by", "decide_by",
    "max_transfers",
)


cdef list other_fields(kind, checked, vector[Py_ssize_t]& offsets):
    others = [field for field in fields(kind) if field.name not in (*OF_ANY_TRIP, *checked)]
    for field in others:
        offsets.push_back(field_offset(getattr(kind, field.name)))
    return [field.default for field in others]


@cython.final
cdef class Screen:
    def __init__(self, dict positions):
        self.slots = StopSlots(positions)
        for x, y, z in positions.values():
            self.positions.push_back(Position(x, y, z))
        self.offer_defaults = other_fields(Offer, OF_OFFER, self.offer_offsets)
        self.flexible_defaults = other_fields(Offer, OF_FLEXIBLE, self.flexible_offsets)
        self.request_defaults = other_fields(Request, OF_REQUEST, self.request_offsets)
        self.last_time, self.longest_span = limits.LAST_TIME, limits.MAX_TRIP_SECONDS
        self.id_length, self.most_seats = limits.MAX_ID_LENGTH, limits.MAX_SEATS
        self.most_routes, self.most_calls = limits.MAX_ROUTES, limits.MAX_CALLS

    def passes(self, command):
        cdef bint offer = type(command) is Offer
        cdef PyObject* root = <PyObject*>command
        warm_objects(&root, 1)
        return (
            (offer or type(command) is Request)
            and self.time(command.at) >= 0
            and self.good_id(command.id)
            and (command.client is None or self.good_id(command.client))
            and 1 <= small(command.seats) <= self.most_seats
            and (self.good_offer(command) if offer else self.good_request(command))
        )

    cdef bint all_default(self, trip, vector[Py_ssize_t]& offsets, list defaults) except -1:
        cdef size_t index
        for index in range(offsets.size()):
            value, default = field_at(trip, offsets[index]), defaults[index]
            if value is not default and (type(value) is not tuple or value != default):
                return False
        return True

    cdef bint good_offer(self, offer) except -1:
        routes = offer.routes
        if not self.all_default(offer, self.offer_offsets, self.offer_defaults):
            return self.good_flexible(offer)
        if type(routes) is not tuple or not 1 <= len(<tuple>routes) <= self.most_routes:
            return False
        for calls in <tuple>routes:
            if type(calls) is not tuple or not self.good_route(<tuple>calls):
                return False
        return True

    cdef bint good_flexible(self, offer) except -1:
        cdef long long depart = self.time(offer.depart)
        return (
            0 <= depart < self.time(offer.arrive_by) <= depart + self.longest_span
            and self.good_ends(offer)
            and self.all_default(offer, self.flexible_offsets, self.flexible_defaults)
        )

    cdef inline bint good_ends(self, trip) except -1:
        origin, destination = trip.origin, trip.destination
        return (
            type(origin) is str and self.slots.get(origin) >= 0
            and type(destination) is str and self.slots.get(destination) >= 0
            and origin != destination
        )

    cdef bint good_route(self, tuple calls) except -1:
        cdef long long time, arrival, first = -1, departed = -1
        cdef Position here, before = Position(0, 0, 0)
        cdef double x, y, z, seconds
        cdef int slot
        if not 2 <= len(calls) <= self.most_calls:
            return False
        for call in calls:
            if type(call) is not CALL_TYPE:
                return False
            slot = self.slots.get(field_at(call, CALL.stop))
            time, arrive = self.time(field_at(call, CALL.time)), field_at(call, CALL.arrive)
            arrival = time if arrive is None else self.time(arrive)
            if slot < 0 or not departed < arrival <= time:
                return False
            here = self.positions[slot]
            if first < 0:
                first = time
            else:
                x, y, z = here.x - before.x, here.y - before.y, here.z - before.z
                seconds = arrival - departed - 0.001  # Close calls are left to the full checks.
                if x * x + y * y + z * z > seconds * seconds:
                    return False
            before, departed = here, time
        return departed - first <= self.longest_span

    cdef bint good_request(self, request) except -1:
        transfers = request.max_transfers
        cdef long long earliest = self.time(request.earliest)
        cdef long long last = min(earliest + self.longest_span, self.last_time)
        return (
            self.good_ends(request)
            and 0 <= earliest <= small(request.latest) <= last
            and earliest <= small(request.arrive_by) <= last
            and (request.notify_by is None or 0 <= small(request.notify_by) <= last)
            and (request.decide_by is None or 0 <= small(request.decide_by) <= last)
            and (transfers is None or 0 <= small(transfers) < MOST_HOPS)
            and self.all_default(request, self.request_offsets, self.request_defaults)
        )

    cdef inline bint good_id(self, id) except -1:
        return type(id) is str and 0 < len(<str>id) <= self.id_length and id.isprintable()

    cdef inline long long time(self, value) except? -2:
        cdef long long seconds = small(value)
        return seconds if 0 <= seconds <= self.last_time else -1


cdef inline long long small(value) except? -2:
    """The number, or -1 if it is none or does not fit."""
    cdef int overflow = 0
    return PyLong_AsLongLongAndOverflow(value, &overflow) if type(value) is int else -1
