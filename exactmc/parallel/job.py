"""A simplified formula as independent parts, in a form that travels to workers and rests in checkpoints."""

import json
import zlib
from array import array
from typing import NamedTuple

from gmpy2 import mpq

from exactmc.schedule.lanes import BY_STYLE
from exactmc.schedule.lanes.lane import Lane
from exactmc.schedule.lanes.search import DLCP, GUIDED

# Checkpoints of earlier releases name lanes that are gone. A search takes over their cubes.
_SUCCESSORS = {"cases": DLCP, "components": DLCP, "active": DLCP, "advised": GUIDED}


def present_style(stored: str) -> str:
    return _SUCCESSORS.get(stored, stored)


def lane_of(stored: str) -> type[Lane]:
    return BY_STYLE[present_style(stored)]


class Part(NamedTuple):
    """Its variables are numbered from 1, and each stands in a clause."""

    literals: "array[int]"  # 0 ends a clause
    counted: list[int]
    defined: list[int]  # the counted variables outside the support
    weights: list[tuple[int, str, str]]  # a variable, and its two literals' integer weights
    order: list[int]  # of elimination, from 0


class Job(NamedTuple):
    """The user's count is `scale` times the product of the parts'."""

    scale: str
    satisfiable: bool  # as far as the parts do not say otherwise
    parts: list[Part]
    shares: dict[str, int]  # of the workers' time, by strategy

    def encode(self) -> bytes:
        return zlib.compress(json.dumps(self, default=list).encode(), 1)


def decode(payload: bytes) -> Job:
    scale, satisfiable, parts, shares = json.loads(zlib.decompress(payload))
    parts = [Part(array("i", literals), *rest) for literals, *rest in parts]
    parts = [part._replace(weights=list(map(tuple, part.weights))) for part in parts]
    return Job(scale, satisfiable, parts, shares)


def finished_job(satisfiable: bool, count: mpq) -> Job:
    return Job(str(count), satisfiable, [], {})
