"""The compiled files of this part, as one extension module: see setup.py."""

include "graph.pyx"
include "minfill.pyx"
include "tree.pyx"
include "sweep.pyx"
