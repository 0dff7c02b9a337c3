"""The search's trace as a file: a constrained conjunction and decision diagram (CCDD), and queries on it."""

from exactmc.ccdd.compiler import compile
from exactmc.ccdd.diagram import Diagram
from exactmc.ccdd.reader import load

__all__ = ["Diagram", "compile", "load"]
