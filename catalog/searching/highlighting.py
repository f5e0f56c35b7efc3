"""Finding in a text the words that a query matched, by the same analysis as the index."""

import re
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

from catalog.analysis.folding import elided, exact, located, plain_word, spellings
from catalog.analysis.terms import loose_terms
from catalog.engines.plan import is_masked
from catalog.indexes import ANY, INDEXES
from catalog.query import Query, Text, wanted_texts
from catalog.searching.matching import is_phrase, runs, sought_masks, words_of

_CHUNK = re.compile(r"\S+")

_LONGEST_CHUNK = 200


class _Word(NamedTuple):
    """A word that is sought. Whatever `fits` has one of the `terms`, unless there are none, as for a masked word."""

    fits: Callable[[str], bool]
    terms: tuple[str, ...]


class _Sought(NamedTuple):
    """The runs of words to look for. If there are `terms`, a match starts only in a chunk that has one of them."""

    runs: list[list[_Word]]
    terms: frozenset[str]


def highlight(query: Query, text: str, index: str | None = None) -> list[tuple[int, int]]:
    """Return the (start, end) of each match in a text, in order and apart from one another.

    With `index`, the text is a value of that index, and words that were sought in other indexes are not marked.
    """
    sequences, terms = _sought(query, index)
    likely = {chunk for chunk in text.split() if not (terms and terms.isdisjoint(_terms(chunk[:_LONGEST_CHUNK])))}
    if not (sequences and likely):
        return []
    has_phrase = any(run[1:] for run in sequences)
    words = [
        (chunk.start() + start, chunk.start() + end, word)
        for chunk in _CHUNK.finditer(text)
        if has_phrase or chunk[0] in likely
        for start, end, word in located(chunk[0][:_LONGEST_CHUNK])
    ]
    spans = [
        (words[at][0], words[at + len(run) - 1][1])
        for run in sequences
        for at in range(len(words) - len(run) + 1)
        if run[0].fits(words[at][2]) and all(each.fits(words[at + step][2]) for step, each in enumerate(run[1:], 1))
    ]
    for start, end, _ in words:
        if (bare := elided(text[start:end])) and any(
            len(run) == 1 and any(map(run[0].fits, spellings(bare))) for run in sequences
        ):
            spans.append((end - len(bare), end))
    return _merged(spans)


@lru_cache(maxsize=12_000)
def _terms(chunk: str) -> tuple[str, ...]:
    """Return every term by which a word in a run of characters without spaces can be matched."""
    if plain := plain_word(chunk):
        return (plain, *loose_terms(plain).split())
    words = [each for start, end, word in located(chunk) for each in (word, *spellings(elided(chunk[start:end])))]
    return tuple(term for word in words for term in (exact(word), *loose_terms(word).split()))


@lru_cache(maxsize=64)
def _sought(query: Query, index: str | None) -> _Sought:
    leaves = (leaf for leaf in wanted_texts(query) if not leaf.guessed and (not index or leaf.index in (ANY, index)))
    found = [run for leaf in leaves if INDEXES[leaf.index].kind == "words" for run in _leaf_sequences(leaf) if run]
    starts = [run[0].terms for run in found]
    return _Sought(found, frozenset().union(*starts) if all(starts) else frozenset())


def _leaf_sequences(leaf: Text) -> Iterator[list[_Word]]:
    if is_phrase(leaf):
        yield [_exactly(word) for word in words_of(leaf)]
        return
    for chunk in dict.fromkeys(leaf.text.split()):
        yield from (list(map(_exactly if run[1:] else _loosely, run)) for run in runs(leaf, chunk))


def _exactly(spelling: str) -> _Word:
    mask = exact(spelling)
    if is_masked(mask):
        return _Word(lambda word: fnmatchcase(exact(word), mask), ())
    return _Word(lambda word: exact(word) == mask, (mask,))


def _loosely(spelling: str) -> _Word:
    wanted = sought_masks(spelling)
    loose = frozenset(wanted.loose)

    def fits_masks(word: str) -> bool:
        return any(fnmatchcase(exact(word), mask) for mask in wanted.exact) or any(
            fnmatchcase(term, mask) for term in loose_terms(word).split() for mask in wanted.loose
        )

    def fits_terms(word: str) -> bool:
        return exact(word) in wanted.exact or not loose.isdisjoint(loose_terms(word).split())

    return _Word(fits_masks, ()) if is_masked(spelling) else _Word(fits_terms, wanted.loose + wanted.exact)


def _merged(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged
