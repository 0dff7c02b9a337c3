include "weighing.pxd"
