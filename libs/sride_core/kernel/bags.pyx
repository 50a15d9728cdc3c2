cimport cython

from sride_core.kernel.base cimport NEVER

cdef enum:
    NO_ROUND = -1


@cython.final
cdef class Bags:
    def __init__(self, int count):
        self.bags.resize(count)
        self.soonest.assign(count, NEVER)
        self.newest.assign(count, NO_ROUND)

    cdef void clear(self) noexcept:
        for bag in self.used:
            self.bags[bag].clear()
            self.soonest[bag], self.newest[bag] = NEVER, NO_ROUND
        self.used.clear()
        self.fresh.clear()

    cdef bint insert(self, int bag, const Entry* entry) noexcept:
        """Unless another beats it. It takes the place of those that it beats."""
        cdef vector[Entry]* entries = &self.bags[bag]
        cdef Entry* old = entries.data()
        cdef size_t index, kept = 0, count = entries.size()
        for index in range(count):
            if beats(&old[index].worth, old[index].time, &entry.worth, entry.time):
                return False
        for index in range(count):
            if not beats(&entry.worth, entry.time, &old[index].worth, old[index].time):
                old[kept] = old[index]
                kept += 1
        entries.resize(kept)
        entries.push_back(entry[0])
        if count == 0:
            self.used.push_back(bag)
        if self.newest[bag] != entry.hop:
            self.fresh.push_back(bag)
        self.soonest[bag], self.newest[bag] = min(self.soonest[bag], entry.time), entry.hop
        return True
