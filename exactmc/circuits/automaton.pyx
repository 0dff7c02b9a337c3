"""A function of some inputs as a tree automaton, and the test of whether it is a bound on how many of them are true.

A leaf reads one input, and a join has a state for each pair of its children's states, unless it rejects that pair.
"""

cimport cython

from gmpy2 import comb

from exactmc.base.limits import paced
from exactmc.formula.native cimport has_bit, to_dimacs

cdef struct Join:
    int first           # the children. A leaf has none, and the states 0 and 1 for its variable's sign
    int second
    int num_states
    size_t table        # where its states by pair begin in `entries`; NONE rejects

cdef struct Output:     # a weighted gate
    Var var
    int node            # the join that evaluates it
    vector[uint64_t] column  # by pair


@cython.final
cdef class Automaton:
    cdef Meter meter
    cdef vector[Var] inputs     # by leaf; the leaves are the first nodes, and the root is the last
    cdef vector[Join] nodes
    cdef vector[int] entries
    cdef vector[Output] outputs
    cdef size_t output_bytes
    cdef vector[int] states     # scratch, by node

    def __init__(self, Meter meter not None, vector[Var] inputs):
        self.meter, self.inputs = meter, inputs
        self.nodes.assign(inputs.size(), Join(NONE, NONE, 2, 0))

    cdef size_t bytes(self) noexcept nogil:
        return 2 * sizeof(int) * self.entries.size() + self.output_bytes  # a vector doubles as it grows

    cdef inline int num_states(self, int node) noexcept nogil:
        """A join of one child has NONE as its second."""
        return 1 if node == NONE else self.nodes[node].num_states

    cdef int add_choice(self) except -1 nogil:
        """A leaf that reads no input. Only `limits` can take an automaton that has one."""
        self.nodes.push_back(Join(NONE, NONE, 2, 0))
        return self.nodes.size() - 1

    cdef int begin_join(self, int first, int second, int pairs) except -1 nogil:
        """Until its end, each pair is a state."""
        self.meter.require(16 * <size_t>pairs)
        self.nodes.push_back(Join(first, second, pairs, self.entries.size()))
        return 0

    cdef int add_output(self, Var var, const vector[uint64_t]* column) except -1 nogil:
        self.outputs.push_back(Output(var, self.nodes.size() - 1, column[0]))
        self.output_bytes += 8 * column.size()
        return 0

    cdef int end_join(self, const vector[int]* states, int num_states) except -1 nogil:
        self.nodes[self.nodes.size() - 1].num_states = num_states
        self.entries.insert(self.entries.end(), states.data(), states.data() + states.size())
        return 0

    cdef int accepts(self) except -1 nogil:
        """The assignment that the leaves of `states` hold."""
        cdef int node, pair
        cdef Join join
        self.meter.spend(2 * self.nodes.size())
        for node in range(self.inputs.size(), self.nodes.size()):
            join = self.nodes[node]
            pair = self.states[join.first] * self.num_states(join.second)
            pair += 0 if join.second == NONE else self.states[join.second]
            self.states[node] = self.entries[join.table + pair]
            if self.states[node] == NONE:
                return False
        return True

    cdef bint reach(self, int node, int state) noexcept nogil:
        """Set the leaves below a join such that it has this state, if they can."""
        cdef vector[int] pending
        cdef int pair, size
        cdef Join join
        self.states[node] = state
        pending.push_back(node)
        while not pending.empty():
            join, state, pair = self.nodes[pending.back()], self.states[pending.back()], 0
            pending.pop_back()
            size = self.num_states(join.second)
            if join.first == NONE:
                continue
            while self.entries[join.table + pair] != state:
                pair += 1
                if pair == self.num_states(join.first) * size:
                    return False
            self.states[join.first] = pair // size
            pending.push_back(join.first)
            if join.second != NONE:
                self.states[join.second] = pair % size
                pending.push_back(join.second)
        return True

    cdef double ticks_to_guess(self) noexcept nogil:
        return 4.0 * self.inputs.size() * self.nodes.size()

    cdef int guess_signs(self, vector[int]* signs) except -1 nogil:
        """Walk from a model towards a rejected assignment, until one more flip would cross the bound.

        That input's literal is then false. Flipping another input too gives a model again just if its literal is true.
        """
        cdef int n = self.inputs.size(), pivot, i
        self.states.assign(self.nodes.size(), 0)
        for i in range(n, <int>self.nodes.size()):
            if self.reach(i, NONE):
                break
        signs[0] = self.states
        self.reach(self.nodes.size() - 1, 0)
        for pivot in range(n):
            if self.states[pivot] != signs[0][pivot]:
                self.states[pivot] ^= 1
                if not self.accepts():
                    break
        for i in range(n):
            self.states[i] ^= 1
            signs[0][i] = self.states[i] ^ (i == pivot or self.accepts() > 0)
            self.states[i] ^= 1
        return 0

    cdef object as_bound(self):
        """DIMACS literals, and the least and the most of them that are true in a model. None unless that says all.

        It does if the automaton accepts as many assignments as lie within those limits.
        """
        cdef vector[int] signs
        cdef size_t i
        self.guess_signs(&signs)
        literals = tuple([to_dimacs(2 * self.inputs[i] + signs[i]) for i in range(self.inputs.size())])
        least, most = self.limits(literals)
        is_all = self.count({}) == sum(comb(len(literals), size) for size in paced(range(least, most + 1)))
        return (literals, least, most) if is_all else None

    cdef tuple limits(self, literals):
        """The least and the most of some literals, one for each input, that are true in a model."""
        cdef vector[int] signs = [literal < 0 for literal in literals]
        cdef vector[vector[int]] least = vector[vector[int]](self.nodes.size() + 1), most = least
        cdef int n = self.inputs.size(), node, a, b, state, other
        cdef Join join
        least.back().push_back(0)  # the last stands for a missing second child
        most.back().push_back(0)
        for node in range(<int>self.nodes.size()):
            join = self.nodes[node]
            least[node].assign(join.num_states, n * (join.first != NONE))
            most[node].assign(join.num_states, 0)
            if node < n:
                least[node][signs[node]] = most[node][signs[node]] = 1
            other = self.nodes.size() if join.second == NONE else join.second
            for a in range(0 if join.first == NONE else self.num_states(join.first)):
                self.meter.spend(2 * least[other].size())
                for b in range(<int>least[other].size()):
                    state = self.entries[join.table + a * least[other].size() + b]
                    if state != NONE:
                        least[node][state] = min(least[node][state], least[join.first][a] + least[other][b])
                        most[node][state] = max(most[node][state], most[join.first][a] + most[other][b])
        node = self.nodes.size() - 1
        return least[node][0], most[node][0]

    cdef object count(self, weights):
        """`weights` are as for a Search."""
        cdef BigStack counts, first, second, factors, scratch = BigStack()
        cdef size_t output = 0, end, pair, k
        cdef int node, state, value, _state
        cdef Big* product = scratch.push()
        cdef Join join
        by_node = {NONE: numbers([1])}
        for node in range(<int>self.inputs.size()):
            by_node[node] = numbers(weights.get(self.inputs[node] + 1, (1, 1)))
        for node in range(self.inputs.size(), self.nodes.size()):
            join, end = self.nodes[node], output
            while end < self.outputs.size() and self.outputs[end].node == node:
                end += 1
            factors = numbers([each for k in range(output, end) for each in weights[self.outputs[k].var + 1][::-1]])
            first, second = by_node.pop(join.first), by_node[NONE] if join.second == NONE else by_node.pop(join.second)
            by_node[node] = counts = BigStack()
            with nogil:
                for _state in range(join.num_states):
                    big_set_word(counts.push(), 0)
                for pair in range(first.size * second.size):
                    state = self.entries[join.table + pair]
                    if state == NONE:
                        continue
                    big_mul(product, &first.items[pair // second.size], &second.items[pair % second.size])
                    for k in range(output, end):
                        value = has_bit(self.outputs[k].column.data(), pair)
                        big_mul(product, product, &factors.items[2 * (k - output) + value])
                    big_add(&counts.items[state], &counts.items[state], product)
                    self.meter.spend((12 + 2 * big_limbs(product)) * (1 + end - output))
            output = end
        return big_to_python(&(<BigStack>by_node[self.nodes.size() - 1]).items[0])


cdef BigStack numbers(values):
    cdef BigStack stack = BigStack()
    for value in values:
        big_from_python(stack.push(), value)
    return stack
