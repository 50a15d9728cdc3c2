# The default strategy: the probe or the sweep, whichever has lately cost less.
# The cost is all the work between two offers, so it includes the searches for riders woken in vain.

cimport cython

from sride_core.kernel.network cimport Network
from sride_core.kernel.probe cimport Probe
from sride_core.kernel.riders cimport Riders
from sride_core.kernel.sweep cimport Sweep, sweep_cost
from sride_core.kernel.watch cimport Watch


@cython.final
cdef class AdaptiveWatch(Watch):
    cdef Network net
    cdef Riders riders
    cdef Probe probe
    cdef Sweep sweep         # None while the probe is in use, since keeping its order has a price.
    cdef bint on_trial       # The one in use has just taken over, and must beat `rival_cost`.
    cdef int offers, period  # Since the last choice, and until the next.
    cdef long long work_at_start
    cdef double rival_cost

    cdef void choose(self, double cost) noexcept
