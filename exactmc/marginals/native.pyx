"""The compiled files of this part, as one extension module: see setup.py."""

include "cones.pyx"
