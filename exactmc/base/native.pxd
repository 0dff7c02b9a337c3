include "meter.pxd"
include "budget.pxd"
include "bignum.pxd"
include "rng.pxd"
