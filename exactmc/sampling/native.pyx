"""The compiled files of this part, as one extension module: see setup.py."""

include "batch.pyx"
include "enumerator.pyx"
include "sampler.pyx"
include "completion.pyx"
include "walks.pyx"
include "ranking.pyx"
