"""The compiled files of this part, as one extension module: see setup.py."""

include "meter.pyx"
include "budget.pyx"
include "bignum.pyx"
include "gaussian.pyx"
include "circuit.pyx"
include "symbols.pyx"
include "rng.pyx"
