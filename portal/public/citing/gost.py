"""A bibliographic record by GOST R 7.0.100-2018."""

import re
from collections.abc import Iterable
from datetime import date

from stdnum import isbn

from marcio.description import Description, Name
from portal.public.citing.elements import TABLE, authors, kind, one_line, place_in_host
from portal.public.showing import host, links, scale, size

_WORDS = TABLE["gost"]
_MAX_UNDER_A_HEADING = 3
_FORENAME = re.compile(r"([^\W\d_])([^\W\d_]?\.|[\w'’ʼʹ\u0300-\u036f\ufe20-\ufe2f]*\.?)")
_CYRILLIC = re.compile("[а-яё]", re.IGNORECASE)


def gost(about: Description, day: date | None = None) -> str:
    """Return the record as one line. `day` is when an online resource was consulted, by default today."""
    title = _after_stops((_joined(" : ", about.title, about.subtitle), about.part_number, about.part_name), " ")
    opening = _after_stops((_heading(about), _joined(" / ", title, _responsibility(about))), " ")
    address = next((link.url for link in links(about) if link.url), "") if about.carrier == "online" else ""
    url = address and _WORDS["url"].format(url=address, day=day or date.today())
    if host(about):
        whole = f"{_areas(opening, _content(about))} // {_areas(about.host, *_place_in_host(about), url)}"
    else:
        physical = _joined(" ; ", _joined(" : ", about.extent, about.illustrations), size(about))
        series = " ".join(f"({_joined(' ; ', *each)})" for each in about.series)
        numbers = [f"ISBN {isbn.format(each)}" for each in about.isbns[:1]] + [f"ISSN {n}" for n in about.issns[:1]]
        areas = (about.edition, scale(about), _publication(about), physical, series, url, *numbers, _content(about))
        whole = _areas(opening, *areas)
    return _stopped(one_line(whole))


def _heading(about: Description) -> str:
    """A work by more than three authors goes under its title."""
    persons = [name for name in authors(about) if name.kind == "person"]
    if not 0 < len(persons) <= _MAX_UNDER_A_HEADING:
        return ""
    return _joined(", ", *_surname_and_initials(persons[0]))


def _responsibility(about: Description) -> str:
    if about.responsibility:
        return about.responsibility
    persons = [name for name in authors(about) if name.kind == "person"]
    named = [_joined(" ", *reversed(_surname_and_initials(name))) for name in persons]
    if len(named) <= _MAX_UNDER_A_HEADING + 1:
        return ", ".join(named)
    return ", ".join(named[:_MAX_UNDER_A_HEADING]) + (" [и др.]" if _CYRILLIC.search(named[0]) else " [et al.]")


def _surname_and_initials(name: Name) -> tuple[str, str]:
    surname, _, forenames = name.text.partition(",")
    return surname.strip(), " ".join(_FORENAME.sub(_initial, re.split("[(,]", forenames)[0]).split()).replace(" -", "-")


def _initial(forename: re.Match[str]) -> str:
    """A particle such as `van`, and an initial such as `Дж.`, stay as they are."""
    is_kept = forename[1].islower() or (forename[2].endswith(".") and len(forename[2]) <= 2)
    return f"{forename[0] if is_kept else forename[1] + '.'} "


def _publication(about: Description) -> str:
    year = about.date or str(about.year or "")
    if not (about.places or about.publishers):
        return year
    places = " ; ".join(_WORDS["places"].get(place, place) for place in about.places[:2]) or _WORDS["no_place"]
    return _joined(", ", _joined(" : ", places, *(about.publishers[:2] or [_WORDS["no_publisher"]])), year)


def _place_in_host(about: Description) -> tuple[str, str, str]:
    place = place_in_host(about)
    year = str(about.year or "")
    rest = re.sub(rf" ?\({year}\)|^{year}\b[,.\s–-]*|, {year}$", "", place.rest) if year else place.rest
    pages = _joined("–", place.first_page, place.last_page)
    return year, rest, pages and f"{'С.' if _CYRILLIC.search(about.host + about.host_part) else 'P.'} {pages}"


def _content(about: Description) -> str:
    """The area that names the kind of content and the means of access, such as `Текст : непосредственный`."""
    row, access = kind(about), _WORDS["access"]
    if not (content := row["gost"]):
        return ""
    ending = access["endings"][content.split()[0]]
    if about.carrier in ("online", "electronic") or about.material == "computer":
        return f"{content} : {access['electronic']}{ending}"
    means = access["microform"] if about.carrier == "microform" else row.get("access", access["direct"] + ending)
    return f"{content} : {means}"


def _areas(*areas: str) -> str:
    return _after_stops(areas, " – ")


def _after_stops(pieces: Iterable[str], gap: str) -> str:
    *before, last = [piece for piece in pieces if piece] or [""]
    return gap.join([*map(_stopped, before), last])


def _stopped(text: str) -> str:
    if text.endswith(".") or not text:
        return text
    # An open date, as in `1925-`, is set off from the full stop.
    return f"{text} ." if text.endswith(("-", "–")) else f"{text}."


def _joined(sign: str, *pieces: str) -> str:
    return sign.join(filter(None, pieces))
