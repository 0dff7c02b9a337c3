include "solver.pxd"
include "reduce.pxd"
include "analyze.pxd"
include "oracle.pxd"
