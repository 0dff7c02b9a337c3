cimport cython

cdef extern from *:
    """
    typedef double Entries __attribute__((vector_size(32), aligned(8), may_alias));
    """
    ctypedef double Entries  # four of them, which AVX2 takes in one step

cdef enum:
    ROW_VARS = 2        # the variables that tell a row's four entries apart

cdef struct Row:
    double[1 << ROW_VARS] entries

cdef struct Bucket:     # of one variable. Here a set of variables has a bit for each place in the order
    VarSet scope        # its variable, which is the lowest, and the later ones that its table depends on
    VarSet children     # the buckets whose sums it multiplies
    int last_clause     # of those that it applies, or NONE
    Entries* table
    Entries* sums       # the table without its variable

cdef struct BucketClause:
    VarSet variables
    VarSet negatives
    int previous        # in the same bucket, or NONE


@cython.final
cdef class Buckets:
    cdef BitFormula formula
    cdef int64_t most_rows          # in all sums together
    cdef vector[Row] rows
    cdef Var[BIT_VARS] order        # of elimination; the variables within a row come last
    cdef int num_buckets, num_hidden
    cdef Bucket[BIT_VARS + 1] buckets  # by place. The one after the last has the single row that is left
    cdef BucketClause[BIT_CLAUSES] clauses
    cdef readonly int64_t counted   # parts

    cdef int make_room(self) except -1 nogil
    cdef long long count(self, const Part* part, long long* trues) noexcept nogil
    cdef Entries* sum_table(self, Bucket* bucket, Entries* spare, bint is_hidden, bint keeps_table) noexcept nogil
    cdef Entries* sum_products(self, Bucket* bucket, Entries* spare) noexcept nogil
    cdef bint plan(self, const Part* part) noexcept nogil
    cdef void deal_clauses(self, const Part* part) noexcept nogil
    cdef Entries* fill(self, Bucket* bucket, Entries* spare) noexcept nogil
    cdef void tally(self, long long* trues) noexcept nogil
