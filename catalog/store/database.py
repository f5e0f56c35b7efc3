"""Opening the store, bringing its schema up to date, and transactions."""

import fcntl
import json
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib.resources import files
from pathlib import Path

from marcio.errors import SvodError
from marcio.formats.sources import shown_name

Store = sqlite3.Connection

FILE_NAME = "svod.sqlite"
_LOCK_NAME = "changing.lock"
_BUSY_SECONDS = 120
_PRAGMAS = """
    PRAGMA page_size = 8192; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
    PRAGMA cache_size = -65536; PRAGMA wal_autocheckpoint = 8000; PRAGMA journal_size_limit = 67108864;
"""


class NewerStoreError(SvodError):
    """The data was written by a later version of Svod."""

    def __init__(self, place: str, version: int, known: int) -> None:
        self.version, self.known = version, known
        super().__init__(f"{place} has data of format {version}, and this Svod reads up to {known}. Upgrade Svod.")


def open_store(folder: Path) -> Store:
    """Open the store of a data folder, creating or migrating it as needed."""
    if "\ufffd" in (shown := shown_name(folder.absolute())):
        raise SvodError(f"The data folder {shown} has a path that is not UTF-8. Rename it, or choose another.")
    folder.mkdir(parents=True, exist_ok=True)
    store = sqlite3.connect(folder / FILE_NAME, isolation_level=None, timeout=_BUSY_SECONDS)
    try:
        configure(store, _PRAGMAS)
        _migrate(store, folder)
    except BaseException:
        store.close()
        raise
    return store


def configure(database: sqlite3.Connection, script: str) -> None:
    """Run a script that turns a file to WAL. Of two that do so at once, SQLite refuses one without waiting."""
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            database.executescript(script)
            return
        except sqlite3.OperationalError as error:
            if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def write_in_bulk(store: Store) -> None:
    """Let a connection keep a large catalogue's indexes in memory, and copy their pages out of the log less often."""
    store.execute("PRAGMA cache_size = -128000")
    store.execute("PRAGMA wal_autocheckpoint = 60000")


def read_once(store: Store) -> None:
    """Let a connection that goes through the feed keep few of its pages."""
    store.execute("PRAGMA cache_size = -8000")


@contextmanager
def transaction(store: Store) -> Iterator[None]:
    """Commit all of the block or none of it. Inside another transaction, it becomes a part of that one."""
    yield from _bracket(store, "BEGIN IMMEDIATE")


@contextmanager
def snapshot(store: Store) -> Iterator[None]:
    """Let every read in the block see one state, whatever other processes commit meanwhile."""
    yield from _bracket(store, "BEGIN")


def _bracket(store: Store, begin: str) -> Iterator[None]:
    if store.in_transaction:
        yield
        return
    store.execute(begin)
    try:
        yield
        store.commit()
    except BaseException:
        store.rollback()
        raise


def long_change(store: Store, waiting: Callable[[], None] = lambda: None) -> AbstractContextManager[None]:
    """Keep other loads and like work out for the length of a change that takes many transactions.

    The system frees the lock when the process ends, so a killed load leaves none behind.
    """
    return long_change_in(folder_of(store), waiting)


@contextmanager
def long_change_in(folder: Path, waiting: Callable[[], None]) -> Iterator[None]:
    """Do as `long_change`, for a folder whose store may be missing or damaged."""
    with (folder / _LOCK_NAME).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            waiting()
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def is_changing(store: Store) -> bool:
    """Whether a long change is under way. It brings the index up to date itself."""
    with (folder_of(store) / _LOCK_NAME).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def is_damage(error: sqlite3.Error) -> bool:
    """Whether an error means that the store's file is spoilt, rather than that the disk is full or the store busy."""
    return _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _code(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def folder_of(store: Store) -> Path:
    """Return the data folder that holds the store."""
    return Path(store.execute("PRAGMA database_list").fetchone()[2]).parent


def listed(values: Iterable[int | str]) -> str:
    """Pass any number of values as one parameter, for `json_each(?)` to unfold."""
    return json.dumps(list(values))


def meta(store: Store, name: str) -> str | None:
    """Return a fact about the store as a whole, such as `store_id`."""
    row = store.execute("SELECT value FROM meta WHERE name = ?", (name,)).fetchone()
    return str(row[0]) if row else None


def set_meta(store: Store, name: str, value: str) -> None:
    """Record a fact about the store as a whole."""
    store.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (name, value))


def _migrate(store: Store, folder: Path) -> None:
    steps = sorted(files(__package__).joinpath("migrations").iterdir(), key=lambda step: step.name)
    if _version(store) == len(steps):
        return
    with transaction(store):
        version = _version(store)
        if version > len(steps):
            raise NewerStoreError(str(folder), version, len(steps))
        for step in steps[version:]:
            for statement in _statements(step.read_text(encoding="utf-8")):
                store.execute(statement)
        store.execute(f"PRAGMA user_version = {len(steps)}")


def _version(store: Store) -> int:
    return int(store.execute("PRAGMA user_version").fetchone()[0])


def _statements(script: str) -> Iterator[str]:
    """Split a script, because `executescript` would commit the transaction that guards the migration."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
