"""Finds the automaton of a circuit that has few states, as any encoding of a sum has.

Each input begins as a group of its own, with two states. The groups that the cheapest gate or clause needs are joined,
and all that then lies within the group is evaluated on every pair of their states at once. Pairs that agree on the
variables which are still needed become one state. So a sorted half of a network has a state for each sum.

Some encodings leave a hidden variable a real choice, such as a modulo totalizer's carry. If it is chosen by a rule, the
automaton accepts only models, but perhaps not all. If it is one more input, every model is accepted in some way.
"""

cimport cython
from libc.math cimport INFINITY

# The first joins count as so many bits, which take a few milliseconds.
cdef double FIRST_BITS = 1 << 20

# What it costs to take a task off the agenda and to put it back.
cdef int AGENDA_TICKS = 30
# The price of a very long clause stops here, since an infinite one would take it off the agenda.
cdef double DEAREST = 1e100

# The columns of a join may take this many bits for each pair that its bounds allow.
cdef double PAIR_BITS = 2048

cdef struct Bounds:         # past which the automaton is given up
    double pairs            # of a join
    double per_input        # the states of a group
    double growth           # the bits of a join's columns, for each bit of all joins before it

cdef enum Choosing:
    NEVER
    BY_A_RULE   # a literal is false unless its ready clauses need it
    FREELY

cdef enum Ending:
    FOUND
    PAUSED
    FAILED

cdef enum:
    CONSTANT = -1  # in place of the group of a variable that has the same value in all models


cdef inline void or_at(uint64_t* words, int bit, uint64_t word) noexcept nogil:
    """Set the bits of a word from any bit on. It touches the word after that bit's too."""
    words[bit >> 6] |= word << (bit & 63)
    words[(bit >> 6) + 1] |= word >> 1 >> (63 - (bit & 63))


@cython.final
cdef class States:
    cdef Wiring wiring
    cdef Choices choices
    cdef Meter meter
    cdef Cnf cnf
    cdef vector[int] groups                 # by variable, as are the next two: its node of the automaton
    cdef vector[vector[uint64_t]] columns   # a bit for each state of its group, set if it is true
    cdef vector[int] uses                   # its clauses that are still to be evaluated
    cdef vector[uint8_t] is_done            # by clause
    cdef vector[int] stamps                 # by node: the last task that needed it
    cdef int stamp
    cdef Choosing choosing
    cdef Bounds bounds
    cdef vector[uint8_t] is_weighted        # by variable

    cdef Automaton automaton                # the rest is of the present circuit
    cdef vector[vector[Var]] wires          # by node: its variables that are still needed
    cdef vector[int] sizes                  # by node: its number of inputs, or 0 once it has been joined
    cdef Agenda agenda
    cdef vector[Definition] evaluated       # the definitions that were used, in order
    cdef vector[Var] helpers
    cdef bint may_complete
    cdef size_t num_unknown
    cdef double bits                        # of all columns that have been spread
    cdef int num_choices
    cdef Lit chosen                         # by the last of them
    cdef vector[int] needed                 # the groups of the last task that was priced
    cdef vector[uint64_t] alive, term       # by pair of states

    def __init__(self, Wiring wiring not None, Choosing choosing, Bounds bounds):
        self.choices, self.choosing, self.bounds = Choices(wiring), choosing, bounds
        self.is_weighted.resize(wiring.cnf.num_vars)
        self.wiring, self.meter, self.cnf = wiring, wiring.meter, wiring.cnf
        self.groups.resize(self.cnf.num_vars)
        self.columns.resize(self.cnf.num_vars)
        self.uses.resize(self.cnf.num_vars)
        self.is_done.resize(self.cnf.count())

    cdef int weigh(self, vector[Var] variables) except -1:
        """The automaton is to keep their values."""
        cdef Var var
        for var in variables:
            self.is_weighted[var] = True
        return 0

    cdef Automaton of_circuit(self, vector[Var] helpers, vector[int] clauses, bint may_complete, Ticks deadline):
        """None unless the helpers are gates of the other variables of their clauses, which the wiring must know."""
        cdef Ending ending
        self.begin(helpers, clauses, may_complete)
        with nogil:
            ending = self.run(deadline)
        return self.automaton if ending == FOUND and self.automaton.inputs.size() > 1 else None

    cdef int begin(self, vector[Var] helpers, vector[int] clauses, bint may_complete) except -1:
        cdef vector[Var] inputs
        cdef int index, k
        cdef Var var
        for index in clauses:
            for k in range(self.cnf.size(index)):
                self.uses[self.cnf.clause(index)[k] >> 1] = 0
        for index in clauses:
            for k in range(self.cnf.size(index)):
                var = self.cnf.clause(index)[k] >> 1
                if self.wiring.is_known[var] and not self.uses[var]:
                    self.groups[var] = inputs.size()
                    self.columns[var].assign(1, 1)
                    inputs.push_back(var)
                self.uses[var] += 1
        self.automaton = Automaton(self.meter, inputs)
        self.wires = [[var] for var in inputs]
        self.sizes.assign(inputs.size(), 1)
        self.agenda = Agenda()
        self.evaluated.clear()
        self.helpers, self.num_unknown, self.num_choices, self.chosen = helpers, helpers.size(), 0, NONE
        for index in clauses:
            self.is_done[index] = False
            if self.wiring.num_unknown[index] == 0:
                self.agenda.tasks.push_back(Definition(NONE, index, index + 1, False))
        for var in helpers:
            self.wiring.touch(var)
        self.may_complete, self.bits = may_complete, FIRST_BITS
        self.wiring.guess(&self.agenda.tasks)
        return self.wiring.report(&self.agenda.tasks, may_complete)

    cdef Ending run(self, Ticks deadline) except? FAILED nogil:
        cdef double least, price
        cdef int node, best
        while not self.sizes.empty():
            best = self.cheapest_task()
            if best == NONE and not self.num_unknown:
                break
            if self.meter.ticks > deadline:
                return PAUSED
            if best == NONE:
                if self.choosing == NEVER or not self.may_complete or not self.choose():
                    return FAILED
                continue
            least, price = self.price(self.agenda.tasks[best], NONE), 0
            for node in self.needed:
                price += least * self.wires[node].size()
            if least > self.bounds.pairs or price > self.bounds.growth * self.bits:
                return FAILED
            if self.needed.empty():  # it depends on constants alone, so any group will do
                self.needed.push_back(self.sizes.size() - 1)
            if not self.join(self.needed[0], self.needed[1] if self.needed.size() > 1 else NONE):
                return FAILED
        for node in range(<int>self.sizes.size() - 1):
            if self.sizes[node] and not self.join(node, self.sizes.size() - 1):
                return FAILED
        return FOUND if not self.sizes.empty() and self.automaton.nodes.back().num_states == 1 else FAILED

    cdef int cheapest_task(self) except -2 nogil:
        cdef vector[int] new
        cdef int task
        self.agenda.see_new_tasks(&new)
        for task in new:
            self.postpone(task, NONE)
        task = self.agenda.cheapest()
        while task != NONE and self.is_over(self.agenda.tasks[task]):
            self.agenda.put(task, INFINITY)
            task = self.agenda.cheapest()
        return task

    cdef int postpone(self, int task, int new_group) except -1 nogil:
        """Put it on the agenda. If a `new_group` is named, the task is waiting for all its other groups already."""
        cdef int group
        self.agenda.put(task, self.price(self.agenda.tasks[task], NONE))
        self.meter.ticks += AGENDA_TICKS
        if new_group != NONE or self.needed.empty():
            return self.agenda.wait_for(task, new_group)
        for group in self.needed:
            self.agenda.wait_for(task, group)
        return 0

    cdef bint choose(self) except -1 nogil:
        """False if there is no choice to make."""
        cdef Lit best = self.choices.pick(&self.helpers)
        if best == NONE:
            return False
        self.choices.note(best, True)
        self.chosen = best
        self.num_choices += 1
        if self.choosing == BY_A_RULE:
            self.wiring.define(best, &self.wiring.ready.occurrences[best], &self.agenda.tasks)
            return True
        self.groups[best >> 1] = self.automaton.add_choice()
        self.columns[best >> 1].assign(1, 1)
        self.wires.push_back(vector[Var](1, best >> 1))
        self.sizes.push_back(1)
        self.learn(best >> 1)
        self.wiring.report(&self.agenda.tasks, True)
        return True

    cdef int learn(self, Var var) except -1 nogil:
        cdef vector[int] closed
        cdef int index
        self.num_unknown -= 1
        self.wiring.learn(var, &closed)
        for index in closed:
            self.agenda.tasks.push_back(Definition(NONE, index, index + 1, False))
        return 0

    cdef double price(self, Definition task, int only) except -1 nogil:
        """The number of pairs, or triples and so on, of states on which it would be evaluated.

        It is infinite if `only` is a group and the task needs another.
        """
        cdef double price = 1
        cdef int i, k, clause, group
        cdef Var var
        self.stamp += 1
        self.stamps.resize(max(self.stamps.size(), self.sizes.size()))
        self.needed.clear()
        for i in range(task.begin, task.end):
            clause = self.clause_at(task, i)
            self.meter.ticks += 4 + 3 * self.cnf.size(clause)
            for k in range(0 if self.is_always_true(clause, task.lit) else self.cnf.size(clause)):
                var = self.cnf.clause(clause)[k] >> 1
                group = self.groups[var]
                if var != task.lit >> 1 and group != CONSTANT and self.stamps[group] != self.stamp:
                    self.stamps[group] = self.stamp
                    self.needed.push_back(group)
                    price = min(price * self.automaton.num_states(group), DEAREST)
                    if NONE != only != group:
                        return INFINITY
        return price

    cdef inline int clause_at(self, Definition task, int place) noexcept nogil:
        return place if task.lit == NONE else self.wiring.defining[place]

    cdef bint is_always_true(self, int clause, Lit omitted) noexcept nogil:
        cdef Lit lit
        cdef int k
        for k in range(self.cnf.size(clause)):
            lit = self.cnf.clause(clause)[k]
            if lit >> 1 != omitted >> 1 and self.groups[lit >> 1] == CONSTANT and (self.columns[lit >> 1][0] ^ lit) & 1:
                return True
        return False

    cdef int join(self, int first, int second) except -1 nogil:
        """False if the new group has no state, or too many."""
        cdef int node = self.sizes.size(), inner = self.automaton.num_states(second), child, index
        cdef int pairs = self.automaton.num_states(first) * inner
        cdef int num_seen = self.agenda.num_seen, num_states
        cdef vector[int] due, postponed
        cdef size_t i = 0
        cdef Definition task
        cdef Var var
        self.wires.resize(node + 1)
        self.sizes.push_back(0)
        for index in range(1 + (second != NONE)):
            child = second if index else first
            self.sizes[node], self.sizes[child] = self.sizes[node] + self.sizes[child], 0
            for var in self.wires[child]:
                self.spread(var, pairs, 1 if index else inner, self.automaton.num_states(child))
                self.groups[var] = node
                self.wires[node].push_back(var)
        self.alive.assign((pairs + 63) // 64, ~0ULL)
        self.alive[self.alive.size() - 1] >>= -pairs & 63
        self.automaton.begin_join(first, second, pairs)
        self.agenda.take(first, second, &due)
        while True:
            self.agenda.see_new_tasks(&due)
            if i == due.size():
                if self.wiring.changed.empty():
                    break
                self.wiring.guess(&self.agenda.tasks)
                self.wiring.report(&self.agenda.tasks, self.may_complete)
                continue
            task, i = self.agenda.tasks[due[i]], i + 1
            if self.is_over(task):
                continue
            if self.price(task, node) == INFINITY:
                postponed.push_back(due[i - 1])
                continue
            if self.evaluate(task, node):
                if task.lit != self.chosen:
                    self.choices.note(task.lit, False)
                self.learn(task.lit >> 1)
                if <double>self.wires[node].size() * pairs > PAIR_BITS * self.bounds.pairs:
                    return False
        num_states = self.merge_pairs(node, pairs)
        for index in postponed:
            if not self.is_over(self.agenda.tasks[index]):
                self.postpone(index, node if index < num_seen else NONE)
        return 0 < num_states <= self.bounds.per_input * self.sizes[node]

    cdef inline bint is_over(self, Definition task) noexcept nogil:
        return self.is_done[task.begin] if task.lit == NONE else self.wiring.is_known[task.lit >> 1]

    cdef int spread(self, Var var, int pairs, int repeats, int num_states) except -1 nogil:
        """Turn a column by state into one by pair of states: each bit is repeated, or else the whole column is."""
        cdef vector[uint64_t] column = vector[uint64_t](pairs // 64 + 2)
        cdef const uint64_t* old = self.columns[var].data()
        cdef int length = num_states if repeats == 1 else repeats, run, index
        cdef uint64_t word
        for run in range(pairs // length):
            for index in range((length + 63) // 64):
                word = old[index] if repeats == 1 else -<uint64_t>has_bit(old, run)
                or_at(column.data(), run * length + 64 * index, word & ~0ULL >> max(64 * (index + 1) - length, 0))
        column.resize((pairs + 63) // 64)
        self.columns[var].swap(column)
        self.bits += pairs
        return self.meter.spend(10 + pairs)

    cdef int evaluate(self, Definition task, int node) except -1 nogil:
        """Whether a variable has become known."""
        cdef size_t words = self.alive.size(), word
        cdef vector[uint64_t] column = vector[uint64_t](words), opposite = column
        cdef uint64_t true = 0, false = 0
        cdef int i, k, clause
        for i in range(task.begin, task.end):
            clause = self.clause_at(task, i)
            if task.is_a_guess and not holds(self.cnf, clause, task.lit):
                self.add_false_pairs(clause, task.lit, opposite.data())
            else:
                self.add_false_pairs(clause, task.lit, column.data())
        for word in range(words if task.is_a_guess else 0):
            if self.alive[word] & ~column[word] & ~opposite[word]:
                return False
        for i in range(task.begin, task.end):
            clause = self.clause_at(task, i)
            self.is_done[clause] = True
            for k in range(self.cnf.size(clause)):
                self.uses[self.cnf.clause(clause)[k] >> 1] -= 1
        for word in range(words):
            self.alive[word] &= ~(column[word] if task.lit == NONE else column[word] & opposite[word])
            column[word] ^= flip(task.lit)
            true, false = true | column[word] & self.alive[word], false | ~column[word] & self.alive[word]
        if task.lit == NONE:
            return False
        self.evaluated.push_back(task)
        if self.is_weighted[task.lit >> 1]:
            self.automaton.add_output(task.lit >> 1, &column)
        self.groups[task.lit >> 1] = CONSTANT
        if true and false:
            self.groups[task.lit >> 1] = node
            self.wires[node].push_back(task.lit >> 1)
        else:
            column.assign(1, true != 0)
        self.columns[task.lit >> 1].swap(column)
        return True

    cdef int add_false_pairs(self, int clause, Lit omitted, uint64_t* column) except -1 nogil:
        """Those in which a clause has no true literal, apart from one variable's."""
        cdef size_t word
        cdef Lit lit
        cdef int k
        if self.is_always_true(clause, omitted):
            return 0
        self.term.assign(self.alive.size(), ~0ULL)
        for k in range(self.cnf.size(clause)):
            lit = self.cnf.clause(clause)[k]
            for word in range(0 if lit >> 1 == omitted >> 1 or self.groups[lit >> 1] == CONSTANT else self.term.size()):
                self.term[word] &= self.columns[lit >> 1][word] ^ flip(lit ^ 1)
        for word in range(self.term.size()):
            column[word] |= self.term[word]
        return self.meter.spend(self.cnf.size(clause) * (4 + self.term.size() // 2))

    cdef int merge_pairs(self, int node, int pairs) except -1 nogil:
        """Make a state of each class of pairs that agree on the needed variables. Returns their number."""
        cdef vector[int] states = vector[int](pairs, NONE), living, renamed, examples  # `renamed` is by state and bit
        cdef vector[uint64_t] column
        cdef vector[Var] wires
        cdef const uint64_t* bits
        cdef int num_states, pair, place, state, index
        cdef uint64_t word
        cdef Var var
        for pair in range(pairs):
            if has_bit(self.alive.data(), pair):
                states[pair] = 0
                living.push_back(pair)
        examples.assign(living.size() + 1, 0 if living.empty() else living[0])  # by state: its first pair
        num_states = not living.empty()
        for var in self.wires[node]:
            if not self.uses[var]:
                self.columns[var].clear()
                self.columns[var].shrink_to_fit()
                continue
            wires.push_back(var)
            self.meter.spend(10 + pairs)
            if num_states == <int>living.size():  # all differ already
                continue
            renamed.assign(2 * num_states, NONE)
            bits, num_states = self.columns[var].data(), 0
            for pair in living:  # without a branch, which could not be predicted
                place = 2 * states[pair] + has_bit(bits, pair)
                state, examples[num_states] = renamed[place], pair
                states[pair] = renamed[place] = state + (num_states + 1) * (state == NONE)
                num_states += state == NONE
        for var in wires:
            bits = self.columns[var].data()
            column.assign(num_states // 64 + 1, 0)
            for index in range(column.size()):
                word = 0
                for place in range(min(num_states - 64 * index, 64)):
                    word |= <uint64_t>has_bit(bits, examples[64 * index + place]) << place
                column[index] = word
            self.columns[var].swap(column)
        self.wires[node].swap(wires)
        self.automaton.end_join(&states, num_states)
        return num_states
