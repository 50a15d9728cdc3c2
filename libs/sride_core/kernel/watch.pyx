cdef class Watch:
    cdef void leg_linked(self, int leg) noexcept:
        pass

    cdef void leg_unlinked(self, int leg) noexcept:
        pass

    cdef void rider_waits(self, int rider) noexcept:
        pass

    cdef void rider_leaves(self, int rider) noexcept:
        pass

    cdef void wake_for(self, int car) noexcept:
        pass

    cdef const Guide* guide_for(self, int rider) noexcept:
        return NULL
