# Time, direction and invariants, as every module of the kernel knows them.
#
# Searching BACK from a destination is searching AHEAD with time negated, so pairs are indexed by
# direction, which is called the way. One piece of code then serves both.

ctypedef long long longlong

cdef enum:
    AHEAD = 0
    BACK = 1
    EPOCH = 2_100_000_000  # Taken off Unix seconds, so that 1970 to 2100 fits 32 bits.
    NEVER = 2_140_000_000
    DAY = 86_400
    MOST_HOPS = 16


cdef extern from "base.h":
    ctypedef int AlignedInt
    const bint CHECKED "SRIDE_CHECKED"
    void require(bint holds, const char* invariant)
    void prefetch "__builtin_prefetch"(const void* address)
    cppclass EachWay[T]:
        T& operator[](size_t way)


cdef inline void prefetch_all(const void* start, const void* end) noexcept:
    while start < end:
        prefetch(start)
        start = <const char*>start + 64


cdef inline int inner(long long unix_seconds) noexcept:
    return <int>(unix_seconds - EPOCH)


cdef inline long long outer(int time) noexcept:
    return <long long>time + EPOCH
