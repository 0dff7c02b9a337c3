"""The compiled files of this part, as one extension module: see setup.py."""

include "masks.pyx"
include "watches.pyx"
include "backtrack.pyx"
