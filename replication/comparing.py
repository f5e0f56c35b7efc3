"""The delta between two copies of a catalogue. Records are paired by ALKOD and id, never by position."""

import io
import re
import sqlite3
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from catalog import packing
from catalog.changes import Change, Changed, Created, Deleted, Item
from catalog.store.contributions import unpack_record
from indexer import matching, occurrences, recasting
from indexer.staging import nameless_id
from marcio import dialects, reading, writing
from marcio.entries import Entry, ReadOptions, Rejected
from marcio.errors import SvodError
from marcio.record import Field, Record

_OLD, _NEW = 0, 1
# Of the records that share an ALKOD, so many on each side are weighed against each other.
_MOST_NAMESAKES = 200
_REFERENCE = re.compile("&#x([0-9A-Fa-f]{2,6});")

# The old record's key, both contents, and the new one's format and encoding.
_Pair = tuple[str, bytes, bytes, str, str]


@dataclass(frozen=True)
class Difference:
    """An item, with the key and the state of its record in the new copy. A deleted one has no state."""

    item: Item
    record: Record | None


@dataclass
class Comparison:
    """Two copies, kept in a temporary database on disk so that memory does not grow with them.

    `adapt` gives an old record as it compares with its new self. `trusted` says whether an id proves identity.
    With a `dialect`, the records of files are compared in it.
    """

    empty_tags: frozenset[str] = frozenset()
    adapt: Callable[[Record, Record], Record] = lambda old, _: old
    trusted: Callable[[str], bool] = lambda _: False
    dialect: str | None = None
    empty: int = 0
    _db: sqlite3.Connection = field(default_factory=lambda: sqlite3.connect(""), repr=False)

    def __post_init__(self) -> None:
        self._db.executescript(
            """CREATE TABLE records (
                   seq INTEGER PRIMARY KEY, side, key, digest, code, copies, packed, format, encoding);
               CREATE INDEX by_key ON records (key, side); CREATE INDEX by_digest ON records (digest, side);
               CREATE INDEX by_code ON records (code, side); CREATE INDEX by_copies ON records (copies, side);"""
        )

    def close(self) -> None:
        """Remove the temporary database."""
        self._db.close()

    def add_old(self, key: str, record: Record) -> None:
        """Add a record of the old copy."""
        self._add(_OLD, key, record, "", "")

    def read(self, files: Iterable[str | Path], options: ReadOptions, is_new: bool) -> None:
        """Add a copy from files. A record that cannot be read would look deleted, so it stops the comparison."""
        for entry in (entry for file in files for entry in reading.read(file, options)):
            if isinstance(entry, Rejected):
                if entry.number or entry.cut_off:
                    raise SvodError(f"{entry.file}, record {entry.number}: {entry.reason}. No delta was made.")
            elif occurrences.is_empty(entry.record, self.empty_tags):
                self.empty += is_new
            elif not entry.record.is_deletion:
                record = recasting.seen_in(entry.record, self.dialect or entry.record.dialect)
                carrier = (entry.format, entry.encoding) if record is entry.record else ("", "")
                self._add(is_new, record.local_id, record, *carrier)

    def _add(self, side: int, key: str, record: Record, format: str, encoding: str) -> None:
        ignored = occurrences.tags("bookkeeping", record.dialect)
        content = sorted(one for one in occurrences.occurrences(record) if one[0] not in ignored)
        copies = "\n".join(sorted(filter(None, (copy.inventory_number for copy in dialects.holdings(record, "")))))
        row = side, key, packing.digest(packing.encode(content)), copies, packing.pack(record), format, encoding
        self._db.execute("INSERT INTO records VALUES (NULL, ?, ?, ?, NULL, ?, ?, ?, ?)", row)

    def differences(self) -> Iterator[Difference]:
        """Yield the changes, then the deletions, then the new records."""
        # Numbers that several records have, as the "1" of each issue's first copy, name none of them.
        self._db.execute(
            """UPDATE records SET copies = ''
               WHERE copies != '' AND copies IN (SELECT copies FROM records GROUP BY copies, side HAVING count() > 1)"""
        )
        for columns in (("key", "digest"), ("digest",)):
            for _ in self._pairs(*columns):
                pass
        yield from self._changes(self._pairs("key", only=lambda key, *_: self.trusted(key)))
        for seq, packed in self._left("seq, packed"):
            self._db.execute("UPDATE records SET code = ? WHERE seq = ?", (_profile(unpack_record(packed)).code, seq))
        yield from self._changes(self._pairs("key", "code"))
        yield from self._changes(self._closest_namesakes())
        yield from self._changes(self._pairs("code"))
        for column in ("key", "copies"):
            yield from self._changes(self._pairs(column, only=_is_correction))
        for key, code in self._left("key, code", _OLD):
            yield Difference(Deleted(key or code), None)
        for key, packed in self._left("key, packed", _NEW):
            record = unpack_record(packed)
            yield Difference(Created(key or nameless_id(packing.digest(packing.encode(record))), record), record)

    def _left(self, columns: str, side: int | None = None) -> Iterator[tuple]:  # type: ignore[type-arg]
        last = 0
        query = (
            f"SELECT seq, {columns} FROM records WHERE seq > ?1 AND (?2 IS NULL OR side = ?2) ORDER BY seq LIMIT 500"
        )
        while rows := self._db.execute(query, (last, side)).fetchall():
            yield from (row[1:] for row in rows)
            last = rows[-1][0]

    def _pairs(self, *columns: str, only: Callable[[str, bytes, bytes], bool] = lambda *_: True) -> Iterator[_Pair]:
        """Take out the records that agree in some columns, and yield each pair's key, contents and new carrier."""
        condition = " AND ".join(f"{column} = ?" for column in columns)
        query = (
            f"SELECT seq, coalesce(nullif(key, ''), code), packed FROM records WHERE side = 0 AND {condition} LIMIT 1"
        )
        for seq, packed, format, encoding, *values in self._left(
            f"seq, packed, format, encoding, {', '.join(columns)}", _NEW
        ):
            old = self._db.execute(query, values).fetchone() if all(values) else None
            if old and only(old[1], old[2], packed):
                self._db.execute("DELETE FROM records WHERE seq IN (?, ?)", (seq, old[0]))
                yield old[1], old[2], packed, format, encoding

    def _closest_namesakes(self) -> Iterator[_Pair]:
        """Where several records have one ALKOD, take out first the pairs that differ in the fewest fields."""
        shared = "SELECT code FROM records GROUP BY code HAVING count() > 2 AND min(side) != max(side)"
        query = f"""SELECT seq, packed, coalesce(nullif(key, ''), code), format, encoding FROM records
                    WHERE code = ? AND side = ? LIMIT {_MOST_NAMESAKES}"""
        for (code,) in self._db.execute(shared).fetchall():
            olds, news = ({row[0]: row[1:] for row in self._db.execute(query, (code, side))} for side in (_OLD, _NEW))
            sample = unpack_record(next(iter(news.values()))[0])
            fields = {seq: _plain_fields(self._as_seen(row[0], sample)) for seq, row in olds.items()}
            fields |= {seq: _plain_fields(unpack_record(row[0])) for seq, row in news.items()}
            for old, new in sorted(product(olds, news), key=lambda pair: len(fields[pair[0]] ^ fields[pair[1]])):
                if old in olds and new in news:
                    self._db.execute("DELETE FROM records WHERE seq IN (?, ?)", (old, new))
                    (old_packed, key, _, _), (new_packed, _, format, encoding) = olds.pop(old), news.pop(new)
                    yield key, old_packed, new_packed, format, encoding

    def _as_seen(self, old_packed: bytes, new: Record) -> Record:
        return recasting.seen_in(self.adapt(unpack_record(old_packed), new), new.dialect)

    def _changes(self, pairs: Iterable[_Pair]) -> Iterator[Difference]:
        for key, old_packed, new_packed, format, encoding in pairs:
            new = unpack_record(new_packed)
            old = self._as_seen(old_packed, new)
            new = _with_characters_of(old, new)
            if changes := _real_changes(old, new, format, encoding):
                yield Difference(Changed(key, new.dialect, changes), new)


def _profile(record: Record) -> matching.Profile:
    return matching.profile(dialects.describe(record))


def _plain_fields(record: Record) -> set[Field]:
    ignored = occurrences.tags("bookkeeping", record.dialect)
    return {occurrences.normal(one, record.dialect) for one in record.fields if one[0] not in ignored}


def _is_correction(_: str, old: bytes, new: bytes) -> bool:
    """Ids and inventory numbers get reused. One names a record if the two are revisions, or share most fields."""
    other = unpack_record(new)
    one = recasting.seen_in(unpack_record(old), other.dialect)
    shared = len(set(one.fields) & set(other.fields))
    return 3 * shared >= 2 * len(one.fields) or matching.is_revision(_profile(one), _profile(other))


def _with_characters_of(old: Record, new: Record) -> Record:
    """An export writes what its encoding lacks as &#x014D;, and a system may give that back in any other encoding."""
    if not any("&#x" in text for _, text in new.fields):
        return new
    known = "".join(text for _, text in old.fields)
    codes = set(map(ord, known + unicodedata.normalize("NFC", known) + unicodedata.normalize("NFD", known)))

    def character(found: re.Match[str]) -> str:
        return chr(code) if (code := int(found[1], 16)) in codes and found[0] not in known else found[0]

    return Record(new.dialect, new.leader, [(tag, _REFERENCE.sub(character, text)) for tag, text in new.fields])


def _real_changes(old: Record, new: Record, format: str, encoding: str) -> list[Change]:
    """Leave out what the new copy's format and encoding would have done to the old record anyway."""
    changes = occurrences.between(old, new)
    if not changes or not (carried := _carried(old, format, encoding)):
        return changes
    as_it_was = {change.added: change.removed for change in occurrences.between(old, carried) if change.added}
    return [
        Change(as_it_was.get(change.removed, change.removed) if change.removed else None, change.added)
        for change in occurrences.between(carried, new)
    ]


def _carried(record: Record, format: str, encoding: str) -> Record | None:
    stream = io.BytesIO()
    try:
        writing.write([record], stream, format, encoding)
        back = next(reading.read_bytes(stream.getvalue(), ReadOptions(format, encoding, record.dialect)), None)
    except SvodError:
        return None
    return _with_characters_of(record, back.record) if isinstance(back, Entry) else None
