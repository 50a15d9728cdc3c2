cimport cython


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)
    unsigned char* PyUnicode_1BYTE_DATA(object text)


cdef inline uint64_t short_key(str id) noexcept:
    """The length and then the characters, or 0 if they do not fit."""
    cdef Py_ssize_t index, length = len(id)
    cdef uint64_t key = length
    if length > 7 or not PyUnicode_IS_ASCII(id):
        return 0
    for index in range(length):
        key = key << 8 | PyUnicode_1BYTE_DATA(id)[index]
    return key


@cython.final
cdef class StopSlots:
    def __init__(self, ids):
        cdef uint64_t key
        self.slots = {id: slot for slot, id in enumerate(ids)}
        self.entries.resize(2 * len(self.slots) + 1)
        for id, slot in self.slots.items():
            if type(id) is str and (key := short_key(<str>id)):
                self.entry(key)[0] = StopEntry(key, slot)

    cdef inline StopEntry* entry(self, uint64_t key) noexcept:
        cdef uint64_t count = self.entries.size(), mixed = key * 0x9E3779B97F4A7C15ULL
        cdef uint64_t at = (mixed >> 32) * count >> 32
        while self.entries[at].key != key and self.entries[at].key != 0:
            at = at + 1 if at + 1 < count else 0
        return &self.entries[at]

    cdef int get(self, id) except -2:
        cdef uint64_t key = short_key(<str>id) if type(id) is str else 0
        cdef StopEntry* entry = self.entry(key) if key else NULL
        return entry.slot if key and entry.key else self.slots.get(id, -1)

    cdef int of(self, id) except -1:
        cdef int slot = self.get(id)
        if slot < 0:
            raise KeyError(id)
        return slot
