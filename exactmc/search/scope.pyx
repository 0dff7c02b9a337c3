"""A formula under search: the root, or the core of a kernel.

Each scope numbers its own variables, in the root's order, and has its own solver, so what is learnt
in a core stays there.
"""

cimport cython

from exactmc.base.native cimport Meter


@cython.final
cdef class Scope:
    def __init__(self, Meter meter not None, int reduction_interval):
        self.solver = Solver(meter, None, reduction_interval)

    cdef int reset(self, int num_vars) except -1 nogil:
        self.variables.resize(num_vars)
        self.roles.resize(num_vars)
        self.codes.resize(2 * num_vars)
        self.clauses.clear()
        self.handles.clear()
        self.binaries.clear()
        self.present.clear()
        return 0

    cdef int add_clause(self, const Lit* lits, int size, int name, bint of_root) except -1 nogil:
        """Clauses must come by rising name."""
        cdef int k
        if size == 2 and of_root:
            self.binaries.push_back(lits[0])
            self.binaries.push_back(lits[1])
            return 0
        if self.clauses.size() >= 1 << 30:
            with gil:
                raise MemoryError("too many literals to search")
        self.handles.push_back(2 * self.clauses.size() + (0 if of_root else KEYED))
        self.clauses.push_back(name)
        self.clauses.push_back(size)
        for k in range(size):
            self.clauses.push_back(lits[k])
        return 0
