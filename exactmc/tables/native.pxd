include "join.pxd"
include "diagrams.pxd"
