"""Turning an entry of the feed into a document for the engines."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import starmap
from typing import Any, NamedTuple

import msgspec

from catalog import kinship, layout
from catalog.analysis import codes
from catalog.analysis.headings import sort_key
from catalog.analysis.terms import BOUNDARY, analyse, exact_forms
from catalog.arrivals import Past
from catalog.bodies import body_of
from catalog.elements import Element, element
from catalog.engines.interface import READ_BY_ENGINES, Document
from catalog.indexes import INDEXES, YEAR, Index
from catalog.packing import encode
from catalog.store.feed import FeedEntry
from catalog.union import UnionRecord, unpack_union
from marcio.description import Description
from marcio.dialects import describe

_LAST = "\uffee"
_NUMBER = re.compile("[0-9]{1,3}(?![0-9])(?<![0-9]{4})")
_ISSUE_BITS = 10
_read_draft = msgspec.msgpack.Decoder(tuple[bytes, dict[str, Any], list[str]]).decode
_cached_key = lru_cache(maxsize=12_000)(sort_key)
_COMPOUND_CLASS = re.compile(r"[+:;]+(?![^(]*\))")


def _class_numbers(text: str) -> list[str]:
    """A compound such as 53:51+004 is found whole and by each of its numbers."""
    whole = codes.code(text)
    return [whole, *_COMPOUND_CLASS.split(whole)] if _COMPOUND_CLASS.search(whole) else [whole]


def _keyer(index: Index) -> Callable[[list[str]], Iterable[str]]:
    if index.kind == "class":
        return lambda values: [each for value in values for each in _class_numbers(value)]
    return partial(map, {"words": _cached_key, "number": codes.number}.get(index.kind, codes.code))


class _Use(NamedTuple):
    """What becomes of one element's values: terms with a prefix in KEYS, or the values of a field."""

    keyed: Callable[[list[str]], Iterable[str]]
    prefix: str = ""
    field: str = ""


def _uses() -> list[tuple[Element, list[_Use]]]:
    """Group the uses by element, so that each is read once, and most are passed over at once as empty."""
    uses: dict[str, list[_Use]] = defaultdict(list)
    for name, index in INDEXES.items():
        for source in index.sources if index.kind != "words" else ():
            uses[source].append(_Use(_keyer(index), prefix=layout.key(name, "")))
        if index.facet and name != YEAR:
            uses[index.facet].append(_Use(iter, field=layout.facet_field(name)))
        if index.headings:
            uses[index.headings].append(_Use(_keyer(index), field=layout.heading_field(name)))
    return [(element(source), each) for source, each in uses.items()]


# An index that includes others comes after them, since it reuses their analysis.
_WORDS = [
    (index.name, layout.loose_field(index.name), [element(name) for name in index.sources], index.includes)
    for index in sorted(INDEXES.values(), key=lambda index: bool(index.includes))
    if index.kind == "words"
]
_USES = _uses()
_RECORD_KEY = layout.kind_key(layout.RECORD)


def documents(batch: Sequence[tuple[FeedEntry, Past, bytes | None]]) -> list[Document]:
    """Return the documents of records, redirects and deletions. The bytes are what `drafted` gave for a record."""
    unions = [unpack_union(entry.packed) for entry, _, draft in batch if entry.packed and not draft]
    made = iter(drafted(unions, [describe(one.record) for one in unions]))
    finished = []
    for entry, past, draft in batch:
        body, encoded = body_of(entry, past or {}), b""
        if not entry.packed:
            kind = layout.REDIRECT if entry.redirect else layout.GONE
            fields: dict[str, object] = {layout.KEYS: layout.kind_key(kind), layout.TIE: _tie(entry.alkod)}
        else:
            encoded, fields, branches = _read_draft(draft or next(made))
            arrivals = {branch: body.arrival(branch)[0] for branch in branches}
            fields[layout.ARRIVALS] = list(starmap(layout.arrival, arrivals.items()))
            fields[layout.ARRIVED] = max(arrivals.values(), default=body.position)
            fields[layout.CHANGED] = body.position
        finished.append(Document(entry.alkod, entry.position, encode(body), fields, past is None, encoded))
    return finished


def drafted(unions: Sequence[UnionRecord], descriptions: Sequence[Description]) -> list[bytes]:
    """Work out the part of each document that depends on the record alone, for one who has the descriptions."""
    return list(map(_draft, _record_fields(unions, descriptions), unions))


def _draft(fields: dict[str, object], union: UnionRecord) -> bytes:
    kept = {name: fields.pop(name) for name in READ_BY_ENGINES if name in fields}
    return encode((msgspec.json.encode(fields), kept, union.branches))


def _tie(alkod: str) -> int:
    return int.from_bytes(hashlib.blake2b(alkod.encode(), digest_size=layout.TIE_BITS // 8).digest())


def _record_fields(unions: Sequence[UnionRecord], descriptions: Sequence[Description]) -> list[dict[str, object]]:
    """Each step goes through all the records before the next, which keeps it in the processor's caches."""
    documents = list(map(_word_fields, descriptions, unions))
    keys = [
        [_RECORD_KEY, *map(layout.title_key, _whole_titles(one)), *kinship.own_keys(one, union.record.local_id)]
        for one, union in zip(descriptions, unions, strict=True)
    ]
    for values_of, uses in _USES:
        given = [one for one in zip(map(values_of, descriptions, unions), documents, keys, strict=True) if one[0]]
        for keyed, prefix, field in uses:
            for values, fields, own_keys in given:
                if field:
                    fields[field] = list(filter(None, set(keyed(values))))
                else:
                    own_keys += map(prefix.__add__, keyed(values))
    for fields, own_keys, description, union in zip(documents, keys, descriptions, unions, strict=True):
        fields[layout.KEYS] = " ".join(own_keys)
        fields[layout.TIE] = tie = _tie(union.alkod)
        _add_sort_keys(fields, description, tie)
    return documents


def _whole_titles(description: Description) -> list[str]:
    """Return the exact forms of what a reader may type as the title: with or without its article, subtitle and part."""
    titles = [exact_forms(description.title)]
    for more in (description.subtitle, f"{description.part_number} {description.part_name}".strip()):
        if more:
            titles.append(titles[-1] + exact_forms(more))
    if description.nonfiling:
        titles.append(exact_forms(description.title[description.nonfiling :]))
    return titles


def _word_fields(description: Description, union: UnionRecord) -> dict[str, object]:
    fields: dict[str, object] = {}
    analysed: dict[str, tuple[str, str]] = {}
    for name, loose_name, sources, includes in _WORDS:
        values: list[str] = []
        for values_of in sources:
            values += values_of(description, union)
        if not values and not includes:
            continue
        forms, loose = analysed[name] = analyse(values)
        if includes:
            parts = [analysed[other] for other in includes if other in analysed]
            forms += "".join([part[0] for part in parts])
            loose += "".join([part[1] for part in parts])
        fields[name] = f"{BOUNDARY} {forms}"
        fields[loose_name] = loose
    return fields


def _add_sort_keys(fields: dict[str, object], description: Description, tie: int) -> None:
    """Whatever lacks the sorted element comes last, in either direction."""
    year = description.year if description.year and 0 < description.year < layout.MAX_YEAR else None
    if year:
        fields[YEAR] = year
    within_year = tie
    if description.material == "issue" and (numbers := _NUMBER.findall(description.part_number)):
        within_year = int(numbers[-1]) << layout.TIE_BITS - _ISSUE_BITS | tie >> _ISSUE_BITS
    fields[layout.NEWEST] = (year or 0) << layout.TIE_BITS | within_year
    fields[layout.OLDEST] = (year or layout.MAX_YEAR) << layout.TIE_BITS | within_year
    title = _cached_key(description.title[description.nonfiling :]) or _LAST
    if rest := description.part_number or description.part_name or description.subtitle:
        title = f"{title} {sort_key(rest[:40])}"
    names = description.names
    author = _cached_key(next((name for name in names if name.main), names[0]).text) if names else ""
    fields[layout.BY_TITLE] = f"{title}  {tie:012x}"
    fields[layout.BY_AUTHOR] = f"{author or _LAST} {title[:24]}  {tie:012x}"
