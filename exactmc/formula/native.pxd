include "cnf.pxd"
include "literals.pxd"
