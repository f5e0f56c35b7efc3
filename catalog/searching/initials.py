"""Initials beside a surname stand for the forenames that a heading spells out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from catalog import layout
from catalog.analysis.folding import spellings
from catalog.analysis.headings import sort_key
from catalog.engines.plan import Pattern
from catalog.indexes import ANY, AUTHOR
from catalog.query import Text

_INITIALS = re.compile(r"(?<![\w'’ʼ.-])[^\W\d_]\.(?:[ -]?[^\W\d_](?:\.|(?<![ -].)(?![\w'’ʼ]))){0,2}")
_SURNAME = r"([^\W\d_][\w'’ʼ-]{1,40})"
_BEFORE, _AFTER = re.compile(rf"{_SURNAME},? ?$"), re.compile(rf" ?{_SURNAME}")
_LONGEST_BEFORE = 50


class Initials(NamedTuple):
    """One person's initials, and the author headings that answer for them."""

    letters: list[str]
    headings: list[Pattern]


def initials_in(leaf: Text) -> Iterator[Initials]:
    """Yield the initials that have a word before or after them: Толстой Л.Н. may be Толстой, Лев Николаевич."""
    if "." not in leaf.text or leaf.masked or leaf.index not in (ANY, AUTHOR):
        return
    text = " ".join(leaf.text.split())
    for initials in _INITIALS.finditer(text):
        start, end = initials.span()
        letters = spellings(initials[0])
        forenames = " ".join(f"{sort_key(letter).rstrip()}*" for letter in letters)
        surnames = (_BEFORE.search(text, max(start - _LONGEST_BEFORE, 0), start), _AFTER.match(text, end))
        headings = [Pattern(layout.heading_field(AUTHOR), sort_key(one[1]) + forenames) for one in surnames if one]
        if letters and headings:
            yield Initials(letters, headings)
