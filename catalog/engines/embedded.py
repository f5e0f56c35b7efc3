"""The embedded engine. Its folder holds generations of a Tantivy index, and a file that names the live one."""

import fcntl
import os
import secrets
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
import tantivy

from catalog import layout
from catalog.engines.embedded_reading import TantivyReader, is_damage
from catalog.engines.embedded_writing import STATE_ID, failures, schema, writing
from catalog.engines.interface import (
    IndexMismatchError,
    IndexMissingError,
    IndexState,
    Reader,
    Writer,
    check_layout,
)
from catalog.engines.live import LiveReading

_GENERATION = "generation-"


class _Live(msgspec.Struct):
    generation: str
    layout: str


class TantivyEngine(LiveReading):
    """Readers take no lock. Writers take turns through file locks, which end with their process."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._pointer = folder / "live.json"
        self._lock = threading.Lock()
        self._opened: tuple[object, tantivy.Index, Path] | None = None
        self._loaded: tuple[object, TantivyReader] | None = None

    def state(self) -> IndexState:
        """Read the state, which is a document and so commits together with the others."""
        stored = self.fetch([STATE_ID])
        if not stored:
            raise IndexMismatchError("has lost its position")
        return msgspec.json.decode(stored[STATE_ID], type=IndexState)

    @contextmanager
    def snapshot(self) -> Iterator[Reader]:
        """Give a reader that keeps seeing the present state."""
        yield self._reader()

    def create(self, store_id: str) -> None:
        """Make an empty live index, unless there is one."""
        with self._turn("rebuild"):
            if not self._exists():
                with self._new_generation(store_id):
                    pass

    @contextmanager
    def writer(self) -> Iterator[Writer]:
        """Write to the live index, waiting for any other writer to finish."""
        with self._turn("write"):
            state = self.state()
            with writing(tantivy.Index.open(str(self._live_folder())), state) as writer:
                yield writer

    @contextmanager
    def replacement(self, store_id: str) -> Iterator[Writer]:
        """Write to a new generation, and make it the live one."""
        with self._turn("rebuild"), self._new_generation(store_id) as writer:
            yield writer

    def close(self) -> None:
        """Let go of the index's files."""
        with self._lock:
            self._opened = self._loaded = None

    def _exists(self) -> bool:
        try:
            self.state()
        except IndexMissingError:
            return False
        return True

    @contextmanager
    def _turn(self, name: str) -> Iterator[None]:
        with failures(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            lock = (self._folder / f"{name}.lock").open("w")
        with lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    @contextmanager
    def _new_generation(self, store_id: str) -> Iterator[Writer]:
        folder = self._folder / f"{_GENERATION}{secrets.token_hex(8)}"
        try:
            with failures(folder):
                folder.mkdir()
                index = tantivy.Index(schema(), str(folder))
            with writing(index, IndexState(store_id)) as writer:
                writer.commit(writer.state)
                yield writer
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        with self._turn("write"), failures(folder):
            _replace_durably(self._pointer, msgspec.json.encode(_Live(folder.name, layout.LAYOUT)))
            for other in set(self._folder.glob(f"{_GENERATION}*")) - {folder}:
                shutil.rmtree(other, ignore_errors=True)

    def _live_folder(self) -> Path:
        live = msgspec.json.decode(self._pointer.read_bytes(), type=_Live)
        check_layout(live.layout)
        return self._folder / live.generation

    def _reader(self) -> TantivyReader:
        with self._lock:
            while True:
                pointer = _stamp(self._pointer)
                try:
                    return self._refreshed(pointer)
                except BaseException as error:
                    if not is_damage(error):
                        raise
                    self._opened = self._loaded = None
                    if _stamp(self._pointer) != pointer:
                        continue  # A rebuild swapped the index between two of our steps.
                    if isinstance(error, FileNotFoundError):
                        raise IndexMissingError(self._folder) from None
                    raise IndexMismatchError(f"at {self._folder} cannot be read ({error})") from None

    def _refreshed(self, pointer: object) -> TantivyReader:
        if not self._opened or self._opened[0] != pointer:
            folder = self._live_folder()
            (folder / "meta.json").stat()
            index = tantivy.Index.open(str(folder))
            index.config_reader("manual")
            self._opened, self._loaded = (pointer, index, folder / "meta.json"), None
        _, index, meta = self._opened
        commit = _stamp(meta)
        if commit is None:
            raise FileNotFoundError(meta)
        if not self._loaded or self._loaded[0] != commit:
            index.reload()
            self._loaded = (commit, TantivyReader(index))
        return self._loaded[1]


def _stamp(path: Path) -> object:
    """Return what changes whenever a file is replaced, or None if it is absent."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def _replace_durably(path: Path, content: bytes) -> None:
    draft = path.with_suffix(".new")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
