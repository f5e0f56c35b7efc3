"""Searches that run in the background, and leave their answers where every process of the server finds them.

So no request waits for a target, and it does not matter which worker a browser asks next. An answer is filed under
its question, so a machine that lacks it just asks again.
"""

import os
import sqlite3
import tempfile
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Final

import msgspec

from catalog import packing
from catalog.query import Query
from catalog.store.database import configure, listed, transaction
from marcio.dialects import published
from marcio.record import Record
from zbridge.federation import asking, failures
from zbridge.federation.asking import Route
from zbridge.federation.failures import RemoteError
from zbridge.federation.parallel import GRACE_SECONDS
from zbridge.federation.pieces import Received
from zbridge.federation.targets import Target

FILE_NAME: Final = "federated.sqlite"
KEPT_SECONDS: Final = 3600

_FRESH_SECONDS: Final = 300
_FRESH_FAILURE_SECONDS: Final = 5
_MOST_ROWS: Final = 50_000
# `stale` is when a new search stops taking the row. Until its `outcome` is in, that is when the asker is given up on.
_SCHEMA: Final = """
    PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS answers (key TEXT UNIQUE, at REAL, stale REAL, outcome BLOB);
    CREATE TABLE IF NOT EXISTS records (key TEXT UNIQUE, at REAL, record BLOB);
    CREATE INDEX IF NOT EXISTS answers_by_time ON answers (at);
    CREATE INDEX IF NOT EXISTS records_by_time ON records (at);
"""


class Outcome(msgspec.Struct, frozen=True):
    """What a target answered. `keys` stand for its records, and `detail` is fit for anyone to see."""

    total: int = 0
    keys: list[str] = []
    unreadable: int = 0
    is_partial: bool = False
    failure: str = ""
    detail: str = ""


class Answers:
    """Each process makes its own, after any fork, and its threads share it. A query is kept only as a digest."""

    def __init__(self, data: Path | None) -> None:
        path = (data or _private_folder()) / FILE_NAME
        path.touch(0o600)
        self._file = sqlite3.connect(path, isolation_level=None, timeout=10, check_same_thread=False)
        configure(self._file, _SCHEMA)
        self._lock = threading.Lock()

    def look(self, target: Target, query: Query, count: int, route: Route, since: float) -> Outcome | None:
        """Return a target's answer, or None while it is awaited. Ask, unless someone has.

        `since` is when the reader's search began. An answer that was fresh then stays good for it.
        """
        key, now = packing.digest(repr((target, query, count)).encode()).hex(), time.time()
        with self._lock:
            row = self._file.execute("SELECT at, stale, outcome FROM answers WHERE key = ?", (key,)).fetchone()
            at, stale, outcome = row or (0, 0, None)
            if outcome and stale > since:
                return msgspec.msgpack.decode(outcome, type=Outcome)
            if not outcome and since <= at and stale <= now:
                return Outcome(failure=failures.TIMEOUT)
            claim = "INSERT INTO answers VALUES (?1, ?2, ?3, NULL) ON CONFLICT (key) DO UPDATE"
            claim += " SET at = ?2, stale = ?3, outcome = NULL WHERE stale <= ?2"
            if (
                stale <= now
                and self._file.execute(claim, (key, now, now + target.timeout + 2 * GRACE_SECONDS)).rowcount
            ):
                threading.Thread(target=self._ask, args=(key, target, query, count, route), daemon=True).start()
        return None

    def records(self, name: str, keys: Iterable[str]) -> dict[str, Record]:
        """Return those of a target's records that are still kept, by key."""
        with self._lock:
            rows = self._file.execute(
                "SELECT value, record FROM json_each(?) JOIN records ON records.key = ? || '/' || value",
                (listed(keys), name),
            )
            return {key: msgspec.msgpack.decode(record, type=Record) for key, record in rows}

    def _ask(self, key: str, target: Target, query: Query, count: int, route: Route) -> None:
        packed: dict[str, bytes] = {}
        try:
            answer = asking.search(target, query, 0, count, route)
            received = [one.record for one in answer.items if isinstance(one, Received)]
            encoded = (msgspec.msgpack.encode(published(record)) for record in received)
            packed = {packing.digest(one).hex()[:20]: one for one in encoded}
            outcome = Outcome(answer.total, list(packed), len(answer.items) - len(received), bool(answer.diagnostics))
        except RemoteError as error:
            outcome = Outcome(failure=error.kind, detail=error.public_detail)
        now = time.time()
        stale = now + (_FRESH_FAILURE_SECONDS if outcome.failure or outcome.is_partial else _FRESH_SECONDS)
        with self._lock, transaction(self._file):
            rows = ((f"{target.name}/{each}", now, record) for each, record in packed.items())
            self._file.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?)", rows)
            row = (key, now, stale, msgspec.msgpack.encode(outcome))
            self._file.execute("INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?)", row)
            for table in ("answers", "records"):
                self._file.execute(f"DELETE FROM {table} WHERE at < ?", (now - KEPT_SECONDS,))
                self._file.execute(
                    f"DELETE FROM {table} WHERE rowid <= (SELECT max(rowid) FROM {table}) - {_MOST_ROWS}"
                )


def _private_folder() -> Path:
    """A portal without a data folder shares a temporary one with its user's other processes, and with no one else."""
    folder = Path(tempfile.gettempdir(), f"svod-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    is_ours = status.st_uid == os.getuid() and not status.st_mode & 0o077
    return folder if is_ours else Path(tempfile.mkdtemp(prefix="svod-"))
