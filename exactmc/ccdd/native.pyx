"""The compiled files of this part, as one extension module: see setup.py."""

include "nodes.pyx"
include "writer.pyx"
include "variable_sets.pyx"
include "smoothing.pyx"
include "evaluation.pyx"
