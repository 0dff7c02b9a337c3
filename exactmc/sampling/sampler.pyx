"""ExactUS without a DAG: descends with a whole batch of samples, and parts it at each decision by the counts.

The counts come from the cache, and what it has lost is counted again. Each sample draws for itself and
keeps its place in the batch, so the samples are independent and their order tells nothing.
"""

cimport cython
from libc.stdint cimport INT64_MAX, uint64_t
from libcpp.algorithm cimport upper_bound
from libcpp.vector cimport vector

from exactmc.base.native cimport Big, BigStack, Rng, big_set
from exactmc.formula.native cimport HIDDEN, NONE, Lit, Var, lowest_bit, popcount
from exactmc.sat.native cimport SATISFIABLE, assume, solve_part
from exactmc.search.native cimport (
    Component, Components, Entry, Mark, Scope, Search, count_of, has_weights, is_free, pack
)

cdef struct Step:       # some samples, to be taken down one branch
    Component component
    Lit decision        # NONE at the root
    int begin           # their range in `ids`
    int end
    bint is_open        # the rest is as in a Frame
    int level
    Mark mark
    size_t next


@cython.final
cdef class Sampler:
    cdef Search search
    cdef Scope scope
    cdef Components components
    cdef Batch batch
    cdef Rng rng
    cdef vector[int] ids
    cdef vector[Step] steps
    cdef vector[int] rows       # by word of a truth table: the models before it
    cdef BigStack numbers

    def __init__(self, Search search not None):
        """The search's count must be positive, and none of its weights negative."""
        self.search = search
        self.scope = search.owned_scopes[0]
        self.components = search.components
        self.numbers = BigStack()
        self.numbers.push()
        self.numbers.push()

    def fill(self, Batch batch not None, Rng rng not None):
        """Draw the problem's variables, in a batch that was filled with fair bits."""
        self.batch = batch
        self.rng = rng
        self.ids = range(batch.size)
        self.search.start_sampling()
        self.steps.clear()
        self.push(self.components.stack.back(), NONE, 0, batch.size)
        with nogil:
            self.descend()

    cdef int push(self, Component component, Lit decision, int begin, int end) except -1 nogil:
        if begin < end:
            self.steps.push_back(Step(component, decision, begin, end, False, 0, Mark(0, 0, 0), 0))
        return 0

    cdef int descend(self) except -1 nogil:
        cdef Step* step
        while not self.steps.empty():
            step = &self.steps.back()
            self.search.meter.spend(10 + step.end - step.begin)
            if not step.is_open:
                self.open(step)
            elif step.next < self.components.stack.size():
                step.next += 1
                self.visit(self.components.stack[step.next - 1], step.begin, step.end)
            else:
                self.scope.solver.backtrack(step.level)
                self.components.release(step.mark)
                self.steps.pop_back()
        return 0

    cdef int open(self, Step* step) except -1 nogil:
        """Assign the decision, split the rest, and give the samples the variables that this settles."""
        cdef int i, k, place, value
        cdef Var var
        step.is_open = True
        step.level = self.scope.solver.level()
        step.mark = self.components.mark()
        step.next = step.mark.components
        if not assume(self.scope.solver, step.decision):
            with gil:
                raise AssertionError("a branch with a positive count has no model")
        self.components.split(self.scope, step.component)
        cdef const Var* variables = self.components.variables(&step.component)
        cdef const Big* weights = self.search.weights.items.data()
        for i in range(step.component.num_vars):
            var = variables[i]
            value = self.scope.solver.values[2 * var]
            place = self.scope.variables[var].weight
            if value != 0:
                self.give(var, value < 0, step.begin, step.end)
            elif place != NONE and is_free(self.scope, var):
                for k in range(step.begin, step.end):
                    self.give(var, not self.rng.draw(&weights[place], &weights[place + 2]), k, k + 1)
        return 0

    cdef int visit(self, Component component, int begin, int end) except -1 nogil:
        """Finish a component for these samples, or part them by one of its variables."""
        cdef Big* high = &self.numbers.items[0]
        cdef Big* total = &self.numbers.items[1]
        cdef Big cached
        cdef Var var = NONE
        cdef int middle = begin, k
        if not self.search.has_support(self.scope, &component):
            return self.give_model(&component, begin, end)
        if component.num_vars <= self.search.tiny and self.is_plain(&component):
            return self.give_rows(&component, begin, end)
        pack(self.components, self.scope, &component)
        cdef Entry* entry = self.search.cache.find(self.components.key(&component))
        if entry != NULL:
            cached = count_of(entry)
            big_set(total, &cached)
            var = entry.note
        else:
            big_set(total, self.search.count_part(component, NONE))
            entry = self.search.cache.find(self.components.key(&component))
            var = NONE if entry == NULL else entry.note
        if var == NONE:
            var = self.search.brancher.pick(self.scope, &component)
        big_set(high, self.search.count_part(component, 2 * var))
        for k in range(begin, end):
            if self.rng.draw(high, total):
                self.ids[middle], self.ids[k] = self.ids[k], self.ids[middle]
                middle += 1
        self.push(component, 2 * var + 1, middle, end)
        return self.push(component, 2 * var, begin, middle)

    cdef bint is_plain(self, const Component* component) noexcept nogil:
        cdef int i
        for i in range(component.num_vars):
            if self.scope.roles[self.components.variables(component)[i]] == HIDDEN:
                return False
        return not has_weights(self.scope, self.components, component)

    cdef int give_model(self, const Component* component, int begin, int end) except -1 nogil:
        cdef const Var* variables = self.components.variables(component)
        cdef int level = self.scope.solver.level(), i
        self.scope.solver.open_level()
        if solve_part(self.scope.solver, variables, component.num_vars, INT64_MAX) != SATISFIABLE:
            with gil:
                raise AssertionError("a component with a positive count has no model")
        self.scope.solver.backtrack(level)
        for i in range(component.num_vars):
            self.give(variables[i], self.scope.solver.model[variables[i]], begin, end)
        return 0

    cdef int give_rows(self, const Component* component, int begin, int end) except -1 nogil:
        """Draw from the rows of a truth table."""
        cdef const Var* variables = self.components.variables(component)
        cdef uint64_t word
        cdef int row, rank, total = 0, i, k, _
        self.search.truth_table.count(self.scope, component)
        cdef const uint64_t* words = <uint64_t*>self.search.truth_table.blocks.data()
        self.rows.clear()
        for i in range(1 << max(component.num_vars - 6, 0)):
            self.rows.push_back(total)
            total += popcount(words[i])
        for k in range(begin, end):
            rank = self.rng.at_most(total - 1)
            row = upper_bound(self.rows.begin(), self.rows.end(), rank) - self.rows.begin() - 1
            word = words[row]
            for _ in range(rank - self.rows[row]):
                word &= word - 1
            row = 64 * row + lowest_bit(word)
            for i in range(component.num_vars):
                self.give(variables[i], not (row >> i) & 1, k, k + 1)
        return 0

    cdef inline void give(self, Var var, bint sign, int begin, int end) noexcept nogil:
        cdef int k
        for k in range(begin, end):
            self.batch.give(var, self.ids[k], sign)
