"""The compiled files of this part, as one extension module: see setup.py."""

include "weighing.pyx"
include "shares.pyx"
