"""A count's progress in SQLite. docs/clusters.md gives the format."""

import hashlib
import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from gmpy2 import mpz

from exactmc.base.complex import from_text
from exactmc.base.files import checked_path
from exactmc.errors import InputError, OutputError
from exactmc.formula import Formula, literals_of
from exactmc.parallel.cubes import first_cubes
from exactmc.parallel.job import Job, decode
from exactmc.parallel.worker import Cube
from exactmc.schedule.forms import SEARCHES
from exactmc.schedule.lanes import Result

VERSION = 1
_APPLICATION_ID = 0x584D4321
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
    "CREATE TABLE job (fingerprint TEXT NOT NULL, payload BLOB NOT NULL)",
    "CREATE TABLE cubes (part INTEGER, strategy TEXT, literals TEXT, satisfiable INTEGER, count TEXT, checksum INTEGER,"
    " PRIMARY KEY (part, strategy, literals))",
)

Cubes = dict[Cube, Result | None]


def fingerprint(formula: Formula) -> str:
    show = None if formula.show is None else sorted(formula.show)
    weights = [f"{literal}:{weight}" for literal, weight in sorted((formula.weights or {}).items())]
    digest = hashlib.sha256(f"{formula.task} {formula.num_vars} {show} {weights} {formula.multiplier}\n".encode())
    digest.update(literals_of(formula))
    return digest.hexdigest()


def _text(cube: Cube) -> str:
    return " ".join(map(str, cube))


def _checksum(*fields: object) -> int:
    return zlib.crc32("|".join(map(str, fields)).encode())


def _is_partition(cubes: list[Cube]) -> bool:
    """Whether they are the leaves of one decision tree: joining siblings must leave only the empty cube."""
    left = set(cubes)
    for length in range(max(map(len, cubes)), 0, -1):
        level = {cube for cube in left if len(cube) == length}
        parents = {cube[:-1] for cube in level}
        if len(level) != 2 * len(parents) or parents & left or any((*c[:-1], -c[-1]) not in level for c in level):
            return False
        left = left - level | parents
    return True


class Checkpoint:
    """Every change is one transaction, so the file holds a whole state whenever the process is killed."""

    def __init__(self, path: str | os.PathLike[str], formula: Formula) -> None:
        self.path = checked_path(path)
        self.fingerprint = fingerprint(formula)
        with self.failing_as(InputError, "cannot be opened"):
            self.database = sqlite3.connect(os.path.abspath(self.path), timeout=1, isolation_level=None)

    def close(self) -> None:
        self.database.close()

    @contextmanager
    def failing_as(self, kind: type[Exception], cause: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (sqlite3.Error, zlib.error, ValueError, TypeError) as error:
            cause = "is in use by another count" if "locked" in str(error) else f"{cause}: {error}"
            raise kind(f"the checkpoint {self.path} {cause}") from None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self.failing_as(OutputError, "cannot be written"), self.database:
            self.database.execute("BEGIN EXCLUSIVE")
            yield

    def load(self) -> tuple[Job, dict[tuple[int, str], Cubes]] | None:
        """None if nothing is recorded yet. The file stays locked from here on."""
        execute = self.database.execute
        with self.failing_as(InputError, "is damaged, or no checkpoint"):
            execute("PRAGMA locking_mode = EXCLUSIVE")
            execute("BEGIN EXCLUSIVE")
            execute("ROLLBACK")
            if os.path.getsize(self.path) == 0:
                return None
            if execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
                raise ValueError("exactmc did not write it")
            if (version := execute("PRAGMA user_version").fetchone()[0]) != VERSION:
                raise InputError(f"the checkpoint {self.path} has version {version}, and this release reads {VERSION}")
            if execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
                raise ValueError("it fails SQLite's integrity check")
            ((stored, payload),) = execute("SELECT fingerprint, payload FROM job").fetchall()
            if stored != self.fingerprint:
                raise InputError(f"the checkpoint {self.path} is of another formula or task")
            job = decode(payload)
            return job, self.load_cubes(job)

    def load_cubes(self, job: Job) -> dict[tuple[int, str], Cubes]:
        covers: dict[tuple[int, str], Cubes] = {}
        for *fields, checksum in self.database.execute("SELECT * FROM cubes ORDER BY rowid"):
            if checksum != _checksum(*fields):
                raise ValueError("a cube's checksum is wrong")
            part, strategy, literals, satisfiable, count = fields
            result = None if count is None else (bool(satisfiable), from_text(count, mpz))
            covers.setdefault((part, strategy), {})[tuple(map(int, literals.split()))] = result
        expected = first_cubes(job).keys()
        if not {key for key in expected if key[1] in SEARCHES} <= covers.keys() <= expected:
            raise ValueError("a part is missing")
        if not all(_is_partition(list(cubes)) for cubes in covers.values()):
            raise ValueError("its cubes do not add up to the formula")
        return covers

    def start(self, job: Job) -> None:
        with self.transaction():
            for statement in _SCHEMA:
                self.database.execute(statement)
            self.database.execute("INSERT INTO job VALUES (?, ?)", (self.fingerprint, job.encode()))
            for (part, strategy), cubes in first_cubes(job).items():
                self.insert(part, strategy, cubes)

    def replace(self, part: int, strategy: str, cube: Cube, cubes: Cubes) -> None:
        with self.transaction():
            statement = "DELETE FROM cubes WHERE part = ? AND strategy = ? AND literals = ?"
            self.database.execute(statement, (part, strategy, _text(cube)))
            self.insert(part, strategy, cubes)

    def insert(self, part: int, strategy: str, cubes: Cubes) -> None:
        for cube, result in cubes.items():
            fields = part, strategy, _text(cube), result and int(result[0]), result and str(result[1])
            self.database.execute("INSERT INTO cubes VALUES (?, ?, ?, ?, ?, ?)", (*fields, _checksum(*fields)))
