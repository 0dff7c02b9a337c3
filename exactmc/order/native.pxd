include "graph.pxd"
include "tree.pxd"
