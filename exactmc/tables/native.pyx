"""The compiled files of this part, as one extension module: see setup.py."""

include "join.pyx"
include "work.pyx"
include "diagrams.pyx"
include "sifting.pyx"
include "forest.pyx"
include "projection.pyx"
