"""Counts by trying each literal of the shortest clause in turn, with those before it false.

This is how exact covers are counted, with memoisation as in Nishino et al., 2017. It learns no clauses and splits no
components, but a node costs a small fraction of the search's where binary clauses are many.

With hidden variables it lists all models, and counts each assignment of the support the first time that it meets it.
"""

cimport cython
from libc.string cimport memcpy, memset

from exactmc.base.native cimport Big, BigStack, Limb, Ticks, big_add, big_from_python, big_set_word, big_to_python
from exactmc.formula.native cimport SUPPORT, from_dimacs
from exactmc.search.native cimport HAS_AVX2, Cache, Entry, Key, count_of, make_key
from exactmc.simplifier.native cimport Problem

# What it costs to make a key, look it up and store it, with the misses of the processor's caches.
cdef Ticks MEMO_TICKS = 150
# Nodes with the same number of open clauses share a credit for that. It earns what its hits save, and one part in this
# many of the work below them, so that it is tried again now and then.
cdef Ticks MEMO_INCOME = 300
# The memo is used from when the credit is this high until it has run out, since hits come from neighbours in time. The
# credit is at most the second figure, so that old hits do not pay for long.
cdef Ticks MEMO_BURST = 30_000
cdef Ticks MOST_CREDIT = 3_000_000

cdef struct Level:
    int clause
    int branches        # its literals that were open
    int started         # of those
    int num_open        # the long clauses
    bint is_memoised
    bint is_probe       # under projection: one model of it is enough
    bint satisfiable
    Ticks entered
    int current         # the literal of the branch under way; NONE once the others have been given away

cdef struct Account:
    Ticks credit
    bint is_on


cdef inline Level new_level(int clause, int num_open) noexcept nogil:
    return Level(clause, 0, 0, num_open, False, False, False, 0, NONE)


@cython.final
cdef class Backtracker:
    cdef Meter meter
    cdef Masks masks
    cdef Watches watches
    cdef Cache cache                # counts by state, or under projection the assignments of the support that were met
    cdef vector[Level] levels       # the first has one branch, and no literal
    cdef vector[uint64_t] states    # two for each level: as it was entered, and with its finished branches ruled out
    cdef vector[int] cube           # the literals that are assumed
    cdef vector[uint64_t] key, support, weighted
    cdef vector[Account] accounts   # by the number of open clauses
    cdef BigStack sums              # by level
    cdef BigStack weights           # by a literal's bit
    cdef BigStack factors
    cdef bint is_projected, is_weighted, uses_avx2, is_refuted
    cdef readonly bint given_up
    cdef int64_t nodes, hits

    def __init__(self, Problem problem not None, weights, size_t max_bytes, tuning):
        """`weights` are as for a Search."""
        others, ties = split_off_ties(problem.meter, problem.cnf, tuning.least_ties)
        cdef Masks masks = Masks(problem.meter, others)
        cdef int var
        self.meter, self.masks, self.watches = problem.meter, masks, Watches(masks, ties)
        self.cache = Cache(self.meter, max_bytes if problem.num_hidden else min(max_bytes, tuning.cache_bytes))
        self.is_projected, self.is_weighted = problem.num_hidden > 0, bool(weights)
        self.is_refuted = problem.unsatisfiable
        self.uses_avx2 = tuning.vectors and HAS_AVX2
        self.sums, self.weights, self.factors = BigStack(), BigStack(), BigStack()
        self.key.resize(masks.size + self.watches.num_clauses // 64 + 1)
        self.support.assign(masks.half, 0)
        self.weighted.assign(masks.half, 0)
        for var in range(problem.cnf.num_vars):
            if problem.roles[var] == SUPPORT:
                flip(self.support.data(), masks.places[var])
        while weights and self.weights.size < 128 * <size_t>masks.half:
            self.weights.push()
        for variable, (positive, negative) in weights.items():
            flip(self.weighted.data(), masks.places[variable - 1])
            big_from_python(&self.weights.items[masks.bit_of(2 * variable - 2)], positive)
            big_from_python(&self.weights.items[masks.bit_of(2 * variable - 1)], negative)
        self.accounts.assign(masks.num_clauses + 1, Account(MEMO_BURST, True))
        self.states.resize(2 * <size_t>masks.size * (problem.cnf.num_vars + 3))
        self.states.insert(self.states.begin(), masks.first.begin(), masks.first.end())

    def start(self, literals):
        """Begin a count under DIMACS literals. Under projection that can be done only once."""
        self.cube = [self.masks.bit_of(from_dimacs(literal)) for literal in literals]
        self.levels.clear()
        self.sums.size = 0
        self.push(new_level(NONE, 0))
        self.levels[0].branches = 1

    def run(self, Ticks budget):
        """As a Search's."""
        cdef Ticks deadline = self.meter.ticks + budget
        if self.is_refuted:
            return False, 0
        if self.masks.half == 0:
            return True, 1
        with nogil:
            self.advance(deadline)
        if self.given_up or self.levels.size() > 1 or not self.levels[0].started:
            return None
        return bool(self.levels[0].satisfiable), big_to_python(&self.sums.items[0])

    def divide(self, int pieces):
        """As `divide` in parallel/ for a search, and with the share of each branch that is given away.

        The finished branches of a level have one sum, which the first of them carries. Not for a projection.
        """
        cdef vector[uint64_t] rest
        cdef Level* level
        cdef size_t depth
        cdef int bit, left
        branches = []
        for depth in range(1, self.levels.size() - 1):
            level = &self.levels[depth]
            if pieces <= 0:
                break
            if level.current == NONE:
                continue
            self.factors.multiply(0, &self.sums.items[depth])
            finished = bool(level.satisfiable), big_to_python(self.weigh(self.state(0), self.state(depth)))
            rest.assign(self.state(depth), self.state(depth) + self.masks.size)
            for left in range(level.branches, level.branches - level.started + 1, -1):
                bit = self.masks.negation(self.masks.first_literal(rest.data(), level.clause))
                self.masks.assign(rest.data(), rest.data(), bit)
                branches.append((self.masks.literal_of(bit), finished, 1.0 / left))
                finished = False, 0
            if self.masks.first_literal(self.state(depth) + self.masks.size, level.clause) != NONE:
                left = level.branches - level.started + 1
                branches.append((self.masks.literal_of(level.current), None, 1 - 1.0 / left))
                pieces -= 1
            memset(self.state(depth) + self.masks.size, 0, 8 * self.masks.size)
            big_set_word(&self.sums.items[depth], 0)
            level.current, level.branches, level.started = NONE, 1, 1
            level.satisfiable = level.is_memoised = False
        return branches

    def branches(self, literals):
        """As `next_decision` for a search: the literals that it would try in turn, each with those before it false."""
        cdef uint64_t* state = self.state(1)
        cdef int clause, bit
        if self.is_refuted or self.masks.half == 0:
            return []
        self.start(literals)
        self.assume_cube()
        clause, found = self.watches.propagate(state, self.state(0), self.uses_avx2), []
        if clause == CONFLICT:
            return None
        clause = self.or_a_variable(clause, state)
        while clause != NONE and (bit := self.masks.first_literal(state, clause)) != NONE:
            found.append(self.masks.literal_of(bit))
            self.masks.assign(state, state, self.masks.negation(bit))
        return found

    def progress(self):
        """The share that is done, if the branches of a level were all of one size."""
        cdef double done = 0, share = 1
        cdef Level level
        for level in self.levels:
            share /= level.branches
            done += share * max(level.started - 1, 0)
        return done

    def release_memory(self):
        return not self.is_projected and self.cache.shrink()

    @property
    def bytes(self):
        return self.cache.bytes + 8 * self.masks.masks.size()

    @property
    def stats(self):
        return {"cover_nodes": self.nodes, "cover_hits": self.hits, "watched_ties": self.watches.num_clauses}

    cdef inline uint64_t* state(self, size_t depth) noexcept nogil:
        return self.states.data() + 2 * depth * self.masks.size

    cdef void assume_cube(self) noexcept nogil:
        cdef int bit
        memcpy(self.state(1), self.state(0), 8 * self.masks.size)
        for bit in self.cube:
            self.masks.assign(self.state(1), self.state(1), bit)

    cdef inline int or_a_variable(self, int clause, const uint64_t* state) noexcept nogil:
        """Without a clause, `x or not x` of an open variable, preferably of the support. NONE if all are set."""
        if clause == NONE:
            clause = self.masks.first_open(state, self.support.data())
        return self.masks.first_open(state, self.state(0)) if clause == NONE else clause

    cdef int advance(self, Ticks deadline) except -1 nogil:
        cdef size_t depth
        cdef Level* level
        cdef uint64_t* rest
        cdef int bit
        if not self.levels[0].started:
            self.levels[0].started = 1
            self.assume_cube()
            self.visit(1)
        while self.levels.size() > 1 and self.meter.ticks < deadline and not self.given_up:
            depth, level = self.levels.size(), &self.levels.back()
            rest = self.state(depth - 1) + self.masks.size
            bit = self.masks.first_literal(rest, level.clause)
            if bit == NONE:
                self.leave()
                continue
            level.started += 1
            level.current = bit
            self.masks.assign(self.state(depth), rest, bit)
            self.masks.assign(rest, rest, self.masks.negation(bit))
            self.visit(depth)
            self.meter.spend(4)
        return 0

    cdef int visit(self, size_t depth) except -1 nogil:
        """Add a new state's count to its parent's if it is known, and else make it a level."""
        cdef uint64_t* state = self.state(depth)
        cdef int clause = self.watches.propagate(state, self.state(depth - 1), self.uses_avx2)
        cdef Level level = new_level(clause, self.masks.num_open)
        cdef Limb word = 1
        cdef Big count = Big(0, 1, &word)
        self.nodes += 1
        if level.clause == CONFLICT:
            return 0
        if self.is_projected:
            level.is_probe = self.masks.first_open(state, self.support.data()) == NONE
            if level.is_probe and not self.levels.back().is_probe and self.cache.find(self.shown_key(state)):
                self.hits += 1
                return 0
        level.clause = self.or_a_variable(level.clause, state)
        if level.clause == NONE:
            return self.end_probe(state) if self.is_projected else self.add(depth, &count)
        level.is_memoised = not self.is_projected and self.can_afford_memo(level.num_open)
        if level.is_memoised and self.recall(depth, level.num_open):
            return 0
        return self.open_level(level, state)

    cdef inline int open_level(self, Level level, uint64_t* state) except -1 nogil:
        cdef int k
        for k in range(self.masks.starts[level.clause], self.masks.starts[level.clause + 1]):
            level.branches += popcount(state[self.masks.pieces[k].word] & self.masks.pieces[k].mask)
        level.entered = self.meter.ticks
        memcpy(state + self.masks.size, state, 8 * self.masks.size)
        return self.push(level)

    cdef inline int push(self, Level level) except -1 nogil:
        self.levels.push_back(level)
        big_set_word(self.sums.push(), 0)
        return 0

    cdef int leave(self) except -1 nogil:
        """An entry's note is the ticks that its count took, negated if there is no model."""
        cdef Level level = self.levels.back()
        cdef size_t depth = self.levels.size() - 1
        cdef int ticks = min(self.meter.ticks - level.entered + 1, MOST_CREDIT)
        self.accounts[level.num_open].credit += ticks // MEMO_INCOME
        if level.is_memoised:
            ticks = ticks if level.satisfiable else -ticks
            self.cache.store(self.open_key(depth, level.num_open), &self.sums.items[depth], ticks, 0)
        self.levels.pop_back()
        self.sums.size -= 1
        return self.add(depth, &self.sums.items[depth]) if level.satisfiable else 0

    cdef int add(self, size_t depth, const Big* count) except -1 nogil:
        """The count of a state that has a model, to the sum of the level above."""
        if self.is_weighted:
            self.factors.multiply(0, count)
            count = self.weigh(self.state(depth - 1), self.state(depth))
        big_add(&self.sums.items[depth - 1], &self.sums.items[depth - 1], count)
        self.levels[depth - 1].satisfiable = True
        return 0

    cdef const Big* weigh(self, const uint64_t* before, const uint64_t* after) except NULL nogil:
        """The factors so far, times the weights of the literals that became true between two states."""
        cdef int half = self.masks.half, word, bit
        cdef uint64_t bits
        for word in range(2 * half):
            bits = before[word % half] & before[word % half + half] & self.weighted[word % half]
            bits &= ~after[(word + half) % (2 * half)]
            while bits:
                bit = 64 * word + lowest_bit(bits)
                self.factors.multiply(0, &self.weights.items[bit])
                self.meter.ticks += 12
                bits &= bits - 1
        return self.factors.product(0)

    cdef inline bint can_afford_memo(self, int num_open) noexcept nogil:
        """Always, once only binary clauses are left: each free variable would else double the work."""
        cdef Account* account = &self.accounts[num_open]
        account.is_on = account.credit > (0 if account.is_on else MEMO_BURST)
        cdef Ticks price = MEMO_TICKS + 2 * self.watches.literals.size()
        account.credit = min(account.credit - account.is_on * price, MOST_CREDIT)
        return account.is_on or num_open == 0

    cdef int recall(self, size_t depth, int num_open) except -1 nogil:
        cdef Entry* entry = self.cache.find(self.open_key(depth, num_open))
        if entry == NULL:
            return False
        cdef Big count = count_of(entry)
        self.hits += 1
        self.accounts[num_open].credit += max(entry.note, -entry.note)
        if entry.note > 0:
            self.add(depth, &count)
        return True

    cdef Key open_key(self, size_t depth, int num_open) noexcept nogil:
        """The open variables and the open long clauses, which are all that is left of the formula."""
        cdef const uint64_t* state = self.state(depth)
        cdef int size = (self.masks.places.size() + 63) // 64, k
        for k in range(size):
            self.key[k] = state[k] & state[self.masks.half + k]
        for k in range((self.masks.num_clauses + 63) // 64):
            self.key[size] = state[2 * self.masks.half + k]
            size += 1
        if num_open:  # else every domain has its value
            size += self.watches.write_open(state, self.key.data() + size)
        self.meter.ticks += 2 * size
        return make_key(self.key.data(), size)

    cdef Key shown_key(self, const uint64_t* state) noexcept nogil:
        cdef int size = 0, k
        for k in range(self.masks.half):
            self.key[size] = state[k] & self.support[k]
            size += self.support[k] != 0
        return make_key(self.key.data(), size)

    cdef int end_probe(self, const uint64_t* model) except -1 nogil:
        cdef Big nothing = Big(0, 0, NULL)
        cdef size_t entries = self.cache.entries
        while self.levels.back().is_probe:
            self.levels.pop_back()
            self.sums.size -= 1
        self.cache.store(self.shown_key(model), &nothing, 0, 0)
        self.given_up = self.cache.evictions or self.cache.entries == entries  # one might now be counted twice
        cdef size_t depth = self.levels.size() - 1
        big_add(&self.sums.items[depth], &self.sums.items[depth], self.weigh(self.state(depth), model))
        self.levels[depth].satisfiable = True
        return 0
