cimport cython


@cython.final
cdef class Literals:
    cdef Py_buffer buffer
    cdef const int* data    # as in DIMACS: 0 ends a clause
    cdef Py_ssize_t size
