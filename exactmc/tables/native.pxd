include "join.pxd"
