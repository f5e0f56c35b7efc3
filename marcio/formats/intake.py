"""What the readers of all formats share: numbering, decoding, the dialect, and the faults of a record's fields."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Final

from marcio import limits
from marcio.dialect_guess import guess_dialect, is_plain_marc21
from marcio.encodings import twice
from marcio.encodings.guess import Decoder
from marcio.entries import Entry, Fault, IsKnown, ReadOptions, Rejected
from marcio.formats import leader as leaders
from marcio.record import IRBIS, MARC21, SUBFIELD, Field, Record

Entries = Iterator[Entry | Rejected]
CUT_OFF: Final = "The file ends in the middle of this record."

_TAG: Final = itemgetter(0)
_TEXT: Final = itemgetter(1)
_ID: Final = "001"
_IRBIS_ID: Final = "903"
_NO_INDICATORS: Final = re.compile(r"\x1e(?![^\x1e\x1f]{2}\x1f)")
_ODD_CODE: Final = re.compile(r"\x1f[^0-9a-z]")
_NO_ID: Final = Fault("no-id", "The record has no id of its own.")
# Raise this when a reader comes to give another record for the same bytes, so that old fingerprints lapse.
READERS_VERSION: Final = 1
_FINGERPRINT_BYTES: Final = 16
_INDICATORS: Final = re.compile(r"[ #]{2}|[ #0-9]{2}\x1f")


class Unreadable(Exception):
    """A record cannot be read. The message says why."""


class Intake:
    """One file as it is being read."""

    def __init__(
        self, file: str, format: str, decoder: Decoder, dialect: str | None = None, encoding: str = ""
    ) -> None:
        self.file = file
        self.format = format
        self.decoder = decoder
        self.number = 0
        self._dialect = dialect
        self._encoding = encoding
        self._previous = ""
        self._is_known: IsKnown | None = None
        self._salt = self._fingerprint = b""

    def pass_over(self, is_known: IsKnown, options: ReadOptions) -> None:
        """From now on, offer each record's fingerprint before decoding it."""
        self._is_known = is_known
        self._salt = f"{READERS_VERSION} {self.format} {options.encoding} {options.dialect}\n".encode()

    def skips(self, raw: bytes) -> bool:
        """Whether the caller has the record in these bytes, which then counts as read."""
        if not self._is_known:
            return False
        self._fingerprint = hashlib.sha256(self._salt + raw).digest()[:_FINGERPRINT_BYTES]
        # A bare record takes the dialect of the one before it, so each file's first record is always read.
        if not self._previous or not self._is_known(self._fingerprint, self.file, self.number + 1):
            return False
        self._advance()
        return True

    def _advance(self) -> bytes:
        """Count a record, and hand over its fingerprint if it has one."""
        self.number += 1
        fingerprint, self._fingerprint = self._fingerprint, b""
        return fingerprint

    def entry(
        self,
        leader: str,
        fields: list[Field],
        encoding: str,
        faults: tuple[Fault, ...] = (),
        suggested: str = "",
        *,
        known: str = "",
    ) -> Entry:
        """Make the file's next entry. The format may suggest a dialect, or know it."""
        if not fields:
            raise Unreadable("The record has no fields.")
        if leader and not (len(leader) == leaders.LENGTH and leader.isascii() and leader.isprintable()):
            faults += (Fault("bad-leader", f"The leader {leader[:40]!r} is not 24 plain characters."),)
            leader = leaders.whole(leader)
        tags = list(map(_TAG, fields))
        dialect = self._previous = (
            known
            or self._dialect
            or (MARC21 if is_plain_marc21(tags) else guess_dialect(leader, fields, suggested, self._previous))
        )
        if dialect == IRBIS:
            record = Record(dialect, leaders.neutral(leader, dialect), fields if known or not leader else _bare(fields))
            faults += _repeated(tags, _IRBIS_ID)
        else:
            if not leader:
                faults += (Fault("bad-leader", "The record has no leader, and is taken for a book."),)
            record = Record(dialect, leaders.neutral(leader, dialect), leaders.fields_declaring(fields, dialect))
            faults += _marc_faults(tags, fields)
        if not record.local_id:
            faults += (_NO_ID,)
        fingerprint, encoding = self._advance(), self._encoding or encoding
        return Entry(record, self.file, self.number, self.format, encoding, faults, b"" if faults else fingerprint)

    def rejected(self, raw: bytes, reason: str, local_id: str = "", *, cut_off: bool = False) -> Rejected:
        """Set the file's next record aside."""
        self._advance()
        return Rejected(raw, self.file, self.number, self.format, reason, local_id.strip(), cut_off)

    def check_size(self, size: int) -> None:
        """Refuse the file if the record in hand has grown past the limit."""
        limits.check_record_size(size, self.file, self.number + 1)

    def pieces(self, chunks: Iterable[bytes], separator: bytes) -> Iterator[tuple[bytes, bool]]:
        """Yield what stands between separators, and whether a separator ended it."""
        rest = b""
        for chunk in chunks:
            *whole, rest = (rest + chunk).split(separator)
            for piece in whole:
                yield piece, True
            self.check_size(len(rest))
        if rest:
            yield rest, False


def repaired(fields: list[Field], faults: tuple[Fault, ...]) -> tuple[list[Field], tuple[Fault, ...]]:
    """Repair twice-encoded text that the escapes of XML or JSON hid from the decoder."""
    mended = [(tag, text if text.isascii() else twice.repaired(text)) for tag, text in fields]
    return mended, faults if mended == fields or twice.FAULT in faults else (*faults, twice.FAULT)


def _bare(fields: list[Field]) -> list[Field]:
    """Drop the indicators that an export into a MARC format put on IRBIS fields."""
    data = [text for tag, text in fields if not tag.startswith("00")]
    if not all(map(_INDICATORS.match, [text for text in data if SUBFIELD in text] or data)):
        return fields
    return [(tag, text[2:] if _INDICATORS.match(text) and not tag.startswith("00") else text) for tag, text in fields]


def _repeated(tags: list[str], id_tag: str) -> tuple[Fault, ...]:
    if tags.count(id_tag) < 2:
        return ()
    return (Fault("repeated-id", f"Field {id_tag} is repeated, as if two records ran together. The first is the id."),)


def _marc_faults(tags: list[str], fields: list[Field]) -> tuple[Fault, ...]:
    faults = _repeated(tags, _ID)
    if not "".join(tags).encode().isdigit():
        faults += _fault("letter-tag", "A tag is not a number", (tag for tag in tags if not tag.isdigit()))
    first_data = 0
    for tag in tags:
        if tag >= "010":
            break
        first_data += 1
    data = "\x1e".join(["", *map(_TEXT, fields[first_data:])])
    if _NO_INDICATORS.search(data):
        bare = (tag for tag, text in fields if tag >= "010" and tag.isdigit() and text.find(SUBFIELD) != 2)
        faults += _fault("no-indicators", "A field does not begin with two indicators and a subfield", bare)
    if _ODD_CODE.search(data):
        odd = (tag for tag, text in fields if _ODD_CODE.search(text + " "))
        faults += _fault("odd-subfield-code", "A subfield code is not a small Latin letter or a digit", odd)
    return faults


def _fault(kind: str, what: str, tags: Iterable[str]) -> tuple[Fault, ...]:
    listed = ", ".join(list(dict.fromkeys(tags))[:10])
    return (Fault(kind, f"{what}: {listed}. It is kept as it is."),) if listed else ()
