"""Thesauri in the store: loading, listing, reading back and removing."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import msgspec

from catalog import packing
from catalog.store import branches
from catalog.store import thesauri as rows
from catalog.store.database import Store, transaction
from catalog.thesauri import formats, schemes
from catalog.thesauri.formats.draft import Remark
from catalog.thesauri.linking import Web
from catalog.thesauri.model import Term, Thesaurus, ThesaurusError, cleaned, language_tag

_NAME: Final = re.compile(r"\w[\w.-]{0,63}")
_BUILT_IN: Final = ("union", "ir-explain-1")
_ABOUT: Final = msgspec.msgpack.Decoder(Thesaurus)
_TERMS: Final = msgspec.msgpack.Decoder(list[Term])


@dataclass(frozen=True)
class Overrides:
    """What is otherwise told from the file. The scheme `subjects` links a coded list by its headings."""

    format: str | None = None
    encoding: str | None = None
    language: str | None = None
    scheme: str | None = None
    title: str | None = None


@dataclass(frozen=True)
class Prepared:
    """A thesaurus that is ready to be saved. `read` counts the terms that the file itself gave."""

    about: Thesaurus
    terms: list[Term]
    read: int
    remarks: list[Remark]


def prepare(name: str, path: Path, overrides: Overrides | None = None) -> Prepared:
    """Read a file and complete its links. Nothing is changed."""
    given = overrides or Overrides()
    name = unicodedata.normalize("NFC", name)
    if not _NAME.fullmatch(name):
        raise ThesaurusError(
            f"{name!r} cannot name a thesaurus. Use up to 64 letters, digits, dots, hyphens and underscores."
        )
    if rows.folded(name) in _BUILT_IN:
        raise ThesaurusError(f"{name!r} is the name of a built-in database. Choose another for the thesaurus.")
    language = language_tag(given.language or "")
    if given.language and not language:
        raise ThesaurusError(f"{given.language!r} is not a language code, such as ru or eng.")
    draft = formats.read(path, given.format, given.encoding, language)
    titles = {"": cleaned(given.title)} if given.title else draft.titles
    scheme = schemes.named(cleaned(given.scheme or draft.scheme))
    scheme = scheme or schemes.told(draft.terms, (name, path.name, *titles.values()), rows.folded(name))
    if scheme == schemes.SUBJECTS:
        scheme = ""
    elif scheme and not any(term.qualifier for term in draft.terms):
        raise draft.refusal(f"its terms have no codes, so it cannot be a rubricator of the scheme {scheme}.")
    web = Web(draft)
    if scheme:
        web.nest_by_codes(schemes.scheme(scheme))
    terms = web.finished()
    used = Counter(term.language for term in terms if term.is_in_tree)
    languages = dict.fromkeys([*(each for each, _ in used.most_common()), *sorted({term.language for term in terms})])
    about = Thesaurus(name, titles, scheme, tuple(filter(None, languages)), used.total())
    return Prepared(about, terms, len({term.id for term in draft.terms}), draft.remarks)


def save(store: Store, prepared: Prepared) -> None:
    """Add a thesaurus, or put it in the place of the one with its name."""
    name = prepared.about.name
    about, terms = packing.encode(prepared.about), packing.encode(prepared.terms)
    with transaction(store):
        if branches.find(store, name):
            raise ThesaurusError(f"{name!r} is the code of a branch. Choose another name for the thesaurus.")
        rows.save(store, name, rows.Row(packing.digest(about + terms).hex(), about), packing.compress(terms))


def every(store: Store) -> list[Thesaurus]:
    """Return the thesauri by name."""
    return [_ABOUT.decode(row.about) for row in rows.every(store).values()]


def get(store: Store, name: str) -> Thesaurus:
    """Return a thesaurus that must exist."""
    if row := rows.every(store).get(rows.folded(name)):
        return _ABOUT.decode(row.about)
    known = ", ".join(one.name for one in every(store)) or "none yet"
    raise ThesaurusError(f"There is no thesaurus {name!r}. Thesauri: {known}.")


def terms_of(store: Store, name: str) -> list[Term]:
    """Return all the terms of a thesaurus."""
    packed = rows.terms(store, name)
    return packing.unpack(packed, _TERMS) if packed else []


def remove(store: Store, name: str) -> Thesaurus:
    """Remove a thesaurus that must exist, and return what it was."""
    with transaction(store):
        about = get(store, name)
        rows.remove(store, name)
    return about
