"""Turns a file, however it is compressed and encoded, into blocks of whole lines that end in a line feed."""

import io
import json
from collections.abc import Callable, Iterator
from typing import IO, Any

from exactmc.base.limits import MAX_BYTES, MAX_LINE_BYTES, Limits, require
from exactmc.errors import InputError

# Input is read in blocks of the size of a pipe's buffer.
_BLOCK = 1 << 16
_UNSUPPORTED = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z", b"\x1f\x9d": "compress (.Z)"}

Read = Callable[[int], bytes]


class _Peeked(io.RawIOBase):
    """A stream whose first bytes are known. Pipes cannot be rewound."""

    def __init__(self, read: Read) -> None:
        self._read = read
        self.head = b""
        while len(self.head) < 6 and (more := read(_BLOCK)):
            self.head += more

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if not self.head:
            return self._read(size)
        data, self.head = self.head[:size], self.head[size:]
        return data


class _Streams:
    """Compressed streams, end to end. The standard library's files would skip a damaged later one in silence."""

    def __init__(self, read: Read, new_decompressor: Callable[[], Any]) -> None:
        self._read = read
        self._new_decompressor = new_decompressor
        self._decompressor = new_decompressor()

    def read(self, size: int) -> bytes:
        while True:
            data = b""
            if self._decompressor.eof:
                data = self._decompressor.unused_data
                while not (data := data.lstrip(b"\0")):  # padding
                    if not (data := self._read(_BLOCK)):
                        return b""
                self._decompressor = self._new_decompressor()
            elif self._decompressor.needs_input and not (data := self._read(_BLOCK)):
                raise EOFError
            if text := self._decompressor.decompress(data, size):
                return bytes(text)


def _decompressed(stream: Any) -> Read:
    for magic, name in _UNSUPPORTED.items():
        if stream.head.startswith(magic):
            raise InputError(f"this is a {name} archive: unpack it, or use gzip, bzip2 or xz")
    file: Any
    damage: type[Exception]
    if stream.head.startswith(b"\x1f\x8b"):
        import gzip
        import zlib

        name, file, damage = "gzip", gzip.GzipFile(fileobj=stream, mode="rb"), zlib.error
    elif stream.head.startswith(b"BZh"):
        import bz2

        name, file, damage = "bzip2", _Streams(stream.read, bz2.BZ2Decompressor), OSError
    elif stream.head.startswith(b"\xfd7zXZ\0"):
        import lzma

        name, file, damage = "xz", _Streams(stream.read, lzma.LZMADecompressor), lzma.LZMAError
    else:
        name, file, damage = "", stream, EOFError

    def read(size: int) -> bytes:
        try:
            return bytes(file.read(size))
        except EOFError:
            raise InputError(f"the {name} data is truncated") from None
        except (damage, OSError) as error:
            raise InputError(f"the {name} data is damaged: {error}" if name else str(error)) from None

    return read


def _decoded(stream: Any) -> Iterator[bytes]:
    """As UTF-8 with line feeds. Bytes of other code pages become escapes, so names that differ stay different."""
    if stream.head[257:262] == b"ustar" and stream.head[99] == 0:
        raise InputError("this is a tar archive: unpack it")
    text = io.TextIOWrapper(stream, json.detect_encoding(stream.head), "backslashreplace")
    return iter(lambda: text.read(_BLOCK).encode(), b"")


def _joined(pieces: list[bytes]) -> bytes:
    require(sum(map(len, pieces)))
    return b"".join(pieces)


def line_blocks(file: IO[bytes] | IO[str], limits: Limits) -> Iterator[bytes]:
    def read(size: int) -> bytes:
        try:
            data = file.read(size)
        except UnicodeError as error:
            raise InputError(f"cannot be decoded ({error}): open it in binary mode, or pass its path") from None
        except ValueError as error:  # it is closed, or not open for reading
            raise InputError(f"cannot be read: {error}") from None
        return data.encode(errors="replace") if isinstance(data, str) else data

    unfinished: list[bytes] = []
    total = line_start = 0
    for block in _decoded(_Peeked(_decompressed(_Peeked(read)))):
        if (total + len(block)) >> 20 > total >> 20:
            limits.check()
        total += len(block)
        if total > MAX_BYTES:
            raise InputError(f"the text is past the limit of {MAX_BYTES >> 30} GiB")
        if total - len(block) - line_start > MAX_LINE_BYTES:
            raise InputError(f"a line is past the limit of {MAX_LINE_BYTES >> 30} GiB")
        end = block.rfind(b"\n") + 1
        if end:
            yield _joined([*unfinished, block[:end]])
            unfinished, line_start = [], total
        unfinished.append(block[end:])
    if any(unfinished):
        yield _joined([*unfinished, b"\n"])


def whole_content(file: IO[bytes], limits: Limits) -> bytes:
    """Decompressed, and otherwise as it is."""
    content, read = io.BytesIO(), _decompressed(_Peeked(file.read))
    while block := read(16 * _BLOCK):
        content.write(block)
        limits.check()
    return content.getvalue()
