"""The fast path of the reader: literals, white space and plain comments. It stops at anything else."""

cimport cython
from libc.string cimport memchr
from libcpp.vector cimport vector

from exactmc.meter cimport Meter


cdef inline bint is_blank(unsigned char byte) noexcept nogil:
    return byte == c' ' or 9 <= byte <= 13


cdef inline bint is_plain_comment(const unsigned char* text) noexcept nogil:
    """Whether a line that starts with "c" cannot be one of "c t", "c p", "c ind" and "c MUST"."""
    text += 1
    while text[0] == c' ' or text[0] == c'\t':
        text += 1
    return text[0] < 128 and text[0] | 32 not in b"tpim"


@cython.final
cdef class Scanner:
    cdef Meter meter
    cdef vector[int] literals
    cdef public long long bound         # the largest variable allowed
    cdef public long long line
    cdef readonly bint line_has_literals
    cdef readonly long long num_clauses
    cdef readonly int largest
    cdef readonly long long largest_line
    cdef readonly long long last_line   # of the last number

    def __init__(self, Meter meter not None, long long bound):
        self.meter = meter
        self.bound = bound
        self.line = 1

    @property
    def num_literals(self):
        return <long long>self.literals.size() - self.num_clauses

    @property
    def in_clause(self):
        return not self.literals.empty() and self.literals.back() != 0

    @property
    def ends_in_empty_clause(self):
        cdef size_t size = self.literals.size()
        return size > 0 and self.literals[size - 1] == 0 and (size == 1 or self.literals[size - 2] == 0)

    def end_clause(self):
        self.literals.push_back(0)
        self.num_clauses += 1

    def drop_empty_clause(self):
        self.literals.pop_back()
        self.num_clauses -= 1

    def packed(self):
        self.meter.require(4 * self.literals.size())
        return b"" if self.literals.empty() else (<const char*>self.literals.data())[:4 * self.literals.size()]

    def scan(self, bytes block not None, Py_ssize_t start):
        """Read on from `start` in a block that ends in a line feed. Returns where it stopped."""
        cdef const unsigned char* begin = block
        cdef const unsigned char* end = begin + len(block)
        cdef const unsigned char* text = begin + start
        cdef const unsigned char* digits
        cdef const unsigned char* after
        cdef long long variable
        with nogil:
            while text < end:
                if is_blank(text[0]):
                    if text[0] == c'\n':
                        self.line += 1
                        self.line_has_literals = False
                    text += 1
                    continue
                if text[0] == c'c' and not self.line_has_literals and is_plain_comment(text):
                    text = <const unsigned char*>memchr(text, c'\n', end - text)
                    continue
                after = digits = text + (text[0] == c'-' or text[0] == c'+')
                variable = 0
                while c'0' <= after[0] <= c'9' and variable <= self.bound:
                    variable = 10 * variable + (after[0] - c'0')
                    after += 1
                if after == digits or not is_blank(after[0]) or variable > self.bound:
                    break
                if variable == 0 and digits != text:
                    break
                if self.literals.size() == self.literals.capacity():
                    self.meter.require(4 * self.literals.size())
                self.literals.push_back(-variable if text[0] == c'-' else variable)
                self.num_clauses += variable == 0
                if variable > self.largest:
                    self.largest = variable
                    self.largest_line = self.line
                self.line_has_literals = True
                self.last_line = self.line
                text = after
                self.meter.spend(2)
        return text - begin
