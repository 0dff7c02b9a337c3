cimport cython
from libcpp.vector cimport vector

from exactmc.formula.native cimport Var
from exactmc.base.native cimport Meter


@cython.final
cdef class Graph:
    cdef Meter meter
    cdef readonly int num_vertices
    cdef vector[size_t] starts      # by vertex: where its neighbours start
    cdef vector[Var] neighbours
