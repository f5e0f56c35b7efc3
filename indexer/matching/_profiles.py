"""What the matcher keeps of a description, and the keys by which it finds candidates."""

import re
import string
from collections.abc import Iterable
from functools import lru_cache
from hashlib import blake2b
from typing import Final

import msgspec

import mappings
from indexer.matching._elements import (
    UNKNOWN,
    Elements,
    code_of,
    coded,
    name_words,
    normalised,
    numbers_in,
    rounded,
    without_article,
)
from indexer.matching._folding import phrase, words
from marcio.description import Description

RULES: Final = mappings.table("matching")
BLOCK_LIMIT: Final[int] = RULES["block_limit"]
GENERIC_TITLES: Final = frozenset(without_article(phrase(title)) for title in RULES["words"]["generic_titles"])

_PLACES: Final = {" ".join(words(other)): " ".join(words(name)) for other, name in RULES["places"].items()}
_STANDARD: Final[dict[str, str]] = RULES["numbers"]["standard"]
_DOCUMENT: Final = frozenset(RULES["numbers"]["document"])
_MOST_NAMES: Final = 8
_MOST_NUMBERS: Final = 24
_MOST_NUMBER_KEYS: Final = 4
_LONGEST_STATEMENT: Final = 160

_height: Final = re.compile(r"([0-9]{1,2})(?:[.,][0-9])? ?(?:cm|см|$)").match
_scale: Final = re.compile(r"1 ?: ?([0-9][0-9 ,.']*)").search
_long_number: Final = re.compile("[0-9]{3}.*").search
_NOT_DIGITS: Final = re.compile("[^0-9]")
# Letters that romanisations and typists disagree on.
_UNSTEADY: Final = b"aeiouyjhg "


class Profile(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """A description as the matcher sees it: folded words and numbers, where 0 and "" mean unknown.

    `code` is the ALKOD, `fullness` ranks the descriptions of one edition, and `poor` marks one that says too little
    to be matched. The other fields are the matcher's own.
    """

    code: str
    fullness: int
    poor: bool
    material: str
    carrier: str
    format: str
    title: str
    subtitle: str
    parallel_titles: tuple[str, ...]
    part: str
    part_name: str
    persons: tuple[str, ...]
    has_author: bool
    body: str
    responsibility: str
    year: int
    other_years: tuple[int, ...]
    is_year_guessed: bool
    period: str
    edition: int
    edition_words: str
    length: int
    total_length: int
    units: int
    height: int
    scale: str
    publishers: tuple[str, ...]
    places: tuple[str, ...]
    host: str
    host_part: str
    series: tuple[tuple[str, str], ...]
    languages: tuple[str, ...]
    numbers: tuple[str, ...]
    documents: tuple[str, ...]
    controls: tuple[str, ...]
    second_initial: str = ""


def profile(description: Description) -> Profile:
    """Return what the matcher compares."""
    d, e = description, normalised(description)
    numbers, documents = _numbers(d)
    responsibility = phrase(d.responsibility[:_LONGEST_STATEMENT])
    places = tuple([folded for place in d.places if (folded := _place(place))])
    return Profile(
        code_of(coded(e)),
        _fullness(d),
        _is_known_by_code(d) or _is_poor(e, bool(numbers), bool(responsibility), bool(places)),
        e.material,
        e.carrier,
        e.format,
        e.title,
        e.subtitle,
        tuple([without_article(phrase(title)) for title in d.parallel_titles[:3]]),
        e.part,
        e.part_name,
        e.persons[:_MOST_NAMES],
        any(name.main and name.kind == "person" for name in d.names),
        e.body,
        responsibility,
        *e.years,
        e.edition,
        e.edition_words,
        e.extent.length,
        e.extent.total,
        e.extent.units,
        int(found[1]) if (found := _height(d.dimensions)) else 0,
        _NOT_DIGITS.sub("", found[1]) if (found := _scale(d.scale)) else "",
        e.publishers[:_MOST_NAMES],
        places[:_MOST_NAMES],
        e.host,
        e.host_part,
        tuple([(name_words(title), number) for title, written in d.series[:4] if (number := numbers_in(written))]),
        tuple([language for language in d.languages[:_MOST_NAMES] if language != "mul"]),
        numbers,
        documents,
        tuple(d.control_numbers[:_MOST_NUMBERS]),
        _second_initial(d) if e.title in GENERIC_TITLES else "",
    )


def _second_initial(d: Description) -> str:
    """Under a title such as "Poems" only the name tells A. K. Tolstoy from A. N. Tolstoy."""
    heading = next((name.text for name in d.names if name.main and name.kind == "person"), "")
    given = words(heading.partition(",")[2])
    return given[1][0] if len(given) > 1 else ""


def _is_known_by_code(d: Description) -> bool:
    """An issue whose journal has not come has the journal's code for a title, and libraries' codes clash."""
    return d.material == "issue" and d.title == d.host_id


def _is_poor(e: Elements, has_number: bool, has_responsibility: bool, has_place: bool) -> bool:
    """A title needs a number or two more facts to go by, and a generic one needs someone to answer for it."""
    if not e.title or has_number:
        return not e.title
    maker = bool(e.persons or e.body or has_responsibility)
    issuer = bool(e.publishers or e.host)
    if e.title in GENERIC_TITLES and not maker and not issuer:
        return True
    # A serial has no extent and often no year, so its place counts apart from its publisher.
    imprint = issuer + has_place if e.material == "serial" else issuer or has_place
    return maker + imprint + bool(e.years.year) + bool(e.extent.length or e.host_part or e.part) < 2


def _fullness(d: Description) -> int:
    """Count the elements, weighted so that many notes do not make up for a missing imprint."""
    core = (d.title, d.names, d.year, d.publishers or d.host, d.extent or d.host_part, d.isbns or d.issns)
    others = (d.subtitle, d.responsibility, d.edition, d.places, d.dimensions, d.series, d.languages, d.summary)
    lists = (d.names, d.subjects, d.classes, d.notes, d.contents)
    return 10 * sum(map(bool, core)) + 3 * sum(map(bool, others)) + sum([len(one[:4]) for one in lists])


@lru_cache(4096)
def _place(written: str) -> str:
    found = [word for word in words(written) if not word.isdigit()]
    place = " ".join(found)
    return "" if place in UNKNOWN else _PLACES.get(place) or (_PLACES.get(found[0], place) if found else "")


def _numbers(d: Description) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the standard numbers and the document numbers, each as `kind:number`."""
    # On anything but a serial, an ISSN is that of the series; on an article, an ISBN is that of the host.
    standard = [] if d.material == "article" else [f"isbn:{isbn}" for isbn in d.isbns]
    if d.material == "serial":
        standard += [f"issn:{issn}" for issn in d.issns]
    documents = []
    for kind, written in d.other_numbers:
        if kind in _DOCUMENT:
            documents.append(f"{kind}:{''.join(words(written))}")
        elif kind in _STANDARD and (number := _standard_number(_STANDARD[kind], written)):
            standard.append(number)
    return tuple(dict.fromkeys(standard))[:_MOST_NUMBERS], tuple(documents[:_MOST_NUMBERS])


def _standard_number(kind: str, written: str) -> str:
    if kind == "doi":
        number = written[max(written.find("10."), 0) :].lower()
    elif kind == "publisher":
        # What stands before the first long run of digits is a label's prefix, which cataloguers copy or not.
        found = _long_number(written.partition("(")[0])
        number = _NOT_DIGITS.sub("", found[0]).lstrip("0") if found else ""
        kind = "ean" if len(number) >= 11 else kind
    else:
        number = _NOT_DIGITS.sub("", written.partition("(")[0].upper().replace("M", "9790", 1)).lstrip("0")
    if kind == "ean" and len(number) == 13 and number.startswith("978"):
        kind = "isbn"
    return f"{kind}:{number}" if len(number) >= 4 else ""


def keys(profile: Profile) -> list[int]:
    """Return the keys under which to look for candidates. A poor record has only its control numbers."""
    p = profile
    if p.poor:
        return _hashed(p.controls[:2])
    texts = [p.code, *[number for number in p.numbers if not number.startswith("publisher:")][:_MOST_NUMBER_KEYS]]
    texts += p.controls[:2]
    title = _skeleton(p.title)
    # Catalogues disagree on when a serial began, and often do not say.
    when = p.carrier if p.material == "serial" else f"{p.carrier} {p.year}"
    who = p.persons[0].partition(" ")[0] if p.persons else p.publishers[0] if p.publishers else p.body or p.host
    texts.append(f"title {title} {when}")
    if who:
        # Under a body the start of a title is not enough: an agency issues hundreds of "Report on ..." a year.
        start = title[:4] if p.persons else title[:16]
        texts.append(f"who {start} {_skeleton(who)[:5]} {when} {p.part}")
    if who and p.material != "serial":
        # With no year, so that a record meets its twin where one of them lacks the year or has it wrong.
        texts.append(f"work {title} {_skeleton(who)[:5]} {p.carrier} {p.part}")
    if p.is_year_guessed:
        texts += [f"title {title} {p.carrier} {year}" for year in (p.year - 1, p.year + 1)]
    if p.length >= RULES["limits"]["short"]:
        texts.append(f"length {title[:6].rstrip(string.digits)} {rounded(p.length)} {p.carrier}")
    others = [*p.parallel_titles[:1], p.part_name] if p.material != "serial" else ()
    texts += [f"title {_skeleton(other)} {when}" for other in others if other]
    return _hashed(texts)


def _hashed(texts: Iterable[str]) -> list[int]:
    digests = [blake2b(text.encode(), digest_size=8).digest() for text in dict.fromkeys(texts)]
    return [int.from_bytes(digest, signed=True) for digest in digests]


def _skeleton(text: str) -> str:
    return text.encode().translate(None, _UNSTEADY).decode() or text
