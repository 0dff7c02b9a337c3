"""The way back from a broken symmetry: takes models of the branch that was kept to those of the others.

A permutation that maps one branch to another maps their models one to one. So a model of the whole is a model of what
was kept, and a choice of one member of the orbit. All literals here are the record's.
"""

cimport cython

from exactmc.formula.native cimport NONE


@cython.final
cdef class BrokenSymmetry:
    cdef int restore(self, uint64_t* signs, const uint64_t* member_signs) except -1 nogil:
        """Of 64 models, a bit each. `member_signs` has a word for each member, one of which is true in each model."""
        cdef vector[uint64_t] takers, old  # `takers` is by hop: the models that take it
        cdef const vector[Move]* moves
        cdef Hop hop
        cdef int i, k
        for hop in self.hops:
            takers.push_back(0 if hop.member == NONE else ~member_signs[hop.member])
        for i in range(<int>self.hops.size() - 1, -1, -1):
            hop = self.hops[i]
            if hop.parent == NONE:
                takers[i] = truth(signs, hop.lit)
            else:
                takers[hop.parent] |= takers[i]
        for i in range(<int>self.hops.size()):
            hop = self.hops[i]
            if hop.parent == NONE:
                continue
            takers[i] &= takers[hop.parent]
            moves = &self.permutations[hop.permutation]
            old.clear()
            for k in range(<int>moves.size() if takers[i] else 0):
                old.push_back(signs[moves[0][k].var] ^ -<uint64_t>(moves[0][k].image & 1))
            for k in range(<int>old.size()):
                signs[moves[0][k].image >> 1] ^= (signs[moves[0][k].image >> 1] ^ old[k]) & takers[i]
        return 0
