"""Counts a small, narrow part by bucket elimination on dense tables, which takes no decision and few branches.

Each variable in turn has a table: the product of its clauses and of the earlier sums that depend on it. Summing the
variable out gives the next such sum. A row has four entries, for the values of two variables that are never summed out,
so all tables agree within a row and no step shuffles a vector.

Entries are doubles. They are whole, and are only added and multiplied, so one that was rounded is at least 2^53, and so
is every result that it adds to. A smaller result is therefore exact.
"""

cimport cython
from libc.stdint cimport uint16_t

cdef enum:
    COUNTED_LAST = 1 << 13  # in a variable's rank, above its degree and its number
    ELIMINATED = 0xFFFF

cdef double LEAST_ROUNDED = 2.0 ** 53
# By a clause's variables within a row, and by those of them that it negates: 1 for the entries that satisfy it.
cdef Row[1 << 2 * ROW_VARS] satisfying
cdef int code, entry
for code in range(1 << 2 * ROW_VARS):
    for entry in range(1 << ROW_VARS):
        satisfying[code].entries[entry] = (entry & code >> ROW_VARS) != code % (1 << ROW_VARS)


@cython.final
cdef class Buckets:
    def __init__(self, BitFormula formula not None, int64_t most_rows):
        self.formula, self.most_rows = formula, most_rows

    cdef int make_room(self) except -1 nogil:
        """Reserve rows for each bucket's table and its sums, the last row, and the alignment."""
        self.rows.resize(3 * self.most_rows + 2)
        return 0

    cdef long long count(self, const Part* part, long long* trues) noexcept nogil:
        """The count of a part without weights, or TOO_LARGE if it is too wide.

        `trues` is NULL, or as for a BitTally.
        """
        if not self.most_rows or not self.plan(part):
            return TOO_LARGE
        self.deal_clauses(part)
        cdef Entries* spare = <Entries*>((<size_t>self.rows.data() + 31) & ~<size_t>31)  # aligned for AVX2
        cdef Bucket* bucket
        cdef int place
        for place in range(self.num_buckets):
            bucket = &self.buckets[place]
            if trues or place < self.num_hidden or popcount(bucket.children) < 2:
                spare = self.sum_table(bucket, spare, place < self.num_hidden, trues != NULL)
            else:
                spare = self.sum_products(bucket, spare)
            bucket = &self.buckets[lowest_bit(bucket.scope & (bucket.scope - 1) | 1ULL << self.num_buckets)]
            bucket.children |= 1ULL << place
            bucket.scope |= self.buckets[place].scope & (self.buckets[place].scope - 1)
        cdef double total = total_of(self.fill(&self.buckets[self.num_buckets], spare))
        if total >= LEAST_ROUNDED:
            return TOO_LARGE
        if trues:
            self.tally(trues)
        self.counted += 1
        return <long long>total

    cdef Entries* sum_table(self, Bucket* bucket, Entries* spare, bint is_hidden, bint keeps_table) noexcept nogil:
        """Find a bucket's sums, and return the rows that are still spare."""
        cdef size_t size = 1ULL << (popcount(bucket.scope) - 1), i
        cdef Entries* table = self.fill(bucket, spare)
        spare += (size << keeps_table) * (table == spare)
        cdef Entries* sums = spare if keeps_table else table
        if is_hidden:  # so the entries are still 0 or 1
            for i in range(size):
                sums[i] = table[2 * i] + table[2 * i + 1] - table[2 * i] * table[2 * i + 1]
        else:
            for i in range(size):
                sums[i] = table[2 * i] + table[2 * i + 1]
        bucket.sums = sums
        return spare + size * keeps_table

    cdef Entries* sum_products(self, Bucket* bucket, Entries* spare) noexcept nogil:
        """Likewise, but it multiplies by one child while it sums. Two children and no clause need no table at all."""
        cdef Py_ssize_t[BIT_VARS + 1] first_steps, last_steps
        cdef const Bucket* child = &self.buckets[pop_lowest(&bucket.children)]
        cdef const Entries* last = child.sums
        cdef VarSet scope = bucket.scope & (bucket.scope - 1)
        cdef size_t size = 1ULL << popcount(scope), i
        find_steps(last_steps, scope, child.scope)
        child = &self.buckets[lowest_bit(bucket.children)]
        cdef Entries* first = child.sums
        cdef VarSet first_scope = child.scope
        if popcount(bucket.children) > 1 or bucket.last_clause != NONE:
            first, first_scope = self.fill(bucket, spare), scope
        find_steps(first_steps, scope, first_scope)
        cdef Entries* sums = spare if scope & ~first_scope else first
        for i in range(size):
            sums[i] = first[0] * last[0] + first[1] * last[1]
            first += 2 * first_steps[lowest_bit(i + 1)]
            last += 2 * last_steps[lowest_bit(i + 1)]
        bucket.sums = sums
        return spare + size * (sums == spare)

    cdef bint plan(self, const Part* part) noexcept nogil:
        """Order the variables by least degree, the hidden ones first. False if the tables would be too large."""
        cdef VarSet[BIT_VARS] neighbours  # with the variable itself
        cdef uint16_t[BIT_VARS + 1] ranks
        cdef VarSet hidden = part.variables & self.formula.hidden, open = part.variables, left, around
        cdef int size = popcount(open), half, k, best
        cdef int64_t rows = 0
        cdef uint16_t least
        cdef Var var, other
        if size - popcount(hidden) < ROW_VARS:
            return False
        memset(neighbours, 0, sizeof(neighbours))
        memset(ranks, 255, sizeof(ranks))
        for half in range(2):
            left = <uint64_t>(part.clauses >> 64 * half)
            while left:
                var = 64 * half + pop_lowest(&left)
                around = self.formula.clauses[var].variables & open
                for k in range(self.formula.clauses[var].size):
                    neighbours[self.formula.clauses[var].literals[k] >> 1] |= around
        for k in range(1, ROW_VARS + 1):
            left, best = open & ~hidden, 0
            while left:
                var = pop_lowest(&left)
                best = max(best, popcount(neighbours[var] & open) << 6 | var)
            self.order[size - k] = best & BIT_VARS
            open ^= 1ULL << (best & BIT_VARS)
        left = open
        while left:
            var = pop_lowest(&left)
            ranks[var] = rank_of(var, neighbours[var] & open, hidden)
        self.num_buckets, self.num_hidden = size - ROW_VARS, popcount(hidden)
        self.formula.meter.ticks += 3 * size + 2 * num_clauses(part.clauses)
        for k in range(self.num_buckets):
            least = ELIMINATED
            for other in range(BIT_VARS + 1):
                least = min(least, ranks[other])
            var = self.order[k] = least & BIT_VARS
            open ^= 1ULL << var
            ranks[var] = ELIMINATED
            left = around = neighbours[var] & open
            rows += 1LL << popcount(around)
            self.formula.meter.ticks += 6 + popcount(around)
            if rows > self.most_rows:
                return False
            while left:
                other = pop_lowest(&left)
                neighbours[other] |= around
                ranks[other] = rank_of(other, neighbours[other] & open, hidden)
        self.formula.meter.ticks += 6 * (size + num_clauses(part.clauses)) + rows
        return True

    cdef void deal_clauses(self, const Part* part) noexcept nogil:
        """Put each clause into the bucket of its first variable."""
        cdef VarSet[BIT_VARS] bits  # by variable: that of its place, or 0 if it is assigned
        cdef VarSet left, variables, negatives, with_buckets = (1ULL << self.num_buckets) - 1
        cdef const BitClause* clause
        cdef Bucket* bucket
        cdef int index, half, k
        memset(bits, 0, sizeof(bits))
        for k in range(self.num_buckets + ROW_VARS):
            bits[self.order[k]] = 1ULL << k
            self.buckets[k] = Bucket(1ULL << k & with_buckets, 0, NONE, NULL, NULL)
        for half in range(2):
            left = <uint64_t>(part.clauses >> 64 * half)
            while left:
                index = 64 * half + pop_lowest(&left)
                clause, variables, negatives = &self.formula.clauses[index], 0, 0
                for k in range(clause.size):
                    variables |= bits[clause.literals[k] >> 1]
                    negatives |= bits[clause.literals[k] >> 1] * (clause.literals[k] & 1)
                bucket = &self.buckets[lowest_bit(variables | 1ULL << self.num_buckets)]
                self.clauses[index] = BucketClause(variables, negatives, bucket.last_clause)
                bucket.last_clause = index
                bucket.scope |= variables & with_buckets

    cdef Entries* fill(self, Bucket* bucket, Entries* spare) noexcept nogil:
        """Build a bucket's table: in spare rows, or in place of a child's sums that have the same variables."""
        cdef size_t size = 1ULL << popcount(bucket.scope), i, fixed, negated, others
        cdef VarSet left = bucket.children, scope = bucket.scope
        cdef const Bucket* child = &self.buckets[63 - leading_zeros(left | 1)]
        cdef Entries* table = spare
        cdef Entries factor
        if not left:
            for i in range(size):
                table[i] = (<Entries*>&satisfying[1])[0]
        elif child.scope & (child.scope - 1) == scope:
            table = child.sums
        else:
            spread(table, scope, child, False)
        left &= ~(1ULL << (child - &self.buckets[0]))
        while left:
            spread(table, scope, &self.buckets[pop_lowest(&left)], True)
        cdef int index = bucket.last_clause
        while index != NONE:
            left, fixed, negated = self.clauses[index].variables & scope, 0, 0
            while left:
                i = 1ULL << popcount(scope & (left - 1) & ~left)
                fixed |= i
                negated |= i * (self.clauses[index].negatives >> pop_lowest(&left) & 1)
            i = self.clauses[index].variables >> self.num_buckets << ROW_VARS
            factor = (<Entries*>&satisfying[i | self.clauses[index].negatives >> self.num_buckets])[0]
            others, i = (size - 1) & ~fixed, 0
            while True:  # through the rows that falsify the clause's literals outside a row
                table[i | negated] *= factor
                i = (i - others) & others
                if i == 0:
                    break
            index = self.clauses[index].previous
        bucket.table = table
        return table

    cdef void tally(self, long long* trues) noexcept nogil:
        """From the last bucket back, each table comes to hold the models that agree with each of its entries."""
        cdef const Row* last = <Row*>self.buckets[self.num_buckets].table
        cdef const Bucket* bucket
        cdef const Row* sums
        cdef Row* table
        cdef double models, outside
        cdef int place, k
        cdef size_t i
        cdef VarSet left
        trues[self.order[self.num_buckets]] = <long long>(last.entries[1] + last.entries[3])
        trues[self.order[self.num_buckets + 1]] = <long long>(last.entries[2] + last.entries[3])
        for place in range(self.num_buckets, self.num_hidden - 1, -1):
            bucket = &self.buckets[place]
            table, sums, models = <Row*>bucket.table, <Row*>bucket.sums, 0
            for i in range((1ULL << popcount(bucket.scope)) // 2):
                for k in range(1 << ROW_VARS):
                    outside = sums[i].entries[k] / max(table[2 * i].entries[k] + table[2 * i + 1].entries[k], 1.0)
                    table[2 * i].entries[k] *= outside
                    table[2 * i + 1].entries[k] *= outside
                models += total_of(bucket.table + 2 * i + 1)
            if place < self.num_buckets:
                trues[self.order[place]] = <long long>models
            left = bucket.children
            while left:
                gather(bucket, &self.buckets[pop_lowest(&left)])
            self.formula.meter.ticks += 10 + (1LL << popcount(bucket.scope))


cdef inline uint16_t rank_of(Var var, VarSet neighbours, VarSet hidden) noexcept nogil:
    return COUNTED_LAST * (~hidden >> var & 1) | popcount(neighbours) << 6 | var


cdef inline double total_of(const Entries* row) noexcept nogil:
    cdef const double* entries = <const double*>row
    return entries[0] + entries[1] + entries[2] + entries[3]


cdef inline void find_steps(Py_ssize_t* steps, VarSet scope, VarSet subset) noexcept nogil:
    """By the lowest set bit of a row's number: how far the subset's row lies from that of the row before."""
    cdef Py_ssize_t below = 0, stride
    while scope:
        stride = (below + 1) * (subset >> pop_lowest(&scope) & 1)
        steps[0] = stride - below
        below += stride
        steps += 1
    steps[0] = 0


cdef inline void spread(Entries* table, VarSet scope, const Bucket* child, bint multiplies) noexcept nogil:
    """Copy or multiply a child's sums into a table. Both begin with the table's own variable, if it has one."""
    cdef Py_ssize_t[BIT_VARS + 1] steps
    cdef const Entries* source = child.sums
    cdef size_t i
    if not scope:
        table[0] *= source[0]
        return
    find_steps(steps, scope & (scope - 1), child.scope)
    for i in range(1, (1ULL << popcount(scope)) // 2 + 1):
        if multiplies:
            table[0], table[1] = table[0] * source[0], table[1] * source[1]
        else:
            table[0], table[1] = source[0], source[1]
        table += 2
        source += 2 * steps[lowest_bit(i)]


cdef inline void gather(const Bucket* bucket, Bucket* child) noexcept nogil:
    """Replace a child's sums by the sums of the bucket's table over the variables that the child lacks."""
    cdef Py_ssize_t[BIT_VARS + 1] steps
    cdef Entries* target = child.sums
    cdef size_t i
    if target == bucket.table:
        return
    memset(target, 0, sizeof(Entries) << (popcount(child.scope) - 1))
    find_steps(steps, bucket.scope, child.scope)
    for i in range(1ULL << popcount(bucket.scope)):
        target[0] += bucket.table[i]
        target += steps[lowest_bit(i + 1)]
