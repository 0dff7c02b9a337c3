"""Clauses as Python hands them over, to and from packed DIMACS literals: 32 bits each, and 0 after a clause."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from cpython.number cimport PyNumber_Index
from libcpp.vector cimport vector

from exactmc.errors import InputError
from exactmc.base.limits import MAX_LITERALS, MAX_VARIABLES, paced, require


@cython.final
cdef class Literals:
    """A view of packed literals. A typed memoryview would do, but adds 20,000 lines of C++ to its module."""

    def __cinit__(self, packed):
        PyObject_GetBuffer(packed, &self.buffer, PyBUF_SIMPLE)
        self.data = <const int*>self.buffer.buf
        self.size = self.buffer.len // sizeof(int)

    def __dealloc__(self):
        PyBuffer_Release(&self.buffer)


def checked_literal(value, num_vars):
    """An integer from anything that is one; the error gives the cause, and the caller adds the place."""
    try:
        if value is True or value is False:
            raise TypeError
        literal = PyNumber_Index(value)
    except TypeError:
        raise InputError(f"{value!r:.60} is a {type(value).__name__}, not an integer") from None
    if literal == 0:
        raise InputError("0 is not a literal: variables are numbered from 1")
    if abs(literal) > (MAX_VARIABLES if num_vars is None else num_vars):
        shown = literal if literal.bit_length() < 200 else "a huge literal"
        if num_vars is None:
            raise InputError(f"{shown} is past the limit of {MAX_VARIABLES:,} variables")
        raise InputError(f"{shown} is past the formula's {num_vars} variables")
    return literal


def pack(clauses, num_vars):
    """The packed literals, the number of clauses, and the largest variable."""
    cdef vector[int] packed
    cdef int largest = 0, literal
    cdef Py_ssize_t count = 0
    cdef size_t limit = MAX_LITERALS
    for clause in paced(clauses):
        try:
            if isinstance(clause, (str, bytes, dict)) or not hasattr(clause, "__iter__"):
                raise InputError(f"{clause!r:.60} is not a list of literals")
            for value in clause:
                literal = checked_literal(value, num_vars)
                largest = max(largest, abs(literal))
                if packed.size() + 1 >= packed.capacity():
                    require(sizeof(int) * 2 * packed.size())
                packed.push_back(literal)
                if packed.size() - count > limit:
                    raise InputError(f"the formula is past the limit of {MAX_LITERALS:,} literals")
        except InputError as error:
            raise InputError(f"clause {count + 1} (index {count}): {error}") from None
        packed.push_back(0)
        count += 1
        PyErr_CheckSignals()
    require(sizeof(int) * packed.size())
    return (<const char*>packed.data())[:4 * packed.size()] if count else b"", count, largest


def unpack(packed):
    cdef Literals literals = Literals(packed)
    cdef list clauses = [], clause = []
    cdef Py_ssize_t i
    for i in range(literals.size):
        if literals.data[i]:
            clause.append(literals.data[i])
        else:
            clauses.append(clause)
            clause = []
    return clauses
