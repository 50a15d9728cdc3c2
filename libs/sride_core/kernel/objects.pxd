from cpython.object cimport PyObject


cdef extern from "objects.h":
    void warm_objects(PyObject** roots, Py_ssize_t count)
