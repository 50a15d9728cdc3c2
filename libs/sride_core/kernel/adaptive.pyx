cimport cython

from sride_core.kernel.lanes cimport Guide

cdef enum:
    TRIAL_OFFERS = 32
    SETTLED_OFFERS = 2000


@cython.final
cdef class AdaptiveWatch(Watch):
    def __init__(self, Network net, Riders riders):
        self.net, self.riders, self.probe = net, riders, Probe(net, riders)
        self.period = TRIAL_OFFERS

    cdef void leg_linked(self, int leg) noexcept:
        if self.sweep is not None:
            self.sweep.leg_linked(leg)

    cdef void leg_unlinked(self, int leg) noexcept:
        if self.sweep is not None:
            self.sweep.leg_unlinked(leg)

    cdef void rider_waits(self, int rider) noexcept:
        if self.sweep is not None:
            self.sweep.rider_waits(rider)

    cdef void rider_leaves(self, int rider) noexcept:
        if self.sweep is not None:
            self.sweep.rider_leaves(rider)

    cdef void wake_for(self, int car) noexcept:
        cdef long long work = self.net.work - self.work_at_start
        if self.offers >= self.period or self.on_trial and work > self.rival_cost * TRIAL_OFFERS:
            self.choose(<double>work / max(self.offers, 1))
        self.offers += 1
        if self.sweep is None:
            self.probe.wake_for(car)
        else:
            self.sweep.wake_for(car)

    cdef const Guide* guide_for(self, int rider) noexcept:
        if self.sweep is None:
            return NULL
        return self.sweep.guide_for(rider)

    cdef void choose(self, double cost) noexcept:
        cdef bint switch
        if self.on_trial:
            switch, self.on_trial = cost > self.rival_cost, False
        else:
            switch = self.sweep is not None or sweep_cost(self.net, self.riders) < cost
            self.on_trial, self.rival_cost = switch, cost
        if switch:
            self.sweep = Sweep(self.net, self.riders) if self.sweep is None else None
        # A small region changes its nature quickly, and is cheap to try anew.
        self.period = TRIAL_OFFERS
        if not self.on_trial:
            self.period += min(self.net.linked_count // 4, SETTLED_OFFERS)
        self.offers, self.work_at_start = 0, self.net.work
