"""Compare who made and issued two editions. Each function returns the code of a reason, or ""."""

from functools import lru_cache
from itertools import product
from typing import Final

from indexer.matching._folding import vocabulary
from indexer.matching._physical import extent
from indexer.matching._profiles import GENERIC_TITLES, RULES, Profile
from indexer.matching._wording import SMALL_WORDS, alike, are_unvowelled, consonants, significant, unmatched

_LONG_NAME: Final = 12
_REVISED: Final = vocabulary(RULES["words"]["revised"])
_TRANSLATED: Final = vocabulary(RULES["words"]["translated"])
_NO_NAMES: Final = SMALL_WORDS | _TRANSLATED
_COMMON: Final = SMALL_WORDS | vocabulary(RULES["words"]["common_in_publishers"])


def edition(a: Profile, b: Profile) -> str:
    """Compare the edition statements. A first edition seldom says that it is one."""
    if a.edition and b.edition:
        return "edition_same" if a.edition == b.edition else "edition_differs"
    if a.edition > 1 or b.edition > 1:
        return "edition_unstated"
    if a.edition_words == b.edition_words:
        return "edition_same" if a.edition_words else ""
    only_a = unmatched(a.edition_words, f"{b.edition_words} {b.subtitle} {b.year}")
    only_b = unmatched(b.edition_words, f"{a.edition_words} {a.subtitle} {a.year}")
    if only_a and only_b:
        return "edition_worded"
    if a.edition_words and b.edition_words:
        return "edition_same"
    return "" if _REVISED.isdisjoint(only_a + only_b) else "edition_unstated"


def _is_named(person: str, p: Profile) -> bool:
    surname, _, initial = person.partition(" ")
    is_unvowelled = are_unvowelled(p, p)
    headings = (other.partition(" ") for other in p.persons)
    namesakes = [given for other, _, given in headings if _same_surname(surname, other, is_unvowelled)]
    if namesakes:
        # An Arabic name has several parts after the entry word, and catalogues begin with different ones.
        return is_unvowelled or any(not initial or not other or _same_initial(initial, other) for other in namesakes)
    return len(surname) > 2 and not unmatched(surname, p.responsibility, abbreviated=False)


def _same_surname(one: str, other: str, is_unvowelled: bool) -> bool:
    """A long name in direct order is often given more or less fully."""
    if alike(one, other) or (is_unvowelled and consonants(one) == consonants(other)):
        return True
    shorter = min(len(one), len(other))
    return shorter >= _LONG_NAME and alike(one[:shorter], other[:shorter])


def _same_initial(one: str, other: str) -> bool:
    return one == other or {one, other} <= {"i", "j", "y"} or {one, other} <= {"g", "h"}


def author(a: Profile, b: Profile) -> str:
    """Compare the persons, wherever each record names them."""
    is_by_others = a.has_author and b.has_author and a.persons and b.persons
    if is_by_others and a.title in GENERIC_TITLES and b.title in GENERIC_TITLES and _are_namesakes(a, b):
        return "names_differ"
    if a.persons and b.persons and a.persons[0] == b.persons[0]:
        return "author_same"
    if is_by_others and not _is_named(a.persons[0], b) and not _is_named(b.persons[0], a):
        shares_others = not set(a.persons).isdisjoint(b.persons)
        is_akin = _read_the_same(a, b) or (_surname(a) == _surname(b) and extent(a, b) == "extent_same")
        return "author_heading" if shares_others and is_akin else "author_differs"
    if any(_is_named(person, b) for person in a.persons) or any(_is_named(person, a) for person in b.persons):
        return "author_same"
    return "names_differ" if a.persons and b.persons else ""


def _are_namesakes(a: Profile, b: Profile) -> bool:
    """Whether two authors differ only by a second initial, or as Ivanov does from Ivanova."""
    if a.persons[0] == b.persons[0]:
        return bool(a.second_initial and b.second_initial) and not _same_initial(a.second_initial, b.second_initial)
    return any(f"{_surname(p)}a" == _surname(other) and _is_named(p.persons[0], other) for p, other in ((a, b), (b, a)))


def contributors(a: Profile, b: Profile) -> str:
    """Compare the translators, editors or performers of one author's work, unless the extent settles the matter."""
    if len(a.persons) < 2 or len(b.persons) < 2 or a.persons[0] != b.persons[0]:
        return ""
    if extent(a, b) == "extent_same" and not _are_two_translations(a, b):
        return ""
    if a.material == b.material == "video":
        # Each library picks its own few out of a film's credits.
        return ""
    is_shared = any(_is_named(person, other) for p, other in ((a, b), (b, a)) for person in p.persons[1:])
    return "" if is_shared else "contributors_differ"


def _are_two_translations(a: Profile, b: Profile) -> bool:
    """A publisher's series may print two translations of a classic on as many pages."""
    if any(_TRANSLATED.isdisjoint(p.responsibility.split()) for p in (a, b)):
        return False
    return all(unmatched(p.responsibility, other.responsibility, _NO_NAMES) for p, other in ((a, b), (b, a)))


def measure(a: Profile, b: Profile) -> str:
    """A body issues drafts, summaries and translations under one title in one year, which differ in extent."""
    is_unmeasured = a.material == b.material == "book" and not extent(a, b)
    return "extent_unknown" if is_unmeasured and not (a.persons or b.persons) else ""


def _surname(p: Profile) -> str:
    return p.persons[0].partition(" ")[0]


def _makers(p: Profile) -> str:
    return " ".join((p.responsibility, p.body, p.title, p.subtitle, *p.publishers, *p.places, *p.persons))


def responsibility(a: Profile, b: Profile) -> str:
    """Compare the statements of responsibility or the bodies, where no person settles the matter."""
    one, other = a.responsibility or a.body, b.responsibility or b.body
    if not one or not other or author(a, b):
        return ""
    if one == other or not unmatched(one, _makers(b)) or not unmatched(other, _makers(a)):
        return "body_same"
    return "body_worded" if _read_the_same(a, b) else "body_differs"


def _read_the_same(a: Profile, b: Profile) -> bool:
    """Whether a long title and the page count agree, which a translation or another body's work would not."""
    if a.title != b.title or extent(a, b) != "extent_same" or a.material != "book":
        return False
    shared = set(f"{a.title} {a.subtitle}".split()).intersection(f"{b.title} {b.subtitle}".split())
    return a.title not in GENERIC_TITLES and len(shared - SMALL_WORDS) >= int(RULES["limits"]["distinctive_words"])


@lru_cache(1 << 14)
def _kinship(one: str, other: str) -> int:
    """Return 2 if one name is a form of the other, 1 if they share a word of their own, or else 0."""
    if one.replace(" ", "") == other.replace(" ", ""):
        return 2
    found = 0
    for short, long in ((one, other), (other, one)):
        own = significant(short, _COMMON)
        if own and not unmatched(short, long):
            return 2
        initials = "".join(word[0] for word in long.split())
        is_acronym = any(len(word) > 2 and word in initials for word in short.split())
        long_words = " ".join(word for word in short.split() if len(word) > 2)
        if is_acronym or len(unmatched(long_words, long, _COMMON)) < significant(long_words, _COMMON):
            found = 1
    return found


def publisher(a: Profile, b: Profile) -> str:
    """Compare the publishers. A body that one record makes the publisher may be the other's author."""
    if not a.publishers or not b.publishers:
        return ""
    kinship = max(_kinship(*pair) for pair in product(a.publishers, b.publishers))
    if kinship == 2:
        return "publisher_same"
    if kinship:
        return "publisher_akin"
    is_elsewhere = place(a, b) == "place_differs"
    if _issued_by_maker(a, b) or _issued_by_maker(b, a):
        return "publisher_differs" if is_elsewhere else "publisher_akin"
    return "imprint_differs" if is_elsewhere else "publisher_differs"


def _issued_by_maker(p: Profile, other: Profile) -> bool:
    return not unmatched(p.publishers[0], f"{other.responsibility} {other.body}")


def place(a: Profile, b: Profile) -> str:
    """Compare the places of publication."""
    if not a.places or not b.places:
        return ""
    return "place_same" if any(_kinship(*pair) for pair in product(a.places, b.places)) else "place_differs"


def host(a: Profile, b: Profile) -> str:
    """Compare the journals or books that two articles appeared in."""
    if not a.host or not b.host:
        return ""
    return "host_same" if _kinship(a.host, b.host) == 2 else "host_differs"


def host_part(a: Profile, b: Profile) -> str:
    """Compare the issues and pages of two articles. One record may give more of the numbers than the other."""
    if a.host_part in ("", str(a.year)) or b.host_part in ("", str(b.year)):
        return ""
    return "host_part_same" if _numbers_agree(a.host_part, b.host_part) else "host_part_differs"


def _numbers_agree(one: str, other: str) -> bool:
    """Whether one numbering is within the other. A year may stand first or last, and have its century or not."""
    short, long = sorted((one.split(), other.split()), key=len)
    has_one_year = any(map(_is_year, short)) != any(map(_is_year, long))
    if has_one_year and len(short) > 1 and _without_century(short) == _without_century(long):
        return True
    rest = iter(sorted(long, key=_is_year))
    return all(number in rest for number in sorted(short, key=_is_year))


def _is_year(number: str) -> bool:
    return len(number) == 4 and number.startswith(("19", "20"))


def _without_century(numbers: list[str]) -> list[str]:
    return sorted(str(int(number[2:])) if _is_year(number) else number for number in numbers)


def series(a: Profile, b: Profile) -> str:
    """Compare the numbers within a series that both belong to."""
    found = set()
    for (one, number), (other, other_number) in product(a.series, b.series):
        kinship = _kinship(one, other)
        if not _numbers_agree(number, other_number):
            found.add("series_number_differs" if kinship else "series_differs")
        else:
            # A series may be named in two languages, and a long number is not shared by chance.
            found.add("series_same" if kinship or min(len(number), len(other_number)) > 2 else "series_differs")
    return next((code for code in ("series_same", "series_number_differs", "series_differs") if code in found), "")


def language(a: Profile, b: Profile) -> str:
    """Compare the languages of the text."""
    one, other = set(a.languages), set(b.languages)
    if one <= other or other <= one:
        return ""
    if one & other:
        return "soundtracks_differ" if a.material == b.material == "video" else ""
    is_wordless = a.material == b.material and a.material in RULES["materials"]["wordless"]
    return "language_coded" if is_wordless or _read_the_same(a, b) else "language_differs"
