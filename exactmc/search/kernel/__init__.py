"""Kernelization: when to try it, and how a core is built."""
