"""The pieces that a record is shown with: marked text, links and copies."""

import re
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urlsplit

from flask_babel import gettext as _
from markupsafe import Markup, escape

from catalog.analysis.folding import CYRILLIC_LETTER
from catalog.analysis.headings import name_heading, subject_heading
from catalog.indexes import AUTHOR, INDEXES
from catalog.query import Query
from catalog.searchform import Row
from catalog.searching import highlight
from catalog.union import UnionRecord
from marcio.description import Description, Holding
from portal.public import finding
from portal.public.asking import Asked
from portal.public.words import word

_SCHEMES = ("http", "https", "ftp")
_CONTROL = re.compile(r"[\x00-\x1f\x7f\\]")
_BARE_SIZE = re.compile(r"\d{2}(?: ?[xх×-] ?\d{2})?")
_BARE_SCALE = re.compile(r"[1-9]\d{0,2}(?: ?\d{3})+(?:,|$)")
_SNIPPET = 200
_LEAD = 50
_SCANNED = 3000
_LONGEST_SOUGHT = 300
_ON_THE_SHELF = ("available", "reference")
_NO_MORE = ("lost", "withdrawn")
_CLASS_INDEXES = {
    source.removeprefix("classes:"): name
    for name, index in INDEXES.items()
    for source in index.sources
    if source.startswith("classes:")
}


class ShownLink(NamedTuple):
    """`url` is empty for an address that a browser must not be sent to. Its text is still shown."""

    url: str
    text: str


class Brief(NamedTuple):
    """A record in a list, with the query's matches marked."""

    title: Markup
    by: Markup
    kind: str
    snippet: Markup


@dataclass(frozen=True)
class Held:
    """What one branch has. `copies` is empty if the branch only says that it has the edition."""

    code: str
    name: str
    copies: list[Holding]

    @property
    def on_shelf(self) -> int:
        """The number of copies that are known to be in."""
        return sum(copy.status in _ON_THE_SHELF for copy in self.copies)

    @property
    def places(self) -> list[str]:
        """Where to go for a copy, each place once."""
        kept = (copy for copy in self.copies if copy.status not in _NO_MORE)
        return list(filter(None, dict.fromkeys(f"{copy.location}, {copy.shelf_mark}".strip(", ") for copy in kept)))


def marked(text: str, query: Query | None, index: str | None = None) -> Markup:
    """Escape a text, and mark in it what the query matched."""
    if not (spans := query and highlight(query, text[:_SCANNED], index)):
        return escape(text)
    pieces: list[str] = []
    at = 0
    for start, end in spans:
        pieces += (escape(text[at:start]), "<mark>", escape(text[start:end]), "</mark>")
        at = end
    return Markup("".join([*pieces, escape(text[at:])]))


def title(about: Description, query: Query | None = None, length: int = 240) -> Markup:
    """Return a record's whole title, or as much as fits."""
    return marked(shortened(about.full_title, length), query, "title") or escape(_("[Untitled]"))


def kind(about: Description) -> str:
    """Name a record's material, and its carrier unless that is paper."""
    material = word(about.material, "material")
    return material if about.carrier == "print" else f"{material} · {word(about.carrier, 'carrier')}"


def brief(about: Description, query: Query | None) -> Brief:
    """Return all that a list shows of a record. A template would pay for each piece with a call of its own."""
    return Brief(title(about, query), _byline(about, query), kind(about), snippet(about, query))


def _byline(about: Description, query: Query | None) -> Markup:
    """Return a record's first names."""
    names = [name.text for name in about.names if not name.parallel]
    first = marked(shortened("; ".join(names[:3]), 160), query, AUTHOR)
    return first + "; …" if names[3:] else first


def imprint(about: Description) -> str:
    """Return the edition, the place, the publisher, the date and the extent in one line."""
    source = ": ".join(filter(None, (*about.places[:1], *about.publishers[:1])))
    published = ", ".join(filter(None, (source, about.date or str(about.year or ""))))
    return " · ".join(filter(None, (about.edition, published, about.extent)))


def size(about: Description) -> str:
    """Return the dimensions with their unit, which many RUSMARC records leave out when it is centimetres."""
    if not _BARE_SIZE.fullmatch(about.dimensions):
        return about.dimensions
    return f"{about.dimensions} {'см' if CYRILLIC_LETTER.search(f'{about.extent} {about.title}'.lower()) else 'cm'}"


def scale(about: Description) -> str:
    """Return a map's scale as a ratio. IRBIS keeps only the denominator."""
    return f"1:{about.scale}" if _BARE_SCALE.match(about.scale) else about.scale


def snippet(about: Description, query: Query | None) -> Markup:
    """Return a line for a result list: the summary, unless only another element shows why the record was found."""
    candidates = [(text, "abstract") for text in about.summary[:2]]
    if query and not highlight(query, f"{about.full_title} {' '.join(name.text for name in about.names[:3])}"):
        candidates += [(text.replace(" -- ", " — "), "subject") for text in about.subjects[:20]]
        candidates += [(text, "title") for text in about.other_titles[:10]]
        candidates += [(series, "series") for series, _number in about.series[:3]]
        candidates += [(name.text, AUTHOR) for name in about.names[3:20]]
        candidates += [(text, "any") for text in (about.responsibility, *about.contents[:10], *about.notes[:10])]
    for text, index in candidates if query else ():
        if query and (spans := highlight(query, text[:_SCANNED], index)):
            start = text.rfind(" ", 0, max(spans[0][0] - _LEAD, 0)) + 1 if spans[0][1] > _SNIPPET - _LEAD else 0
            return marked("…" * bool(start) + shortened(text[start:], _SNIPPET), query, index)
    return escape(shortened(about.summary[0], _SNIPPET) if about.summary else "")


def shortened(text: str, length: int) -> str:
    """Cut a text at a word's end."""
    return text if len(text) <= length else (text[:length].rpartition(" ")[0] or text[:length]).rstrip(",;:.") + "…"


def host(about: Description) -> str:
    """Name what a record was published in. A book with its own publisher may name a host that is a mere collection."""
    return about.host if about.material == "article" or not about.publishers else ""


def links(about: Description) -> list[ShownLink]:
    """Return a record's addresses, each once."""
    return list({link.url: ShownLink(safe_url(link.url), link.label or link.url) for link in about.links}.values())


def safe_url(address: str) -> str:
    """Return an address that is fit for a link, or nothing."""
    address = address.strip()
    if address.lower().startswith("www."):
        address = f"http://{address}"
    try:
        parts = urlsplit(address)
    except ValueError:
        return ""
    is_safe = parts.scheme in _SCHEMES and parts.hostname and not _CONTROL.search(address)
    return address.replace(" ", "%20") if is_safe else ""


def held(union: UnionRecord) -> list[Held]:
    """Group a record's copies by branch, in the order of the branches' ranks."""
    names, copies = finding.branches(), dict[str, list[Holding]]()
    for copy in union.holdings:
        copies.setdefault(copy.branch, []).extend([copy] if copy != Holding(copy.branch) else [])
    in_order = [code for code in dict.fromkeys([*names, *copies]) if code in copies] if len(copies) > 1 else copies
    return [Held(code, names.get(code, code), copies[code]) for code in in_order]


def name_url(name: str) -> str:
    """Return the address of everything by one name."""
    return Asked(filters=((AUTHOR, name_heading(name)),)).url()


def subject_url(subject: str) -> str:
    """Return the address of a heading's records. A subdivided heading is sought with its subdivisions."""
    if " -- " in subject:
        return phrase_url("subject", subject.replace(" -- ", " — "))
    return Asked(filters=(("subject", subject_heading(subject)),)).url()


def phrase_url(index: str, text: str) -> str:
    """Return the address of a phrase in one index."""
    words = shortened(text.replace("*", " "), _LONGEST_SOUGHT).removesuffix("…")
    return Asked(rows=(Row(index, words, match="phrase"),)).url()


def class_index(scheme: str) -> str:
    """Name the index that holds a scheme's class numbers."""
    return _CLASS_INDEXES.get(scheme, "class")


def class_url(scheme: str, number: str) -> str:
    """Return the address of a class number's records."""
    return Asked(rows=(Row(class_index(scheme), number[:_LONGEST_SOUGHT], match="exact"),)).url()
