"""The fields of a document, which follow from the table of indexes and are the same in both engines."""

import hashlib
import zlib
from typing import Final, Literal

import msgspec

import mappings
from catalog.indexes import FACETS, INDEXES, YEAR

FieldType = Literal["positions", "terms", "facet", "heading", "sort", "integer", "stored"]

# Raise it whenever the code starts to make other terms or fields from the same record.
VERSION: Final = 7

ID: Final = "id"
BODY: Final = "body"
KEYS: Final = "keys"
NEWEST: Final = "newest"
OLDEST: Final = "oldest"
TIE: Final = "tie"
CHANGED: Final = "changed"
ARRIVED: Final = "arrived"
ARRIVALS: Final = "arrivals"
BY_TITLE: Final = "by_title"
BY_AUTHOR: Final = "by_author"

# The kinds of document. Only records are ever hits.
RECORD: Final = "record"
REDIRECT: Final = "redirect"
GONE: Final = "gone"
# An item of a collection. Its words have fields of their own, so that they never sway the ranking of records.
ITEM: Final = "item"
ITEM_ORDER: Final = "item_order"

# The sort keys NEWEST and OLDEST have the year above this many bits of a hash, so no two documents tie.
TIE_BITS: Final = 48
MAX_YEAR: Final = 9999


def loose_field(index: str) -> str:
    """Name the field of an index's stems and skeletons. Its exact forms are in the field of its own name."""
    return f"{index}_loose"


def facet_field(index: str) -> str:
    """Name the field whose values a facet counts."""
    return YEAR if index == YEAR else f"{index}_facet"


def heading_field(index: str) -> str:
    """Name the field of an index's headings, as keys that sort."""
    return f"{index}_heading"


def arrival(branch: str, position: int) -> str:
    """Return the value in ARRIVALS for a branch that came to a record at a feed position."""
    return f"{branch} {position:010x}"


def key(index: str, value: str) -> str:
    """Return the term in KEYS for a number, a class or a code."""
    return f"{index}:{value}"


def kind_key(kind: str) -> str:
    """Return the term in KEYS that all documents of a kind have."""
    return f"!{kind}"


def title_key(exact_forms: str) -> str:
    """Return the term in KEYS for a whole title. It only ranks, so a rare collision does no harm."""
    return f"={zlib.crc32(exact_forms.encode()):x}"


_WORD_INDEXES = [name for name, index in INDEXES.items() if index.kind == "words"] + [ITEM]

FIELDS: Final[dict[str, FieldType]] = {
    BODY: "stored",
    KEYS: "terms",
    **dict.fromkeys(_WORD_INDEXES, "positions"),
    **dict.fromkeys(map(loose_field, _WORD_INDEXES), "terms"),
    **dict.fromkeys(map(facet_field, FACETS), "facet"),
    **dict.fromkeys((YEAR, NEWEST, OLDEST, TIE, CHANGED, ARRIVED), "integer"),
    **dict.fromkeys((BY_TITLE, BY_AUTHOR), "sort"),
    **{heading_field(name): "heading" for name, index in INDEXES.items() if index.headings},
    **dict.fromkeys((ARRIVALS, ITEM_ORDER), "heading"),
}

_SHAPE = [(each.name, each.kind, each.sources, each.includes, each.facet, each.headings) for each in INDEXES.values()]
LAYOUT: Final = (
    f"{VERSION}-{hashlib.sha256(msgspec.json.encode([_SHAPE, mappings.table('analysis')])).hexdigest()[:12]}"
)
