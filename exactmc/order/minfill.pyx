"""The min-fill elimination order, with each vertex's fill kept exact as edges come and go."""

cimport cython
from libc.stdint cimport INT64_MIN, int64_t, uint8_t, uint64_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from exactmc.formula.native cimport Var, has_bit, popcount, scramble
from exactmc.base.native cimport Meter, Ticks

# Up to this many vertices the graph is also a bit matrix, which then takes 8 MB.
cdef int MAX_MATRIX_VERTICES = 8192


def min_fill(Graph graph not None, Ticks budget, uint64_t seed=0, last=()):
    """The start of an elimination order: all of it, unless the budget runs out.

    The seed breaks ties. The vertices in `last` come after all the others.
    """
    cdef MinFill greedy = MinFill(graph, seed)
    for vertex in last:
        greedy.is_last[vertex] = True
    with nogil:
        greedy.run(graph, graph.meter.ticks + budget)
    return greedy.order


cdef struct Tile:
    uint64_t place  # never 0 in a tile that is in use
    uint64_t edges  # eight rows of eight columns


@cython.final
cdef class EdgeSet:
    """A bit matrix. Of a large one only the tiles with an edge are kept, in an open-addressed table.

    Neighbours mostly have close numbers, so their edges share tiles and few look-ups miss the processor's cache.
    """

    cdef Meter meter
    cdef vector[uint64_t] words
    cdef vector[Tile] tiles
    cdef size_t row, count

    def __init__(self, Meter meter, int num_vertices):
        self.meter = meter
        self.row = (num_vertices + 63) // 64 if num_vertices <= MAX_MATRIX_VERTICES else 0
        self.words.resize(self.row * num_vertices)
        self.tiles.resize(0 if self.row else 1024)

    cdef inline Tile* find(self, uint64_t place) noexcept nogil:
        cdef size_t mask = self.tiles.size() - 1, index = scramble(scramble(place)) & mask
        while self.tiles[index].place != 0 and self.tiles[index].place != place:
            index = (index + 1) & mask
        return &self.tiles[index]

    cdef inline bint has(self, Var a, Var b) noexcept nogil:
        if self.row:
            return has_bit(self.words.data() + a * self.row, b)
        return self.find(tile_place(a, b)).edges & tile_bit(a, b) != 0

    cdef int add(self, Var a, Var b) except -1 nogil:
        if self.row:
            self.words[a * self.row + (b >> 6)] |= 1ULL << (b & 63)
            self.words[b * self.row + (a >> 6)] |= 1ULL << (a & 63)
            return 0
        if 2 * self.count >= self.tiles.size():
            self.grow()
        cdef Tile* tile = self.find(tile_place(a, b))
        self.count += tile.place == 0
        tile.place = tile_place(a, b)
        tile.edges |= tile_bit(a, b)
        return 0

    cdef int grow(self) except -1 nogil:
        cdef vector[Tile] old
        cdef Tile tile
        self.meter.require(2 * sizeof(Tile) * self.tiles.size())
        old.swap(self.tiles)
        self.tiles.resize(2 * old.size())
        for tile in old:
            if tile.place:
                self.find(tile.place)[0] = tile
        return 0


cdef inline uint64_t tile_place(Var a, Var b) noexcept nogil:
    return (<uint64_t>(max(a, b) >> 3) << 32 | min(a, b) >> 3) + 1


cdef inline uint64_t tile_bit(Var a, Var b) noexcept nogil:
    return 1ULL << (8 * (max(a, b) & 7) + (min(a, b) & 7))


@cython.final
cdef class MinFill:
    cdef Meter meter
    cdef EdgeSet edges
    cdef vector[vector[Var]] adjacent   # may still hold eliminated vertices
    cdef vector[int] degree
    cdef vector[int64_t] fill           # the pairs of a vertex's neighbours that are no edge
    cdef vector[uint8_t] eliminated, touched, is_last
    cdef vector[Var] changed, order
    cdef vector[Var] common             # scratch: the neighbours of both ends of a new edge
    cdef priority_queue[pair[int64_t, Var]] queue
    cdef vector[int64_t] queued         # by vertex: the priority of its valid entry, which may have fallen since
    cdef uint64_t seed

    def __init__(self, Graph graph, uint64_t seed):
        cdef int n = graph.num_vertices
        self.meter = graph.meter
        self.meter.require(140 * <size_t>n)
        self.edges = EdgeSet(self.meter, n)
        self.adjacent.resize(n)
        self.degree.assign(n, 0)
        self.fill.assign(n, 0)
        self.eliminated.assign(n, False)
        self.touched.assign(n, False)
        self.is_last.assign(n, False)
        self.queued.assign(n, INT64_MIN)
        self.seed = seed

    cdef inline int64_t priority(self, Var var) noexcept nogil:
        cdef int64_t tie = scramble(scramble(self.seed) + var) >> 54 if self.seed else min(self.degree[var], 1023)
        return -(self.fill[var] * 1024 + tie) - (<int64_t>self.is_last[var] << 62)

    cdef int run(self, Graph graph, Ticks deadline) except -1 nogil:
        cdef Var var
        cdef size_t k
        cdef bint is_valid
        cdef bint is_dense = 0 < self.edges.row * graph.num_vertices < graph.neighbours.size()
        if is_dense and not self.connect_densely(graph, deadline):
            return 0
        for var in range(0 if is_dense else graph.num_vertices):
            if self.meter.ticks >= deadline:
                return 0
            self.touch(var)
            for k in range(graph.starts[var], graph.starts[var + 1]):
                if graph.neighbours[k] < var:
                    self.connect(var, graph.neighbours[k])
        while self.order.size() < <size_t>graph.num_vertices and self.meter.ticks < deadline:
            for var in self.changed:
                self.touched[var] = False
                if self.priority(var) > self.queued[var]:
                    self.enqueue(var)
            self.meter.spend(20 + 10 * self.changed.size())
            self.changed.clear()
            var = self.queue.top().second
            is_valid = not self.eliminated[var] and self.queue.top().first == self.queued[var]
            self.queue.pop()
            if is_valid and self.queued[var] == self.priority(var):
                self.eliminate(var)
            elif is_valid:
                self.enqueue(var)
        return 0

    cdef inline int enqueue(self, Var var) except -1 nogil:
        self.queued[var] = self.priority(var)
        self.queue.push(pair[int64_t, Var](self.queued[var], var))
        return 0

    cdef int connect_densely(self, Graph graph, Ticks deadline) except -1 nogil:
        """All edges at once. The rows of the matrix give the common neighbours of a pair. False at the deadline."""
        cdef size_t row = self.edges.row, k, word
        cdef const uint64_t* words = self.edges.words.data()
        cdef int64_t common
        cdef Var var, other
        for var in range(graph.num_vertices):
            for k in range(graph.starts[var], graph.starts[var + 1]):
                self.adjacent[var].push_back(graph.neighbours[k])
                self.edges.add(var, graph.neighbours[k])
            self.degree[var] = self.adjacent[var].size()
            self.fill[var] = <int64_t>self.degree[var] * (self.degree[var] - 1)  # twice, until the end
            self.touch(var)
        for var in range(graph.num_vertices):
            for other in self.adjacent[var]:
                common = 0
                for word in range(row if other < var else 0):
                    common += popcount(words[var * row + word] & words[other * row + word])
                self.fill[var] -= common
                self.fill[other] -= common
            self.meter.spend(self.degree[var] * (4 + row // 2))
            if self.meter.ticks >= deadline:
                return False
        for var in range(graph.num_vertices):
            self.fill[var] //= 2
        return True

    cdef inline int touch(self, Var var) except -1 nogil:
        if not self.touched[var]:
            self.touched[var] = True
            self.changed.push_back(var)
        return 0

    cdef int prune(self, Var var) except -1 nogil:
        cdef size_t kept = 0
        cdef Var other
        if self.adjacent[var].size() > <size_t>self.degree[var]:
            for other in self.adjacent[var]:
                self.adjacent[var][kept] = other
                kept += not self.eliminated[other]
            self.adjacent[var].resize(kept)
        return 0

    cdef int connect(self, Var a, Var b) except -1 nogil:
        cdef int common = 0, k
        cdef Var other
        if self.degree[a] > self.degree[b]:
            a, b = b, a
        self.prune(a)
        if self.common.size() < self.adjacent[a].size():
            self.common.resize(2 * self.adjacent[a].size())
        cdef Var* both = self.common.data()
        cdef const uint64_t* row = self.edges.words.data() + b * self.edges.row
        if self.edges.row:  # without a branch, which could not be predicted
            for other in self.adjacent[a]:
                both[common] = other
                common += has_bit(row, other)
        else:
            for other in self.adjacent[a]:
                both[common] = other
                common += self.edges.has(b, other)
        for k in range(common):
            self.fill[both[k]] -= 1
            self.touch(both[k])
        self.fill[a] += self.degree[a] - common
        self.fill[b] += self.degree[b] - common
        self.degree[a] += 1
        self.degree[b] += 1
        self.adjacent[a].push_back(b)
        self.adjacent[b].push_back(a)
        self.edges.add(a, b)
        return self.meter.spend(10 + self.degree[a] * (1 if self.edges.row else 6))

    cdef int eliminate(self, Var var) except -1 nogil:
        cdef int i, k
        cdef Var other
        self.prune(var)
        for i in range(self.degree[var]):
            if self.fill[var] == 0:
                break
            self.meter.spend(i)
            for k in range(i):
                if not self.edges.has(self.adjacent[var][i], self.adjacent[var][k]):
                    self.connect(self.adjacent[var][i], self.adjacent[var][k])
        self.eliminated[var] = True
        self.order.push_back(var)
        for other in self.adjacent[var]:
            self.fill[other] -= self.degree[other] - self.degree[var]
            self.degree[other] -= 1
            self.touch(other)
        return 0
