"""Initials beside a surname stand for the forenames that a heading spells out."""

import re
from itertools import islice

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
_MAX_NAMES = 3


def spelt_out(leaf: Text) -> dict[str, list[Pattern]]:
    """Return, for each initial in a leaf, the headings that answer for it: Толстой Л.Н. is Толстой, Лев Николаевич."""
    found: dict[str, list[Pattern]] = {}
    if "." not in leaf.text or leaf.masked or leaf.index not in (ANY, AUTHOR):
        return found
    text = " ".join(leaf.text.split())
    for initials in islice(_INITIALS.finditer(text), _MAX_NAMES):
        start, end = initials.span()
        letters = spellings(initials[0].replace(".", " "))
        forenames = " ".join(f"{sort_key(letter).rstrip()}*" for letter in letters)
        surnames = (_BEFORE.search(text, max(start - _LONGEST_BEFORE, 0), start), _AFTER.match(text, end))
        headings = [Pattern(layout.heading_field(AUTHOR), sort_key(one[1]) + forenames) for one in surnames if one]
        for letter in dict.fromkeys(letters):
            found.setdefault(letter, []).extend(headings)
    return found
