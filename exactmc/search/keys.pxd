from exactmc.search.components cimport Component, Components
from exactmc.search.scope cimport Scope


cdef int pack(Components components, Scope scope, Component* component) except -1 nogil
