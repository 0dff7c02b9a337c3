"""Output files that are whole or absent."""

import importlib
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import IO

from exactmc.base.limits import paced, require
from exactmc.errors import InputError, OutputError

# Text is written in blocks of about this size, which spares system calls.
_BLOCK_BYTES = 1 << 16
# Linux follows no longer chain of symbolic links.
_MOST_LINKS = 40


def _descriptor(path: str | os.PathLike[str]) -> int | None:
    """That of this process which a path such as /dev/stdout stands for."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(os.path.abspath(path))
        if name.isdigit() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Write under a temporary name, and rename once all went well.

    A device or a pipe is written in place, and an open descriptor from where it stands, so that ``>>`` appends.
    """
    target, descriptor = os.path.realpath(path), _descriptor(path)
    is_special = not os.path.isfile(path) and (os.path.exists(path) or os.fspath(path).endswith(os.sep))
    in_place, temporary = is_special or descriptor is not None, f"{target}.{os.urandom(4).hex()}.tmp"
    try:
        with (
            open(path if descriptor is None else os.dup(descriptor), "wb")
            if in_place
            else open(temporary, "xb") as file
        ):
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


def whole_lines(pieces: Iterable[str]) -> Iterator[bytes]:
    """A text in blocks that end with a line."""
    block = bytearray()
    for piece in paced(pieces):
        require(2 * len(piece) + max(len(block) - _BLOCK_BYTES, 0))  # growing a long line may copy it
        block += piece.encode(errors="replace")
        if len(block) >= _BLOCK_BYTES and (newline := piece.rfind("\n")) >= 0:
            end = len(block) - len(piece[newline + 1 :].encode(errors="replace"))
            require(2 * end)
            yield bytes(block[:end])
            del block[:end]
    yield bytes(block)


def write_lines(file: IO[bytes], lines: Iterable[str]) -> None:
    file.writelines(whole_lines(f"{line}\n" for line in lines))
