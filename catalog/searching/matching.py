"""Which documents a query tree matches, as terms in fields."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace

from catalog import layout
from catalog.analysis.folding import UNSPACED, exact, spellings
from catalog.analysis.terms import BOUNDARY, Sought, sought, sought_prefixes
from catalog.engines.plan import Between, Combined, Match, Pattern, Phrase, Terms, is_masked
from catalog.headings import heading_key
from catalog.indexes import INDEXES, YEAR, Index
from catalog.query import (
    MAX_DEPTH,
    MAX_TRUNCATED,
    MAX_WORDS,
    And,
    Not,
    Or,
    Query,
    QueryError,
    QueryLimitError,
    Text,
    Years,
)
from catalog.searching.initials import initials_in

NO_MATCH = Terms(layout.KEYS, (layout.kind_key("none"),))

_MAX_CHARACTERS = 20_000
_MAX_WILDCARDS = 6
_MAX_NAMES = 4
_LONGEST_CODE = 60
_WILDCARDS = re.compile(r"([*?]+)")
# Two rare letters that folding leaves alone stand in for the wildcards while a text is split into words.
_HIDE, _REVEAL = str.maketrans("*?", "ᚠᚢ"), str.maketrans("ᚠᚢ", "*?")
_DIGIT = re.compile(r"\d")
_YEARS = re.compile(r"(\d{1,4})?\s*(-|–|—|\.\.)?\s*(\d{1,4})?")
_DECADE = re.compile(r"(\d{1,3})[*?]+")


def matching(query: Query) -> Match:
    """Compile a query, or refuse one that is past the limits."""
    check_limits(query)
    return _match(query, iter(range(_MAX_NAMES)))


def check_limits(query: Query) -> None:
    """Raise a QueryLimitError for a query that would cost too much."""
    words = truncated = characters = 0
    level, depth = [query], 0
    while level:
        texts = [node for node in level if isinstance(node, Text)]
        characters += sum(len(node.text) for node in texts if not node.heading)
        if characters <= _MAX_CHARACTERS:
            counted = [[] if node.heading else words_of(node) for node in texts]
            words += sum(len(each) or 1 for each in counted) + sum(isinstance(node, Years) for node in level)
            truncated += sum(is_masked(word) for each in counted for word in each)
        if characters > _MAX_CHARACTERS or words > MAX_WORDS or truncated > MAX_TRUNCATED:
            raise QueryLimitError(f"The search is too long. The limit is {MAX_WORDS} words, {MAX_TRUNCATED} truncated.")
        if (depth := depth + 1) > MAX_DEPTH:
            raise QueryLimitError(f"The search is nested too deeply. The limit is {MAX_DEPTH} levels.")
        below = [part for node in level if isinstance(node, And | Or) for part in node.parts]
        level = below + [node.part for node in level if isinstance(node, Not)]


def words_of(leaf: Text, text: str | None = None) -> list[str]:
    """Return the spellings in a leaf, or in a piece of its text. Those of a masked leaf keep their wildcards."""
    text = leaf.text if text is None else text
    if not leaf.masked:
        return spellings(text)
    words = [re.sub(r"\*+", "*", word.translate(_REVEAL)) for word in spellings(text.translate(_HIDE))]
    return [word for word in words if word.strip("*?")]


def is_phrase(leaf: Text) -> bool:
    """Whether the leaf's words must stand in order."""
    return leaf.phrase or leaf.first or leaf.last


def every(parts: list[Match]) -> Match:
    """Require all the parts."""
    return parts[0] if len(parts) == 1 else Combined(every=tuple(parts))


def _some(parts: list[Match]) -> Match:
    """Terms of one field become one clause, since the engines limit clauses and not terms."""
    terms: dict[str, tuple[str, ...]] = {}
    for part in parts:
        if isinstance(part, Terms):
            terms[part.field] = terms.get(part.field, ()) + part.terms
    parts = [*map(Terms._make, terms.items()), *(part for part in parts if not isinstance(part, Terms))]
    return Combined(some=tuple(parts)) if len(parts) > 1 else parts[0] if parts else NO_MATCH


def _match(query: Query, allowance: Iterator[int]) -> Match:
    """Initials cost as truncated words do, so each person's use up one item of the whole query's `allowance`."""
    if isinstance(query, Text):
        return _text(index_named(query.index), query, allowance)
    if isinstance(query, Years):
        return _between(query.first, query.last)
    if isinstance(query, Or):
        return _some([_match(part, allowance) for part in query.parts])
    parts = query.parts if isinstance(query, And) else (query,)
    return Combined(
        every=tuple(_match(part, allowance) for part in parts if not isinstance(part, Not)),
        none=tuple(_match(part.part, allowance) for part in parts if isinstance(part, Not)),
    )


def item_words(leaf: Text) -> Match:
    """Match a text among the words of a collection's items."""
    return _text(Index(layout.ITEM, "", "words"), replace(leaf, index=layout.ITEM), iter(()))


def index_named(name: str) -> Index:
    """Return an index that must exist."""
    if name not in INDEXES:
        raise QueryError(f"There is no index {name!r}. The indexes are: {', '.join(INDEXES)}.")
    return INDEXES[name]


def _text(index: Index, leaf: Text, allowance: Iterator[int]) -> Match:
    if leaf.masked and any(word.count("*") > _MAX_WILDCARDS for word in leaf.text.replace("**", "").split()):
        raise QueryLimitError(f"A word may have at most {_MAX_WILDCARDS} asterisks.")
    if leaf.heading and index.headings:
        return Terms(layout.heading_field(index.name), (heading_key(index, leaf.text),))
    if index.kind == "year":
        return _year(leaf)
    if index.kind != "words":
        return _code(index, leaf)
    if is_phrase(leaf):
        return _or_code(index, leaf, leaf.text, phrase_match(leaf.index, leaf))
    chunks = dict.fromkeys(leaf.text.split())
    names = [name for name, _ in zip(initials_in(leaf), allowance, strict=False)]
    letters = [letter for name in names for letter in name.letters]
    parts = [_or_code(index, leaf, chunk, every(found)) for chunk in chunks if (found := _words(leaf, chunk, letters))]
    for name in names:
        parts.append(_some([every([word_match(leaf.index, letter) for letter in name.letters]), *name.headings]))
    if len(parts) > 1:
        return _or_code(index, leaf, leaf.text, every(parts))
    return parts[0] if parts else NO_MATCH


def phrase_match(field: str, leaf: Text) -> Match:
    """Match a leaf's exact forms in order."""
    words = [exact(word) for word in words_of(leaf)]
    return _in_order(field, [BOUNDARY] * leaf.first + words + [BOUNDARY] * leaf.last) if words else NO_MATCH


def _in_order(field: str, masks: list[str]) -> Match:
    if len(masks) > 1:
        return Phrase(field, tuple(masks))
    return Pattern(field, masks[0]) if is_masked(masks[0]) else Terms(field, (masks[0],))


def _words(leaf: Text, chunk: str, left_out: Container[str]) -> list[Match]:
    return [
        _in_order(leaf.index, run) if run[1:] else word_match(leaf.index, run[0])
        for run in runs(leaf, chunk)
        if run[1:] or run[0] not in left_out
    ]


def runs(leaf: Text, chunk: str) -> list[list[str]]:
    """Return each word of a chunk alone, except that characters of a script without spaces stay together."""
    found: list[list[str]] = []
    for word in words_of(leaf, chunk):
        if found and UNSPACED.match(word) and UNSPACED.match(found[-1][-1]):
            found[-1].append(word)
        else:
            found.append([word])
    return found


def word_match(index: str, spelling: str) -> Match:
    """Match one word, which may be masked, in any inflection and either script."""
    wanted = sought_masks(spelling)
    fields = ((layout.loose_field(index), wanted.loose), (index, wanted.exact))
    if is_masked(spelling):
        return _some([Pattern(field, mask) for field, masks in fields for mask in masks])
    return _some([Terms(field, terms) for field, terms in fields if terms])


def sought_masks(spelling: str) -> Sought:
    """Return the terms that find a word, or the masks if it has wildcards."""
    if not is_masked(spelling):
        return sought(spelling)
    if is_masked(spelling.removesuffix("*")):
        return Sought((), (exact(spelling),))
    return Sought(*(tuple(f"{prefix}*" for prefix in prefixes) for prefixes in sought_prefixes(spelling[:-1])))


def _or_code(index: Index, leaf: Text, text: str, as_words: Match) -> Match:
    """In an index that includes numbers, what may be a number is sought as one too."""
    if (
        not index.includes
        or len(text) > _LONGEST_CODE
        or not (_DIGIT.search(text) or (text.isupper() and text.isalnum()))
    ):
        return as_words
    included = [INDEXES[name] for name in index.includes if INDEXES[name].kind != "words"]
    if leaf.masked:
        return _some(
            [as_words, *(_code(other, Text(other.name, text, masked=True)) for other in included if text[0] != "*")]
        )
    keys = tuple(layout.key(other.name, heading_key(other, text)) for other in included)
    return _some([as_words, Terms(layout.KEYS, keys)]) if keys else as_words


def _code(index: Index, leaf: Text) -> Match:
    pieces = _WILDCARDS.split(leaf.text) if leaf.masked else [leaf.text]
    value = "".join(piece if at % 2 else heading_key(index, piece) for at, piece in enumerate(pieces))
    if not value:
        return NO_MATCH
    term = layout.key(index.name, re.sub(r"\*+", "*", value))
    return Pattern(layout.KEYS, term) if is_masked(term) else Terms(layout.KEYS, (term,))


def _year(leaf: Text) -> Match:
    """Read 1990, 1990-1995, 1990- or 199*."""
    text = leaf.text.strip()
    if decade := _DECADE.fullmatch(text):
        return _between(int(decade[1].ljust(4, "0")), int(decade[1].ljust(4, "9")))
    found = _YEARS.fullmatch(text.rstrip("*"))
    if not found or not (found[1] or found[3]) or (found[3] and not found[2]):
        return NO_MATCH
    first, last = (int(year) if year else None for year in (found[1], found[3] if found[2] else found[1]))
    return _between(first, last)


def _between(first: int | None, last: int | None) -> Match:
    low, high = max(first or 0, 0), min(layout.MAX_YEAR if last is None else last, layout.MAX_YEAR)
    return Between(YEAR, low, high) if low <= high else NO_MATCH
