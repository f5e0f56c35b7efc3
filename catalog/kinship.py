"""The keys that tie a record to its other editions, to its parts and to its whole.

Local ids repeat from one branch to the next, so an id ties two records only together with the whole's title.
"""

from hashlib import blake2b
from typing import Final

from catalog.analysis.terms import exact_forms
from marcio.description import Description

# The relations, as the signs that begin their keys.
EDITIONS: Final = "~"
VOLUMES: Final = "/"
ISSUES: Final = "#"
ARTICLES: Final = "&"
WHOLE: Final = "<"


def own_keys(d: Description, local_id: str) -> list[str]:
    """Return the keys under which a record is found."""
    keys = [EDITIONS + name for name in works(d)]
    if relation := relation_to_whole(d):
        keys += [relation + name for name in wholes(d)]
    if d.issuance in ("set", "serial") or d.material in ("serial", "issue"):
        keys += [WHOLE + name for name in as_whole(d, local_id)]
    return keys


def relation_to_whole(d: Description) -> str:
    """Say which kind of part a record is, or with an empty string that it is none."""
    if d.material == "issue":
        return ISSUES
    if d.host or d.issuance == "part":
        return ARTICLES
    return VOLUMES if d.material != "serial" and (d.issuance == "volume" or d.part_number or d.part_name) else ""


def works(d: Description) -> list[str]:
    """Name the work by its first author and its title, and also by its uniform title, which translations share."""
    if d.material in ("serial", "issue", "article"):
        return []
    author = _author(d)
    part = "".join(filter(str.isdigit, d.part_number)) or exact_forms(d.part_name or d.part_number)
    # Without a name, a title such as Annual report says too little.
    titles = {_title(d) if author else "", exact_forms(d.uniform_title)} if d.uniform_title or author else ()
    return [_name(author, title, part) for title in titles if title]


def as_whole(d: Description, local_id: str) -> list[str]:
    """Give the names by which parts may point to a record."""
    title = exact_forms(d.title)
    titles = [title]
    if d.material == "serial" and (d.part_number or d.part_name):
        # Issues and articles give a journal's section as a part of its title.
        titles.append(exact_forms(f"{d.title} {d.part_number} {d.part_name}"))
    names = [_name("id", local_id, each) for each in (*titles, exact_forms(local_id))] if local_id else []
    if d.material == "serial":
        return [*names, *(_name("issn", issn) for issn in d.issns), *(_name("serial", each) for each in titles)]
    return names if relation_to_whole(d) or not title else [*names, _set(d)]


def wholes(d: Description) -> list[str]:
    """Give the names by which a part points to its whole."""
    relation = relation_to_whole(d)
    title = exact_forms(d.host if relation == ARTICLES else d.title)
    names = [_name("id", d.host_id, title)] if d.host_id else []
    if "/" in d.host_id:
        # An IRBIS issue's id is its journal's, the year and the number, and the issue has no title to compare.
        names += [_name("id", each, exact_forms(each)) for each in (d.host_id, d.host_id.partition("/")[0])]
    if relation == VOLUMES:
        return [*names, _set(d)] if title else names
    if d.host_issn:
        return [*names, _name("issn", d.host_issn)]
    return [*names, _name("serial", title)] if title else names


def _set(d: Description) -> str:
    return _name("set", _title(d), _author(d, only_main=True), exact_forms("".join(d.publishers[:1])))


def _title(d: Description) -> str:
    return exact_forms(d.title[d.nonfiling :])


def _author(d: Description, only_main: bool = False) -> str:
    """A person's surname alone, since one library spells out the forenames that another cuts to initials."""
    for name in d.names:
        if name.main:
            break
    else:
        if only_main or not d.names:
            return ""
        name = d.names[0]
    return exact_forms(name.text.partition(",")[0] if name.kind == "person" else name.text)


def _name(*pieces: str) -> str:
    return blake2b("\0".join(pieces).encode(errors="replace"), digest_size=6).hexdigest()
