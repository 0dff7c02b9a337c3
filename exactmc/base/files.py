"""Output files that are whole or absent."""

import importlib
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import IO

from exactmc.errors import InputError, OutputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Write under a temporary name, and rename once all went well. A device or a pipe is written in place."""
    target = os.path.realpath(path)
    in_place = not os.path.isfile(path) and (os.path.exists(path) or os.fspath(path).endswith(os.sep))
    temporary = f"{target}.{os.urandom(4).hex()}.tmp"
    try:
        with open(path, "wb") if in_place else open(temporary, "xb") as file:
            yield file
            if not in_place:
                file.flush()
                os.fsync(file.fileno())
                with suppress(FileNotFoundError):
                    os.chmod(temporary, os.stat(target).st_mode)
                os.replace(temporary, target)
    except OSError as error:
        raise OutputError(f"cannot write {os.fspath(path)}: {error.strerror}") from error
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def compressing(file: IO[bytes], name: str) -> AbstractContextManager[IO[bytes]]:
    """As the name's ending asks."""
    module = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}.get(os.path.splitext(name)[1].lower())
    return nullcontext(file) if module is None else importlib.import_module(module).open(file, "wb")


def checked_path(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"{path!r:.60} is not a path")
    return os.fsdecode(path)


def write_lines(file: IO[bytes], lines: Iterable[str]) -> None:
    file.writelines(f"{line}\n".encode() for line in lines)
