// A trip is some dozens of small Python objects, each a miss of the cache when met one by one.
// Asked for a level at a time, their misses overlap.
#pragma once
#include <Python.h>
#include <structmember.h>

// Starts to load all that these objects hold in tuples and slots. It changes nothing.
static void warm_objects(PyObject* const* roots, Py_ssize_t count) {
    enum { MOST = 1024 };
    PyObject* queue[MOST];
    int size = 0;
    auto meet = [&](PyObject* object) {
        if (!object || object == Py_None || size == MOST) return;
        __builtin_prefetch(object);
        __builtin_prefetch((char*)object + 48);
        queue[size++] = object;
        asm volatile("");  // Or else the compiler finds that all this does nothing.
    };
    for (Py_ssize_t index = 0; index < count; index++) meet(roots[index]);
    for (int next = 0; next < size; next++) {
        PyObject* object = queue[next];
        PyTypeObject* type = Py_TYPE(object);
        if (type == &PyTuple_Type) {
            for (Py_ssize_t index = 0; index < PyTuple_GET_SIZE(object); index++)
                meet(PyTuple_GET_ITEM(object, index));
        } else if (type->tp_flags & Py_TPFLAGS_HEAPTYPE) {
            for (PyMemberDef* slot = type->tp_members; slot && slot->name; slot++)
                if (slot->type == T_OBJECT_EX) meet(*(PyObject**)((char*)object + slot->offset));
        }
    }
}

// Where a struct's field lies, given its descriptor. Reading it there spares a lookup by name.
static Py_ssize_t field_offset(PyObject* descriptor) {
    return ((PyMemberDescrObject*)descriptor)->d_member->offset;
}

static inline PyObject* field_at(PyObject* object, Py_ssize_t offset) {
    return Py_NewRef(*(PyObject**)((char*)object + offset));
}
