"""The compiled files of this part, as one extension module: see setup.py."""

include "tape.pyx"
include "joins.pyx"
include "cones.pyx"
