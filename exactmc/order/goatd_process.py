"""Asks the goatd package for a decomposition, in a process of its own.

A call of goatd cannot be interrupted, its memory cannot be foretold, and it aborts where an allocation fails. A child
process can be watched and killed, so the limits hold and nothing runs on after a count has stopped.
"""

import marshal
import select
import sys
from contextlib import ExitStack
from typing import Any

from exactmc.base.limits import Limits
from exactmc.base.signals import stops_held
from exactmc.base.system import memory_in_use

Edges = list[tuple[int, int]]

# goatd has been seen to allocate a gigabyte a second, so at this interval it overshoots by a few megabytes.
_POLL_SECONDS = 0.005

# The child ends as soon as its input closes, which covers a parent that was killed.
_CHILD = """
import marshal, os, sys, _thread
sys.path[:], vertices, edges, arguments = marshal.load(sys.stdin.buffer)
_thread.start_new_thread(lambda: (os.read(0, 1), os._exit(1)), ())
import goatd
tree = goatd.decompose(goatd.Graph(vertices, edges), **arguments)
sys.stdout.buffer.write(marshal.dumps((tree.bags, tree.edges)))
sys.stdout.buffer.flush()
os._exit(0)
"""


def is_installed() -> bool:
    from importlib.util import find_spec

    return bool(sys.executable) and not getattr(sys, "frozen", False) and find_spec("goatd") is not None


def decompose(
    limits: Limits, num_vertices: int, edges: Edges, **arguments: Any
) -> tuple[list[list[int]], Edges] | None:
    """The bags and the edges between them. None if goatd fails, or needs more memory than the limits leave."""
    import subprocess

    request = marshal.dumps(([str(folder) for folder in sys.path], num_vertices, edges, arguments))
    command, pipe = [sys.executable, "-I", "-S", "-c", _CHILD], subprocess.PIPE
    with ExitStack() as stack:
        try:
            with stops_held():
                child = subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
                stack.enter_context(child)
                stack.callback(child.kill)
            assert child.stdin is not None and child.stdout is not None
            rest = memoryview(request)
            while rest:
                rest = rest[child.stdin.write(rest) :]
            poll = select.poll()
            poll.register(child.stdout)
            while not poll.poll(1000 * _POLL_SECONDS):
                limits.check()
                is_too_large = memory_in_use(child.pid).resident > limits.headroom()
                if is_too_large and not limits.owner.release(at_any_cost=False):
                    return None
            tree: tuple[list[list[int]], Edges] = marshal.loads(child.stdout.read())
            return tree
        except (OSError, EOFError, ValueError):
            return None
