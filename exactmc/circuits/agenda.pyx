"""The gates and clauses that are still to be evaluated, by their price and by the groups of inputs that they need.

A join changes only the tasks that need one of its two groups. So it looks at no other, and a circuit of many small
groups takes about linear time.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport sort


@cython.final
cdef class Agenda:
    cdef vector[Definition] tasks       # one without a literal is a clause to check, at `begin`
    cdef int num_seen                   # of the tasks; the others have no price yet
    cdef vector[double] least           # a binary tree: its leaves are the prices, and each node is the least below it
    cdef int leaves
    cdef vector[vector[int]] by_group   # one place further on, since the first is for the tasks that need no group

    def __init__(self):
        self.leaves = 1
        self.least.assign(2, INFINITY)

    cdef int see_new_tasks(self, vector[int]* found) except -1 nogil:
        cdef vector[double] old
        cdef int task
        while self.num_seen < <int>self.tasks.size():
            if self.num_seen == self.leaves:
                old.swap(self.least)
                self.leaves *= 2
                self.least.assign(2 * self.leaves, INFINITY)
                for task in range(self.num_seen):
                    self.put(task, old[self.num_seen + task])
            found.push_back(self.num_seen)
            self.num_seen += 1
        return 0

    cdef void put(self, int task, double price) noexcept nogil:
        """An infinite price takes the task off the agenda."""
        cdef int node = self.leaves + task
        while node and self.least[node] != price:
            self.least[node] = price
            price = min(price, self.least[node ^ 1])
            node //= 2

    cdef int wait_for(self, int task, int group) except -1 nogil:
        """With NONE for the group, any join will do."""
        self.by_group.resize(max(self.by_group.size(), <size_t>(group + 2)))
        self.by_group[group + 1].push_back(task)
        return 0

    cdef int cheapest(self) noexcept nogil:
        """The earliest of those with the least price, or NONE."""
        cdef int node = 1
        while node < self.leaves:
            node = 2 * node + (self.least[2 * node] != self.least[node])
        return NONE if self.least[1] == INFINITY else node - self.leaves

    cdef int take(self, int first, int second, vector[int]* found) except -1 nogil:
        """Take off the tasks that a join of these groups concerns, and list them in their order."""
        cdef int[3] groups = [NONE, first, second]
        cdef vector[int] waiting
        cdef int group, task
        for group in groups:
            waiting.clear()
            if group + 1 < <int>self.by_group.size():
                waiting.swap(self.by_group[group + 1])
            for task in waiting:
                if self.least[self.leaves + task] < INFINITY:
                    self.put(task, INFINITY)
                    found.push_back(task)
        sort(found.begin(), found.end())
        return 0
