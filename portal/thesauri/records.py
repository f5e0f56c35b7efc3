"""The records of a term: in this catalogue, and in other libraries' through the federated search."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Final

from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _

from catalog.engines.plan import Combined
from catalog.indexes import YEAR
from catalog.searchbox import heading_box
from catalog.searching import Request
from catalog.searching.results import RECORDS, search_within
from catalog.thesauri import Term, reach, schemes
from catalog.thesauri.model import NARROWER, NODE_LABEL
from catalog.thesauri.nodes import Node
from catalog.thesauri.reach import Reach
from portal.context import engine
from portal.federated.choosing import open_targets
from portal.public import asking, facets, finding
from portal.public.asking import Asked
from portal.public.paging import PAGE_SIZE, Paging, asked_page
from portal.thesauri import showing, sources
from portal.thesauri.showing import pages
from portal.thesauri.sources import Local

_FACETS: Final = tuple(name for name in facets.IN_ORDER if name != YEAR)
_FACET_SIZE: Final = 8
_SORTS: Final = ("newest", "oldest", "title", "author")
# Other libraries' servers refuse long queries, and the search box holds no more than this either.
_LONGEST_QUERY: Final = 780
_MOST_TERMS_READ: Final = 60


@dataclass(frozen=True)
class _WithinTerm(Asked):
    """A search among a term's records. Its links stay on this page."""

    term: str = ""
    under: bool = False

    def parameters(self) -> list[tuple[str, str]]:
        return [("term", self.term), *[("under", "1")] * self.under, *super().parameters()]

    def url(self, endpoint: str = "thesauri.term_records", page: int = 1, **values: str) -> str:
        return super().url(endpoint, page, **{**(request.view_args or {}), **values})


@pages.get("/<name>/records")
def term_records(name: str) -> ResponseReturnValue:
    """List a term's records. Everything under a term is often more headings than an address of a search can hold."""
    source, page = sources.named(name), asked_page()
    node = showing.asked_node(source)
    asked = _WithinTerm(**vars(asking.read(request.args)), term=node.term.id, under=_is_under())
    within = (node.under if asked.under else node.own) or abort(400, _too_much())
    other = node.own if asked.under else node.under
    wanted = (asked.query, asked.filters, asked.year_from, asked.year_to, asked.sort, (page - 1) * PAGE_SIZE)
    records = Combined((RECORDS, reach.match(source.about, within)))
    result = search_within(engine(), records, Request(*wanted, PAGE_SIZE, _FACETS, _FACET_SIZE))
    paging = Paging(page, result.total, lambda number: asked.url(page=number))
    if page > paging.last:
        return redirect(paging.url(paging.last))
    term = showing.shown(source.about, node.term)
    finding.note_usage(term.label, result.total, len(result.hits))
    return render_template(
        "thesauri/records.html",
        source=source,
        term=term,
        asked=asked,
        other_depth=replace(asked, under=not asked.under).url() if other not in (None, within, Reach()) else "",
        conditions=list(facets.terms(asked)),
        result=result,
        paging=paging,
        facets={facet: facets.choices(asked, facet, values) for facet, values in result.facets.items() if values},
        sorts={sort: replace(asked, sort=sort).url() for sort in _SORTS},
        has_targets=within != Reach() and bool(open_targets()),
    )


@pages.get("/<name>/elsewhere")
def elsewhere(name: str) -> ResponseReturnValue:
    """Hand a term to the federated search. If only a part of it fits in a query, say so first."""
    if not open_targets():
        abort(404)
    source = sources.named(name)
    node = showing.asked_node(source)
    if source.about.scheme:
        clauses = _numbers(source, node)
    else:
        terms = list(_terms_under(source, node)) if _is_under() else [node.term]
        clauses = _headings(terms)
    fitting = [clause for at, clause in enumerate(clauses) if len(" OR ".join(clauses[: at + 1])) <= _LONGEST_QUERY]
    url = url_for("federated.search", q=" OR ".join(fitting) or abort(404))
    if fitting == clauses:
        return redirect(url)
    term = showing.shown(source.about, node.term)
    return render_template("thesauri/elsewhere.html", source=source, term=term, url=url, sent=fitting)


def _is_under() -> bool:
    return bool(asking.number(request.args, "under", 0, 1))


def _too_much() -> str:
    return str(_("There are too many terms under this one for one search. Choose a narrower term."))


def _numbers(source: Local, node: Node) -> list[str]:
    index = schemes.scheme(source.about.scheme).index
    within = (node.under if _is_under() else node.own) or abort(400, _too_much())
    whole = [_clause(index, code) for code in within.whole]
    return whole + [f"{_clause(index, stem)}*" for stem in within.beginnings]


def _headings(terms: list[Term]) -> list[str]:
    """Where all the names do not fit, each term is sent in the reader's language and in its own."""
    clauses = [_clause(reach.SUBJECT, name) for term in terms for name in reach.headings(term)]
    if len(terms) > 1 and len(" OR ".join(clauses)) > _LONGEST_QUERY:
        named = (term for term in terms if term.type != NODE_LABEL)
        names = (name for term in named for name in (term.name_in(showing.language())[0], term.name))
        clauses = [_clause(reach.SUBJECT, name) for name in names]
    return list(dict.fromkeys(clauses))


def _clause(index: str, text: str) -> str:
    return heading_box(index, text).replace("=", ":", 1)


def _terms_under(source: Local, node: Node) -> Iterator[Term]:
    """Yield a term and those under it, level by level, until there are surely more than fit."""
    level, seen = [node.term], {node.term.id}
    while level:
        yield from level
        below = [one for term in level for one in term.related(NARROWER) if one.id not in seen]
        below = below[: max(_MOST_TERMS_READ - len(seen), 0)]
        seen.update(one.id for one in below)
        level = [one.term for one in source.nodes(below).values()]
