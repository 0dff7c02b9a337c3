"""Output files that are whole or absent."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from exactmc.errors import OutputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Write under a temporary name, and rename once all went well. A device or a pipe is written in place."""
    target = os.path.realpath(path)
    in_place = os.path.exists(path) and not os.path.isfile(path)
    temporary = f"{target}.{os.urandom(4).hex()}.tmp"
    try:
        with open(path, "wb") if in_place else open(temporary, "xb") as file:
            yield file
            if not in_place:
                file.flush()
                os.fsync(file.fileno())
                os.replace(temporary, target)
    except OSError as error:
        raise OutputError(f"cannot write {os.fspath(path)}: {error.strerror}") from error
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def write_lines(file: IO[bytes], lines: Iterable[str]) -> None:
    file.writelines(f"{line}\n".encode() for line in lines)
