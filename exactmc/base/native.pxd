include "meter.pxd"
include "bignum.pxd"
include "rng.pxd"
