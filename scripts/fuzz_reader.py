"""Fuzzing of the DIMACS reader with damaged files. Run it on the checking build:

    scripts/checked scripts/fuzz_reader.py --seconds 1200 [--seed 0]

A file must be read or refused with an InputError, the same however it is cut into blocks, and what is
read must be the numbers that a naive reader sees.
"""

import argparse
import bz2
import gzip
import io
import lzma
import random
import re
import sys
import time
from collections import Counter

from exactmc import Formula, InputError
from exactmc.base.limits import Limits
from exactmc.formula import TASKS, encoded
from exactmc.formula.dimacs.reader import Strictness, read_formula

PIECES = [
    *b"0 -0 - + 00 -1 1 7 2147483647 -2147483648 4294967297 99999999999999999999 1e9 1e-99999 0.5 1/0 3/4 2**9".split(),
    *b"c p w x % cnf wcnf show weight ind t pwmc C P k <= >= cnf+ knf pcnf cr vp weights optshow amc-complex".split(),
    *(b"2i", b"+i", b"$", b"\nx1 -2 0\n", b"\n1 2 <= 1\n", b"\nk 1 1 2 0\n", b"\nc 1 name\n", b"\nc weights "),
    *(
        b" ",
        b"\t",
        b"\n",
        b"\n",
        b"\r",
        b"\r\n",
        b"\0",
        b"\x1a",
        b"\xff",
        b"\xef\xbb\xbf",
        "\u2212".encode(),
        b"9" * 5000,
    ),
    *(
        b"\np cnf 9 3\n",
        b"\nc p show 1 2 0\n",
        b"\nc p weight 1 .5 0\n",
        b"\nw 2 -1\n",
        b"\nc MUST MULTIPLY BY ",
        b"\n%\n",
    ),
    *("\u00a0".encode(), "\u0663".encode(), "\u00b2".encode(), b"\x0c", b"\x1c"),
]


class Trickle:
    """Gives a few bytes at a time, as a pipe may."""

    def __init__(self, data: bytes, rng: random.Random) -> None:
        self.file, self.rng = io.BytesIO(data), rng

    def read(self, size: int) -> bytes:
        return self.file.read(min(size, self.rng.randint(1, 40)))


def sound_text(rng: random.Random) -> bytes:
    n, m = rng.randint(1, 9), rng.randint(0, 6)
    lines = [f"p cnf {n} {m}"]
    lines += rng.sample(["c t wmc", "c p show 1 0", "c p weight 1 0.25 0", "c ind 1 0", "c text", "w 1 0.25"], 2)
    lines += rng.sample(["c 1 GPS", "cr 1 0", "c p optshow 1 0", "c p weight -1 1 - 2i 0", "x1 -1 0", "k 1 1 0"], 1)
    lines += ["1 -1 1 <= 2"] * (rng.random() < 0.2)
    for _ in range(m):
        lines.append(" ".join([*(str(rng.choice((1, -1)) * rng.randint(1, n)) for _ in range(rng.randint(0, 4))), "0"]))
    return "\n".join(lines).encode() + b"\n"


def damaged(data: bytes, rng: random.Random, edits: int) -> bytes:
    for _ in range(edits):
        at = rng.randint(0, len(data))
        piece = rng.choice([b"", rng.randbytes(1), data[at:][:20], *rng.sample(PIECES, 5)])
        data = data[:at] + piece + data[at + rng.choice((0, 0, 0, 1, 3, 1000)) :]
    return data


def naive_literals(text: bytes) -> list[int]:
    numbers = []
    for line in re.split(b"[\r\n]", text.removeprefix(b"\xef\xbb\xbf")):
        for word in line.split():
            while word.startswith((b"<", b">")) and numbers and numbers[-1]:  # those were the literals of a bound
                numbers.pop()
            if not re.fullmatch(b"[-+]?[0-9]+", word):
                break
            numbers.append(int(word))
        if line.decode(errors="replace").split() in (["%"], ["\x1a"]):
            break
    return [number for number in numbers if number]


def outcome(file: object, task: str | None, strict: Strictness) -> Formula | None:
    try:
        return read_formula(file, Limits(), lambda doubt: None, task, strict)
    except InputError as error:
        assert str(error).startswith("<input>") and "\n" not in str(error), error
        return None


def check(seed: int) -> str:
    rng = random.Random(seed)
    data = text = damaged(sound_text(rng), rng, rng.choice((0, 1, 1, 2, 5)))
    intact = text.count(0) == 0  # else it may pass for UTF-16
    if rng.random() < 0.2:
        packers = [lambda d: gzip.compress(d, mtime=0), bz2.compress, lambda d: lzma.compress(d, preset=0)]
        packed = rng.choice([*packers, lambda d: d.decode("latin-1").encode("utf-16")])(text)
        data = damaged(packed, rng, rng.randint(0, 1))
        intact &= data == packed and text.isascii()
    task, strict = rng.choice((None, None, None, *TASKS)), rng.choice(list(Strictness))
    formula = outcome(io.BytesIO(data), task, strict)
    assert formula == outcome(Trickle(data, rng), task, strict), "the blocks changed the result"
    if formula is None:
        return "refused"
    literals = [x for clause in formula.clauses for x in clause]
    assert len(formula.clauses) == formula.num_clauses and max(map(abs, literals), default=0) <= formula.num_vars
    assert all(0 < variable <= formula.num_vars for variable in formula.names)
    assert encoded(formula).num_clauses >= formula.num_clauses
    assert not intact or literals == naive_literals(text), "a misread"
    return "read"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, help="default: 60, unless --cases is given")
    parser.add_argument("--cases", type=int)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    totals: Counter[str] = Counter()
    deadline = time.monotonic() + (args.seconds or (float("inf") if args.cases else 60))
    for seed in range(args.seed, args.seed + (args.cases or 1 << 60)):
        if time.monotonic() >= deadline:
            break
        try:
            totals[check(seed)] += 1
        except Exception:
            print(f"seed {seed} is a finding", file=sys.stderr)
            raise
    print(f"no finding: {totals['read']} read, {totals['refused']} refused")
    return 0 if totals["read"] and totals["refused"] else 1


if __name__ == "__main__":
    sys.exit(main())
