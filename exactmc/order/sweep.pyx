"""Elimination orders that sweep through a graph from one end, with one growing region.

Min-fill starts wherever it is cheapest, and on a long, layered graph such as a counter, an unrolled circuit or a grid
its many regions meet in bags of two layers. A sweep holds only one.
"""

from libc.stdint cimport int64_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.queue cimport priority_queue

# A vertex with this many times the mean number of neighbours is a hub, such as a bit that selects between two words.
cdef size_t HUB_FACTOR = 8


def sweeps(Graph graph not None):
    """One from each end of the graph. The vertex that a walk by distance meets last is an end."""
    cdef vector[Var] starts = range(graph.num_vertices), order
    cdef int _end
    for _end in range(2):
        by_distance(graph, &starts, &order, graph.num_vertices)
        starts.assign(order.rbegin(), order.rend())
        yield by_short_border(graph, starts)


def by_layers(Graph graph not None):
    """One towards each end, layer by layer, and the hubs last, since through them every vertex is near to all others.

    Where several chains run side by side over shared inputs, the shortest border leads along one of them at a time.
    """
    cdef size_t most = HUB_FACTOR * graph.neighbours.size() // max(graph.num_vertices, 1)
    cdef vector[Var] starts = range(graph.num_vertices), order
    cdef int _end
    cdef Var var
    hubs = [var for var in range(graph.num_vertices) if graph.starts[var + 1] - graph.starts[var] > most]
    for _end in range(2):
        by_distance(graph, &starts, &order, most)
        starts.assign(order.rbegin(), order.rend())
        yield list(starts) + hubs


def as_numbered(Graph graph not None, bint backwards):
    """A vertex goes as soon as the last of its neighbours has come; or all of that in reverse.

    Encoders number their variables as they work through a problem, so this is often the best sweep there is. It also
    serves if all the inputs are numbered before the gates.
    """
    cdef vector[int64_t] entries
    cdef Var var, last
    cdef size_t k
    for var in range(graph.num_vertices):
        last = var
        for k in range(graph.starts[var], graph.starts[var + 1]):
            last = max(last, graph.neighbours[k])
        entries.push_back(<int64_t>last << 32 | var)
        graph.meter.spend(20 + graph.starts[var + 1] - graph.starts[var])
    sort(entries.begin(), entries.end())
    order = [entry & 0x7FFFFFFF for entry in entries]
    return turned_round(graph, order) if backwards else order


cdef list turned_round(Graph graph, vector[Var] order):
    """The sweep over the same borders from the other end: the vertices in reverse of how they came to the border."""
    cdef vector[uint8_t] has_come = vector[uint8_t](graph.num_vertices)
    cdef vector[Var] arrivals
    cdef Var var, other
    cdef size_t k
    for var in order:
        for k in range(graph.starts[var], graph.starts[var + 1] + 1):
            other = graph.neighbours[k - 1] if k > graph.starts[var] else var
            if not has_come[other]:
                has_come[other] = True
                arrivals.push_back(other)
    graph.meter.spend(graph.neighbours.size())
    return list(arrivals)[::-1]


cdef int by_distance(Graph graph, const vector[Var]* starts, vector[Var]* order, size_t most_neighbours) except -1:
    """Breadth first, without vertices of more neighbours. Each component begins at its first vertex in `starts`."""
    cdef vector[uint8_t] is_met = vector[uint8_t](graph.num_vertices)
    cdef size_t head = 0, i, k
    order.clear()
    for i in range(is_met.size()):
        is_met[i] = graph.starts[i + 1] - graph.starts[i] > most_neighbours
    for i in range(starts.size()):
        if not is_met[starts[0][i]]:
            is_met[starts[0][i]] = True
            order.push_back(starts[0][i])
        while head < order.size():
            for k in range(graph.starts[order[0][head]], graph.starts[order[0][head] + 1]):
                if not is_met[graph.neighbours[k]]:
                    is_met[graph.neighbours[k]] = True
                    order.push_back(graph.neighbours[k])
            graph.meter.spend(4 + graph.starts[order[0][head] + 1] - graph.starts[order[0][head]])
            head += 1
    return 0


cdef list by_short_border(Graph graph, vector[Var] starts):
    """Next is the vertex of the border that brings the fewest new ones to it, and of those the one that came first."""
    cdef vector[int] outside, arrivals  # by vertex: its neighbours past the border, and its place in `border` or NONE
    cdef vector[Var] border, order
    cdef priority_queue[int64_t] queue  # entries that are out of date are skipped
    cdef size_t k, reached = 0
    cdef Var var, start
    cdef int64_t entry
    arrivals.assign(graph.num_vertices, NONE)
    for var in range(graph.num_vertices):
        outside.push_back(graph.starts[var + 1] - graph.starts[var])
    for start in starts:
        if arrivals[start] == NONE:
            arrivals[start] = border.size()
            border.push_back(start)
        while reached < border.size() or not queue.empty():
            if reached < border.size():
                var = border[reached]
                queue.push(~(<int64_t>outside[var] << 32 | reached))
                for k in range(graph.starts[var], graph.starts[var + 1]):
                    outside[graph.neighbours[k]] -= 1
                    if arrivals[graph.neighbours[k]] != NONE and outside[graph.neighbours[k]] >= 0:
                        queue.push(~(<int64_t>outside[graph.neighbours[k]] << 32 | arrivals[graph.neighbours[k]]))
                graph.meter.spend(10 + 12 * (graph.starts[var + 1] - graph.starts[var]))
                reached += 1
                continue
            entry = ~queue.top()
            queue.pop()
            var = border[entry & 0x7FFFFFFF]
            if entry >> 32 != outside[var]:
                continue
            outside[var] = NONE
            order.push_back(var)
            for k in range(graph.starts[var], graph.starts[var + 1]):
                if arrivals[graph.neighbours[k]] == NONE:
                    arrivals[graph.neighbours[k]] = border.size()
                    border.push_back(graph.neighbours[k])
    return order
