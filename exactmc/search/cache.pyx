"""The component cache. The hash only finds a slot: a hit compares the whole key."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy, memmove, memset
from libcpp.vector cimport vector

from exactmc.base.native cimport Ticks, big_limbs
from exactmc.formula.native cimport prefetch

cdef extern from * nogil:
    """
    #ifndef HAS_HUGE_PAGES
    #define ask_for_huge_pages(block, size)
    #endif
    """
    void ask_for_huge_pages(void* block, size_t size)  # see base/huge_pages.h

# A cache starts tiny, since each trial and each easy formula has one.
cdef size_t FIRST_WORDS = 256
cdef size_t FIRST_SLOTS = 64
# A smaller cache grows without asking for the headroom, which takes the GIL and a system call.
cdef size_t ASK_FROM_BYTES = 4 << 20
# This much of the headroom is left to everything else, whose small allocations do not ask.
cdef size_t SPARE_BYTES = 16 << 20
# The bits of a slot that hold its entry's place, which is enough for 8 TiB.
cdef uint64_t PLACE = (1ULL << 40) - 1
# An array of this many words outgrows the processor's table of small pages, so that each look-up would miss that too.
cdef size_t HUGE_WORDS = 1 << 20
# Eviction tells this many ages apart. A full arena is 32 epochs, so older entries are long unused.
cdef uint32_t AGES = 1024
# An entry has a grade for each doubling of its cost beyond this many ticks a word, which is about one decision's.
cdef Ticks TICKS_PER_WORD = 200
# A pass over this many words of the arena takes some hundredths of a second.
cdef enum:
    POLL_WORDS = 1 << 22
    GRADES = 16


cdef inline size_t words_of(const Entry* entry) noexcept nogil:
    return 2 + <size_t>entry.key_size + (-entry.count_size if entry.count_size < 0 else entry.count_size)


cdef inline uint32_t age_of(const Entry* entry, uint32_t epoch) noexcept nogil:
    """The time since an entry's last use, in eighths of an epoch.

    It is halved for each factor of four in what the entry cost to find, so costly entries are evicted later.
    """
    return min(8 * (epoch - entry.used // GRADES + 2) >> entry.used % GRADES // 2, AGES - 1)


@cython.final
cdef class Cache:
    def __init__(self, Meter meter not None, size_t max_bytes):
        self.meter = meter
        self.max_bytes = max_bytes
        self.top = 1
        if not self.resize(FIRST_WORDS, FIRST_SLOTS):
            raise MemoryError

    def __dealloc__(self):
        free(self.arena)
        free(self.slots)

    @property
    def bytes(self):
        return 8 * (self.capacity + self.num_slots)

    def shrink(self):
        """Give about half of the memory back, if there is any to speak of."""
        before = self.bytes
        if before < ASK_FROM_BYTES // 4:
            return False
        self.evict()
        cdef bint sparse = self.num_slots > FIRST_SLOTS and 4 * self.entries < self.num_slots
        self.resize(self.top + FIRST_WORDS, self.num_slots >> sparse)
        return self.bytes < before

    def dump(self):
        """The entries as bytes, for another search of the same problem to load."""
        return (<const char*>self.arena)[8:8 * self.top]

    def load(self, bytes dump not None):
        cdef vector[uint64_t] words = vector[uint64_t](len(dump) // 8)
        cdef size_t place = 0
        cdef Entry* entry
        cdef Big count
        cdef Key key
        if not words.empty():
            memcpy(words.data(), <const char*>dump, 8 * words.size())
        with nogil:
            while place < words.size():
                entry = <Entry*>&words[place]
                key, count = make_key(<uint64_t*>(entry + 1), entry.key_size), count_of(entry)
                if self.find(key) == NULL:
                    self.store(key, &count, entry.note, TICKS_PER_WORD * words_of(entry) << entry.used % GRADES)
                place += words_of(entry)

    cdef Entry* find(self, Key key) noexcept nogil:
        cdef size_t slot = key.hash & (self.num_slots - 1)
        cdef Entry* entry
        self.meter.ticks += 20 + key.size
        while self.slots[slot]:
            if not (self.slots[slot] ^ key.hash) & ~PLACE:
                entry = <Entry*>(self.arena + (self.slots[slot] & PLACE))
                if entry.key_size == key.size and memcmp(entry + 1, key.words, 8 * <size_t>key.size) == 0:
                    entry.used = GRADES * self.epoch + entry.used % GRADES
                    return entry
            slot = (slot + 1) & (self.num_slots - 1)
        return NULL

    cdef int store(self, Key key, const Big* count, int note, Ticks cost) except -1 nogil:
        """Keep a count, unless there is no room even after evicting. A key that is stored twice only takes room."""
        cdef size_t limbs = big_limbs(count), words = 2 + key.size + limbs
        cdef uint32_t grade = min(63 - leading_zeros(cost // (TICKS_PER_WORD * <Ticks>words) | 1), GRADES - 1)
        if not self.make_room(words):
            return 0
        (<Entry*>(self.arena + self.top))[0] = Entry(key.size, count.size, GRADES * self.epoch + grade, note)
        memcpy(self.arena + self.top + 2, key.words, 8 * <size_t>key.size)
        if limbs:
            memcpy(self.arena + self.top + 2 + key.size, count.limbs, 8 * limbs)
        self.insert(key.hash, self.top)
        self.top += words
        self.entries += 1
        self.epoch_words += words
        if self.epoch_words > self.capacity // 32:
            self.epoch += 1
            self.epoch_words = 0
        self.meter.ticks += 20 + words
        return 0

    cdef int make_room(self, size_t words) except -1 nogil:
        cdef size_t capacity = self.capacity, num_slots = self.num_slots
        cdef bint has_room = True
        if self.top + words > capacity:
            capacity += capacity // 4 + words
        if 3 * self.entries >= 2 * num_slots:
            num_slots *= 2
        if capacity == self.capacity and num_slots == self.num_slots:
            return True
        # Room is kept for the arena's unwritten end too, which is not resident yet.
        cdef size_t growth = 8 * (capacity - self.top) + (8 * num_slots if num_slots > self.num_slots else 0)
        if 8 * (capacity + num_slots) >= ASK_FROM_BYTES:
            with gil:
                has_room = self.meter.limits.claim(growth + SPARE_BYTES)
        if not has_room or 8 * (capacity + num_slots) > self.max_bytes or not self.resize(capacity, num_slots):
            self.evict()
        return self.top + words <= self.capacity and 3 * self.entries < 2 * self.num_slots

    cdef int resize(self, size_t capacity, size_t num_slots) except -1 nogil:
        """False if the memory is not there; the cache is then as usable as before."""
        cdef uint64_t* block = <uint64_t*>realloc(self.arena, 8 * capacity)
        if block == NULL:
            return False
        if capacity >= HUGE_WORDS:
            ask_for_huge_pages(block, 8 * capacity)
        self.arena = block
        self.capacity = capacity
        if num_slots != self.num_slots:
            block = <uint64_t*>calloc(num_slots, 8)
            if block == NULL:
                return False
            if num_slots >= HUGE_WORDS:
                ask_for_huge_pages(block, 8 * num_slots)
            free(self.slots)
            self.slots = block
            self.num_slots = num_slots
            self.index()
        return True

    cdef int evict(self) except -1 nogil:
        """Drop the older half of the arena."""
        cdef vector[size_t] words_of_age
        cdef size_t read = 1, write = 1, words, allowance = self.top // 2
        cdef uint32_t oldest = 0, age
        cdef Entry* entry
        words_of_age.assign(AGES, 0)
        while read < self.top:
            entry = <Entry*>(self.arena + read)
            words_of_age[age_of(entry, self.epoch)] += words_of(entry)
            read += words_of(entry)
            self.poll(read)
        while oldest < AGES - 1 and words_of_age[oldest] <= allowance:
            allowance -= words_of_age[oldest]
            oldest += 1
        read = 1
        while read < self.top:
            entry = <Entry*>(self.arena + read)
            words = words_of(entry)
            age = age_of(entry, self.epoch)
            if age < oldest or (age == oldest and words <= allowance):
                allowance -= words if age == oldest else 0
                memmove(self.arena + write, entry, 8 * words)
                write += words
            else:
                self.entries -= 1
                self.evictions += 1
            read += words
            self.poll(read)
        self.top = write
        memset(self.slots, 0, 8 * self.num_slots)
        self.index()
        return 0

    cdef int index(self) except -1 nogil:
        """Fill the empty slots from the arena, some entries ahead of the memory's latency."""
        cdef size_t place = 1, count, i
        cdef size_t[16] places
        cdef uint64_t[16] hashes
        while place < self.top:
            count = 0
            while place < self.top and count < 16:
                places[count] = place
                hashes[count] = make_key(self.arena + place + 2, (<Entry*>(self.arena + place)).key_size).hash
                prefetch(self.slots + (hashes[count] & (self.num_slots - 1)))
                place += words_of(<Entry*>(self.arena + place))
                count += 1
            for i in range(count):
                self.insert(hashes[i], places[i])
            self.poll(place)
        return 0

    cdef int poll(self, size_t place) except -1 nogil:
        """A pass over a large arena takes seconds, so it heeds signals and the clock. A stop empties the cache."""
        if place // POLL_WORDS == self.polled:
            return 0
        self.polled = place // POLL_WORDS
        with gil:
            try:
                PyErr_CheckSignals()
                self.meter.limits.check_time()
            except BaseException:
                self.evictions += self.entries
                self.top, self.entries = 1, 0
                memset(self.slots, 0, 8 * self.num_slots)
                raise
        return 0

    cdef void insert(self, uint64_t hash, size_t place) noexcept nogil:
        cdef size_t slot = hash & (self.num_slots - 1)
        while self.slots[slot]:
            slot = (slot + 1) & (self.num_slots - 1)
        self.slots[slot] = (hash & ~PLACE) | place
