"""The terms under which a word is indexed, and those under which it is sought.

Every word index has two fields. One holds exact forms in order, with a boundary around each value. The other holds
loose terms: stems, and skeletons that are marked with the script they came from. Thanks to the mark a Cyrillic query
meets Cyrillic text by stem alone, so зайка never finds заика although both are zaika.
"""

from functools import lru_cache
from typing import Final, NamedTuple

from catalog.analysis.folding import CYRILLIC_LETTER, elided, exact, plain_word, spellings
from catalog.analysis.romanization import cyrillic_skeletons, latin_skeleton, looks_slavic
from catalog.analysis.stemming import cyrillic_stems, stem

BOUNDARY: Final = "|"
FROM_CYRILLIC: Final = "^"
_FROM_LATIN = "~"
_CACHED_LENGTH = 80
_CACHED_VALUE_LENGTH = 300


class Sought(NamedTuple):
    """A word matches if the text has any of these terms."""

    loose: tuple[str, ...]
    exact: tuple[str, ...]


def _loose_terms(spelling: str) -> str:
    """Return a word's loose terms, each followed by a space."""
    word = exact(spelling)
    if not word.isascii() and CYRILLIC_LETTER.search(word):
        return _cyrillic_terms(spelling, word)
    if not word.isalpha():
        return ""
    # Most words are their own stem and skeleton. They are found among the exact forms, which halves the index.
    stemmed, skeleton = stem(word), latin_skeleton(spelling)
    return ("" if stemmed == word else f"{stemmed} ") + ("" if skeleton == word else f"{_FROM_LATIN}{skeleton} ")


def _cyrillic_terms(spelling: str, word: str) -> str:
    return f" {FROM_CYRILLIC}".join([" ".join(cyrillic_stems(word)), *cyrillic_skeletons(spelling)]) + " "


@lru_cache(maxsize=1000)
def sought(spelling: str) -> Sought:
    """Return the terms that find a word in any inflection and either script."""
    word = exact(spelling)
    if CYRILLIC_LETTER.search(word):
        skeletons = cyrillic_skeletons(spelling)
        return Sought((*cyrillic_stems(word), *(_FROM_LATIN + each for each in skeletons)), tuple(skeletons))
    if not word.isalpha():
        return Sought((), (word,))
    stemmed, skeleton = stem(word), latin_skeleton(spelling)
    if looks_slavic(spelling):
        return Sought((stemmed, FROM_CYRILLIC + skeleton, _FROM_LATIN + skeleton), (stemmed, skeleton))
    return Sought((stemmed, FROM_CYRILLIC + skeleton), (stemmed,))


def skeleton_term(spelling: str) -> str:
    """Return the loose term of the Cyrillic words that a Latin spelling stands for."""
    return FROM_CYRILLIC + latin_skeleton(spelling)


def sought_prefixes(spelling: str) -> Sought:
    """Return the beginnings of the terms that find a truncated word in either script."""
    word = exact(spelling)
    if len(word) < 4 or not word.isalpha():
        return Sought((), (word,))
    if CYRILLIC_LETTER.search(word):
        skeletons = cyrillic_skeletons(spelling)[:1]
        return Sought(tuple(_FROM_LATIN + each for each in skeletons), (word, *skeletons))
    return Sought((skeleton_term(spelling),), (word,))


class _Chunks(dict[str, tuple[str, str]]):
    """The analysis of each run of characters between spaces, so that a known one costs a single look-up."""

    limit = 80_000

    def __missing__(self, chunk: str) -> tuple[str, str]:
        if not (plain := plain_word(chunk)):
            found = _analyse_chunk(chunk)
        elif plain != chunk:
            found = self[plain]
        else:
            found = f"{plain} ", _loose_terms(plain) if plain.isascii() else _cyrillic_terms(plain, plain)
        if len(chunk) <= _CACHED_LENGTH:
            if len(self) >= self.limit:
                self.clear()
            self[chunk] = found
        return found


def _analyse_chunk(chunk: str) -> tuple[str, str]:
    words = spellings(chunk)
    loose = "".join(map(loose_terms, words))
    for word in spellings(bare)[:1] if (bare := elided(chunk)) else ():
        loose += f"{stem(exact(word))} "
    return exact(" ".join(words)) + " " if words else "", loose


loose_terms = lru_cache(maxsize=6000)(_loose_terms)
_analysed = _Chunks().__getitem__


class _Values(dict[str, tuple[str, str]]):
    """Names, subjects, publishers and notes recur from record to record, and a title is needed several times over."""

    limit = 12_000

    def __missing__(self, value: str) -> tuple[str, str]:
        forms = loose = ""
        for more_forms, more_loose in map(_analysed, value.split()):
            forms += more_forms
            loose += more_loose
        if len(value) <= _CACHED_VALUE_LENGTH:
            if len(self) >= self.limit:
                self.clear()
            self[value] = forms, loose
        return forms, loose


_analysed_value = _Values().__getitem__


def remember_few() -> None:
    """Shrink the caches for a process that serves pages. It meets new words slowly, and would grow for hours."""
    _Chunks.limit, _Values.limit = 5000, 2000


def analyse(values: list[str]) -> tuple[str, str]:
    """Return the exact forms of a field's values, each value closed by a boundary, and their loose terms."""
    forms = loose = ""
    for more_forms, more_loose in map(_analysed_value, values):
        forms += f"{more_forms}{BOUNDARY} "
        loose += more_loose
    return forms, loose


def exact_forms(text: str) -> str:
    """Return the exact forms of one text, each followed by a space."""
    return _analysed_value(text)[0]
