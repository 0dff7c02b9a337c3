"""The compiled files of this part, as one extension module: see setup.py."""

include "solver.pyx"
include "reduce.pyx"
include "analyze.pyx"
include "oracle.pyx"
include "cores.pyx"
