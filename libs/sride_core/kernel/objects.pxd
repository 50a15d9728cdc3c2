# Quick ways into the Python objects that every command brings.

from cpython.object cimport PyObject


cdef extern from "objects.h":
    void warm_objects(PyObject** roots, Py_ssize_t count)
    Py_ssize_t field_offset(object descriptor)
    object field_at(object instance, Py_ssize_t offset)  # The caller has checked the type.


cdef struct CallFields:  # The offset of each.
    Py_ssize_t stop
    Py_ssize_t time
    Py_ssize_t arrive
    Py_ssize_t pickup
    Py_ssize_t dropoff


cdef inline CallFields call_fields(kind) except *:
    return CallFields(
        field_offset(kind.stop),
        field_offset(kind.time),
        field_offset(kind.arrive),
        field_offset(kind.pickup),
        field_offset(kind.dropoff),
    )
