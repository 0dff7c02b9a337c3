"""The fast path of the reader: literals, white space and plain comments. It stops at anything else."""

cimport cython
from libc.stdlib cimport free, realloc
from libc.string cimport memchr

from exactmc.base.native cimport Meter

# The bytes between two looks at the limits: some tens of microseconds of scanning.
cdef Py_ssize_t STRETCH = 1 << 14


cdef inline bint is_blank(unsigned char byte) noexcept nogil:
    return byte == c' ' or 9 <= byte <= 13


cdef inline bint is_plain_comment(const unsigned char* text) noexcept nogil:
    """Whether a line that starts with "c" can be no directive, nothing that nearly is one, and no name."""
    text += 1
    if c'a' <= text[0] | 32 <= c'z':
        return False
    while text[0] == c' ' or text[0] == c'\t':
        text += 1
    if text[0] >= 128 or text[0] | 32 in b"tpimswvrc" or c'0' <= text[text[0] == c'-'] <= c'9':
        return False
    while not is_blank(text[0]) and text[0] not in b"#:":  # which mark CBMC's names
        text += 1
    return is_blank(text[0])


@cython.final
cdef class Scanner:
    cdef Meter meter
    cdef int* literals
    cdef size_t size, capacity
    cdef public long long bound         # the largest variable allowed
    cdef readonly long long line
    cdef readonly long long num_clauses
    cdef readonly int largest
    cdef readonly long long largest_line
    cdef readonly long long first_line  # of the first literal
    cdef readonly long long last_line   # of the last number

    def __init__(self, Meter meter not None, long long bound):
        self.meter = meter
        self.bound = bound
        self.line = 1

    def __dealloc__(self):
        free(self.literals)

    @property
    def num_literals(self):
        return <long long>self.size - self.num_clauses

    @property
    def in_clause(self):
        return self.size > 0 and self.literals[self.size - 1] != 0

    @property
    def ends_in_empty_clause(self):
        return self.size > 0 and not self.in_clause and (self.size == 1 or self.literals[self.size - 2] == 0)

    def end_clause(self):
        self.reserve(1)
        self.literals[self.size] = 0
        self.size += 1
        self.num_clauses += 1

    def take_open_clause(self):
        """The literals since the last 0, which turn out to belong to a constraint."""
        cdef size_t end = self.size, k
        while self.size and self.literals[self.size - 1] != 0:
            self.size -= 1
        self.meter.require(40 * (end - self.size))
        return [self.literals[k] for k in range(self.size, end)]

    def drop_empty_clause(self):
        self.size -= 1
        self.num_clauses -= 1

    def packed(self):
        self.meter.require(4 * self.size)
        return (<const char*>self.literals)[:4 * self.size] if self.size else b""

    def scan(self, bytes block not None, Py_ssize_t start):
        """Read on from `start` in a block that ends in a line feed. Returns where it stopped."""
        cdef const unsigned char* begin = block
        cdef const unsigned char* end = begin + len(block)
        cdef const unsigned char* text = begin + start
        cdef const unsigned char* pause = text
        with nogil:
            while pause <= text < end:
                pause = text + min(end - text, STRETCH)
                self.reserve(STRETCH)
                start = text - begin
                text = self.scan_stretch(text, pause, end)
                self.meter.spend(text - begin - start)
        return text - begin

    cdef int reserve(self, size_t more) except -1 nogil:
        cdef int* block
        if self.size + more > self.capacity:
            block = <int*>realloc(self.literals, 4 * (self.size + self.size // 4 + more))
            if block == NULL:
                with gil:
                    raise MemoryError
            self.literals = block
            self.capacity = self.size + self.size // 4 + more
        return 0

    cdef const unsigned char* scan_stretch(
        self, const unsigned char* text, const unsigned char* pause, const unsigned char* end
    ) noexcept nogil:
        """Take the words that start before `pause`."""
        cdef const unsigned char* after
        cdef int* out = self.literals + self.size
        cdef long long variable, bound = self.bound, line = self.line, last_line = self.last_line, zeros = 0
        cdef int negative
        while text < pause:
            negative = text[0] == c'-'
            after = text + negative
            variable = <unsigned char>(after[0] - c'0')
            if variable > 9:
                if is_blank(text[0]):
                    line += text[0] == c'\n'
                    text += 1
                elif text[0] == c'+' and c'1' <= text[1] <= c'9':
                    text += 1
                elif text[0] == c'c' and last_line != line and is_plain_comment(text):
                    text = <const unsigned char*>memchr(text, c'\n', end - text)
                else:
                    break
                continue
            after += 1
            while <unsigned char>(after[0] - c'0') <= 9 and variable <= bound:
                variable = 10 * variable + (after[0] - c'0')
                after += 1
            if not is_blank(after[0]) or variable > bound or variable < negative:
                break
            out[0] = (variable ^ -negative) + negative
            out += 1
            zeros += variable == 0
            if variable > self.largest:
                self.first_line = self.first_line if self.largest else line
                self.largest = variable
                self.largest_line = line
            last_line = line
            line += after[0] == c'\n'
            text = after + 1
        self.size = out - self.literals
        self.num_clauses += zeros
        self.line = line
        self.last_line = last_line
        return text
