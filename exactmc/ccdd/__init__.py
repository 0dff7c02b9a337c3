"""The search's trace, kept: a constrained conjunction and decision diagram (CCDD), and queries on it."""

from exactmc.ccdd.compiler import compile
from exactmc.ccdd.diagram import Diagram, load

__all__ = ["Diagram", "compile", "load"]
