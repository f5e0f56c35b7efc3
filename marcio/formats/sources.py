"""Where bytes come from: files, folders, standard input, and the archives among them."""

import bz2
import gzip
import io
import lzma
import os
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import IO, Any, Final

from marcio import limits

CHUNK: Final = 1 << 18
# What the standard library raises for an archive that is cut, corrupt, locked or packed by an unknown method.
DAMAGE: Final = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_ZIP_REFUSALS: Final = (RuntimeError, ValueError, OverflowError)

_UNPACKERS: Final[dict[bytes, Callable[[Any], io.BufferedIOBase]]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\x00": lzma.LZMAFile,
}
_PACKED_SUFFIXES: Final = (".gz", ".bz2", ".xz")


@dataclass(frozen=True)
class Source:
    """A file, on disk or in a zip. `beside` finds the file with the same stem and another suffix."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    beside: Callable[[str], "Source | None"] = lambda suffix: None
    path: Path | None = None

    @property
    def suffix(self) -> str:
        """The suffix in small letters, without that of a packer."""
        return _stem_and_suffix(self.name)[1]


def _stem_and_suffix(name: str) -> tuple[str, str]:
    path = PurePosixPath(name.lower())
    path = path.with_suffix("") if path.suffix in _PACKED_SUFFIXES else path
    return str(path).removesuffix(path.suffix), path.suffix


def standard_input() -> Source:
    """Return standard input as a source."""
    return Source("standard input", lambda: nullcontext(sys.stdin.buffer))


def on_disk(path: Path) -> Source:
    """Return a file as a source."""

    def beside(suffix: str) -> Source | None:
        wanted = (_stem_and_suffix(path.name)[0], suffix)
        return next(
            (on_disk(other) for other in sorted(path.parent.iterdir()) if _stem_and_suffix(other.name) == wanted), None
        )

    return Source(shown_name(path), lambda: path.open("rb"), beside, path)


def shown_name(path: str | Path) -> str:
    """A name from an old Windows archive may not be UTF-8, and could then be neither stored nor shown."""
    return os.fsencode(path).decode(errors="replace")


def files_in(folder: Path) -> Iterator[Path]:
    """Yield what a folder holds at any depth, by name. A linked or locked folder is yielded, not entered."""
    for path in sorted(folder.iterdir()):
        if path.is_dir() and not path.is_symlink() and os.access(path, os.R_OK | os.X_OK):
            yield from files_in(path)
        else:
            yield path


def members(stream: IO[bytes], name: str) -> list[tuple[Source, int]]:
    """Return the files of a zip by name, each with its packed size."""
    try:
        archive = zipfile.ZipFile(stream)
    except _ZIP_REFUSALS as error:
        raise zipfile.BadZipFile(error) from None
    infos = sorted((info for info in archive.infolist() if not info.filename.endswith("/")), key=_member_name)
    limits.check_unpacked_size(sum(info.file_size for info in infos), stream.seek(0, os.SEEK_END), name)
    by_name = {_stem_and_suffix(info.filename): info for info in infos}

    def opened(info: zipfile.ZipInfo) -> IO[bytes]:
        if info.flag_bits & 1:
            raise zipfile.BadZipFile("it is locked with a password")
        try:
            return archive.open(info)
        except _ZIP_REFUSALS as error:
            raise zipfile.BadZipFile(error) from None

    def source(info: zipfile.ZipInfo) -> Source:
        def beside(suffix: str) -> Source | None:
            other = by_name.get((_stem_and_suffix(info.filename)[0], suffix))
            return source(other) if other else None

        return Source(f"{name}/{_member_name(info)}", partial(opened, info), beside)

    return [(source(info), info.compress_size) for info in infos]


def _member_name(info: zipfile.ZipInfo) -> str:
    """Return a member's name. Unless it is flagged as UTF-8, Windows wrote it in the DOS code page."""
    if info.flag_bits & 0x800:
        return info.filename
    raw = info.filename.encode("cp437", "replace")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp866")


def chunks_of(stream: IO[bytes], progress: Callable[[int], None] | None = None) -> Iterator[bytes]:
    """Yield the bytes of a stream."""
    while chunk := stream.read(CHUNK):
        if progress:
            progress(len(chunk))
        yield chunk


class Flow:
    """Chunks whose start can be looked at first. Damage ends them quietly, and is kept in `damage`."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.damage = ""
        self._rest = self._guarded(chunks)
        start = bytearray()
        for chunk in self._rest:
            start += chunk
            if len(start) >= CHUNK:
                break
        self.start = bytes(start)

    def _guarded(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        try:
            yield from chunks
        except DAMAGE as error:
            self.damage = str(error) or "the data ends too soon"

    def __iter__(self) -> Iterator[bytes]:
        return chain([self.start], self._rest)


class _Stream(io.RawIOBase):
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._current = io.BytesIO()
        self.consumed = 0

    def read(self, size: int = -1) -> bytes:
        data = self._current.read(size)
        if not data and size:
            self._current = io.BytesIO(next(self._chunks, b""))
            data = self._current.read(size)
        self.consumed += len(data)
        return data


def unpacked(chunks: Iterable[bytes], name: str) -> Flow:
    """Return the content of a file, unpacked if it is gzip, bzip2 or xz."""
    flow = Flow(chunks)
    packed = _Stream(flow)
    return Flow(_unpacking(flow, packed, lambda: packed.consumed, name, 1)) if _unpacker(flow) else flow


def _unpacker(flow: Flow) -> Callable[[Any], io.BufferedIOBase] | None:
    return next((unpacker for magic, unpacker in _UNPACKERS.items() if flow.start.startswith(magic)), None)


def _unpacking(flow: Flow, stream: _Stream, packed: Callable[[], int], name: str, depth: int) -> Iterator[bytes]:
    def content() -> Iterator[bytes]:
        size = 0
        while chunk := reader.read1(CHUNK):
            size += len(chunk)
            limits.check_unpacked_size(size, packed(), name)
            yield chunk

    unpacker = _unpacker(flow)
    if unpacker is None:
        yield from flow
    else:
        limits.check_archive_depth(depth, name)
        with unpacker(stream) as reader:
            inner = Flow(content())
            yield from _unpacking(inner, _Stream(inner), packed, name, depth + 1)
    if flow.damage:
        raise EOFError(flow.damage)


@contextmanager
def seekable(source: Source, flow: Flow) -> Iterator[IO[bytes]]:
    """Open a source for reading at any position: in place if it is a plain file, or else as a temporary copy."""
    if source.path and source.path.is_file():
        with source.open() as stream:
            if stream.read(len(flow.start)) == flow.start:
                stream.seek(0)
                yield stream
                return
    with tempfile.TemporaryFile() as copy:
        copy.writelines(flow)
        copy.seek(0)
        yield copy
