"""Splitting text into words, without letter case, accents, apostrophes or stray letters of another script."""

import re
import unicodedata
from functools import lru_cache

import mappings

_TABLE = mappings.table("analysis")
_APOSTROPHES = _TABLE["folding"]["apostrophes"]
_LETTERS = _TABLE["folding"]["letters"]
_MAX_LETTERS = 60
_PUNCTUATION = '.,;:!?()[]"«»/-'

# A spelling keeps the few accents that tell how a word is romanized. Its exact form has none of them.
_TELLING = "čšžëёïâûŝ"
_WITHOUT_TELLING = str.maketrans(_TELLING, "cszeеiaus")
_KEPT = _TABLE["folding"]["kept"] + _TELLING

_LATIN, _CYRILLIC = _TABLE["lookalikes"]["latin"], _TABLE["lookalikes"]["cyrillic"]
_TO_CYRILLIC, _TO_LATIN = str.maketrans(_LATIN, _CYRILLIC), str.maketrans(_CYRILLIC, _LATIN)
_LATIN_LETTER = re.compile("[a-zčšžëïâûŝ]")
CYRILLIC_LETTER = re.compile("[\u0400-\u052f]")

# Thai, Lao, Khmer, Japanese, Chinese and Korean put no spaces between words, so each character counts as one.
UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1780-\u17ff\u3005-\u3007\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af\uf900-\ufaff\U00020000-\U0003ffff]"
)
_ACCENT = re.compile(
    "[\u0300-\u036f\u0483-\u0489\u0591-\u05c7\u0610-\u061a\u064b-\u065f\u0670\u1ab0-\u1aff\u1dc0-\u1dff\ufe00-\ufe2f]"
)
_SIGNED = re.compile(r"(?<![^\s+#])(?:[a-zс]{1,6}\+\+|[a-zс]#(?![^\s+#]))|[^\s+#]+")
_ASCII_WORD = re.compile("[a-z0-9]+")
_ASCII_SPECIAL = re.compile("['`+#]")


def _fold(character: str) -> str:
    if character in _APOSTROPHES:
        return ""
    if character in _LETTERS:
        return str(_LETTERS[character])
    if character in _KEPT or character in "+#":
        return character
    category = unicodedata.category(character)
    if category == "Cf" or _ACCENT.match(character):
        return " " if character == "\u200b" else ""
    if category[0] not in "LNM":
        return " "
    if category == "Nd":
        return str(unicodedata.digit(character))
    if UNSPACED.match(character):
        return f" {character} "
    plain = unicodedata.normalize("NFKC", character).casefold()
    if plain == character:
        plain = unicodedata.normalize("NFD", character)
    return character if plain == character else "".join(map(_fold, plain))


class _Folds(dict[int, str]):
    """A table for `str.translate` that fills itself."""

    def __missing__(self, code: int) -> str:
        if len(self) > 50_000:
            self.clear()
        folded = self[code] = _fold(chr(code))
        return folded


_FOLDS = _Folds()


def spellings(text: str) -> list[str]:
    """Return the words of a text, folded."""
    if text.isascii() and not _ASCII_SPECIAL.search(text):
        words = _ASCII_WORD.findall(text.lower())
    else:
        folded = unicodedata.normalize("NFC", text).translate(_FOLDS)
        words = _SIGNED.findall(folded) if "+" in folded or "#" in folded else folded.split()
        words = [word if word.isascii() else _in_one_script(word) for word in words]
    return words if len(text) < _MAX_LETTERS // 3 else [word[:_MAX_LETTERS] for word in words]


def exact(spelling: str) -> str:
    """Return the form in which phrases and truncated words are compared."""
    return spelling if spelling.isascii() else spelling.translate(_WITHOUT_TELLING)


_OWN_FORMS = "".join(c for c in map(chr, range(0x430, 0x492)) if exact(_fold(c)) == c)
_is_plain = re.compile(f"[a-z0-9]{{1,{_MAX_LETTERS}}}|[{_OWN_FORMS}]{{1,{_MAX_LETTERS}}}(?<!ъ)").fullmatch


def plain_word(chunk: str) -> str:
    """Return a chunk's one word if that needs no folding but to lower case, as most do, or else an empty string."""
    bare = chunk.strip(_PUNCTUATION).lower()
    return bare if _is_plain(bare) else ""


def elided(text: str) -> str:
    """Return what follows an article such as l' or d', if the text starts with one."""
    found = _ELISION.match(text)
    return text[found.end() :] if found else ""


_ELISION = re.compile(rf"\W*(?:{'|'.join(_TABLE['stemming']['french_elisions'])})[{_APOSTROPHES}](?=\w)", re.IGNORECASE)


def _in_one_script(word: str) -> str:
    if word[-1] in "+#":
        return word.translate(_TO_LATIN)
    if _LATIN_LETTER.search(word) and CYRILLIC_LETTER.search(word):
        cyrillic, latin = word.translate(_TO_CYRILLIC), word.translate(_TO_LATIN)
        can_be_cyrillic, can_be_latin = not _LATIN_LETTER.search(cyrillic), not CYRILLIC_LETTER.search(latin)
        mostly_latin = len(_LATIN_LETTER.findall(word)) > len(CYRILLIC_LETTER.findall(word))
        if can_be_latin and (mostly_latin or not can_be_cyrillic):
            word = latin
        elif can_be_cyrillic:
            word = cyrillic
    # Before 1918 a hard sign closed every word that ends in a consonant.
    return word[:-1] if word[-1] == "ъ" and len(word) > 1 else word


@lru_cache(maxsize=1500)
def located(chunk: str) -> tuple[tuple[int, int, str], ...]:
    """Return the start, end and spelling of each word in a run of characters that has no spaces."""
    pieces: list[list[int]] = []
    joins = False
    for at, character in enumerate(chunk):
        folded = _FOLDS[ord(character)]
        if folded.strip():
            if joins and folded[0] != " ":
                pieces[-1][1] = at + 1
            else:
                pieces.append([at, at + 1])
        elif joins and _ACCENT.match(character):
            pieces[-1][1] = at + 1
        if folded:
            joins = folded[-1] != " "
    return tuple((start, end, word) for start, end in pieces for word in spellings(chunk[start:end]))
