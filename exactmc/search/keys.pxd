cdef int pack(Components components, Scope scope, Component* component) except -1 nogil
