"""The compiled files of this part, as one extension module: see setup.py."""

include "masks.pyx"
include "backtrack.pyx"
