"""The compiled files of this part, as one extension module: see setup.py."""

include "cnf.pyx"
include "literals.pyx"
include "dimacs/scanner.pyx"
