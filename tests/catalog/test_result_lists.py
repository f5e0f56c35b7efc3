"""Facets, filters, orders, look-ups and corrections, on both engines."""

import pytest

from catalog.indexes import FACETS
from catalog.query import EVERYTHING, Not, Text
from catalog.searchbox import parse_box
from catalog.searching import Request, count, look_up, search, suggest
from tests.catalog import stock
from tests.catalog.shelf import ranked
from tests.catalog.stock import BOOKS

engine = stock.engine


def test_facets_count_hits_and_do_not_split_on_dates_or_punctuation(engine):
    facets = search(engine, Request(parse_box("толстой OR пушкин -белинский OR wine"), facets=FACETS, limit=0)).facets
    assert facets == {
        "author": [("Пушкин, Александр Сергеевич", 2), ("Толстой, Л. Н.", 2), ("Толстой, А. К.", 1)],
        "subject": [
            ("Пушкин, Александр Сергеевич", 2),
            *((name, 1) for name in ("Deep red", "Napoleonic Wars, 1800-1815", "Red wine", "Wine making")),
            *((f"World War, {years}", 1) for years in ("1914-1918", "1939-1945")),
        ],
        "branch": [("main", 9), ("north", 1)],
        "material": [("book", 9)],
        "language": [("rus", 7), ("eng", 2)],
        "year": [(year, 1) for year in ("1999", "1980", "1975", "1868", "1833")],
    }


def test_a_subject_is_one_facet_value_in_any_letter_case(engine):
    facets = search(engine, Request(parse_box("subject:история"), facets=("subject",))).facets
    assert facets["subject"] == [("История", 3), ("СССР", 1)]


def test_every_facet_value_filters_to_its_count(engine):
    for name, values in search(engine, Request(facets=FACETS, facet_size=3)).facets.items():
        assert [search(engine, Request(filters=((name, value),))).total for value, _ in values] == [
            n for _, n in values
        ]


def test_filters_and_years_combine(engine):
    by_tolstoy = ("author", "Толстой, Л. Н.")
    assert ranked(engine, filters=(by_tolstoy, ("branch", "north"))) == ["war"]
    assert ranked(engine, "мир", filters=(by_tolstoy,), year_to=1979) == ["wars"]
    assert ranked(engine, filters=(("year", "soon"),)) == ranked(engine, filters=(("author", ""),)) == []


def test_records_without_the_sorted_element_come_last(engine):
    query = "толстой OR зайка"
    assert ranked(engine, query, sort="newest") == ["war", "wars", "tsar", "hare"]
    assert ranked(engine, query, sort="oldest") == ["tsar", "wars", "war", "hare"]
    assert ranked(engine, query, sort="author") == ["tsar", "war", "wars", "hare"]


def test_titles_sort_by_the_alphabet_without_their_articles(engine):
    query = "зайка OR їжак OR іжак OR идиот OR облако OR library OR gambler OR jet OR сказки"
    order = ["gambler", "jet", "library", "libraries", "hare", "idiot", "misspelt", "hedgehog", "cloud", "tales"]
    assert ranked(engine, query, sort="title") == order


def test_redirects_and_deletions_are_never_hits(engine):
    assert count(engine, EVERYTHING) == count(engine, Not(Text("any", "nothing"))) == len(BOOKS)


def test_an_alkod_is_looked_up_through_its_redirects(engine):
    war = next(each for each in BOOKS if each.alkod == "war")
    found = {alkod: look_up(engine, alkod) for alkod in ("war", "a", "dropped", "d", "x", "never", "!state", "")}
    assert {alkod: (each.status, each.union) for alkod, each in found.items()} == {
        "war": ("record", war),
        "a": ("redirect", war),
        **dict.fromkeys(("dropped", "d", "x"), ("gone", None)),
        **dict.fromkeys(("never", "!state", ""), ("unknown", None)),
    }


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("geirby", "пушкин"),
        ("Tdutybq Jytuby", "евгений онегин"),
        (",s,ksjntrf", "бібліотека"),
        ("дшикфкн", "library"),
        ("онегин geirby", "онегин пушкин"),
        ("пушкни", "пушкин"),
        ("pushkn", "pushkin"),
        ("бушкин", "пушкин"),
        ("пшкин онегн", "пушкин онегин"),
        ("title:gamblr", "title:gambler"),
        ("пушкин", None),
        ("пушкни зайка", None),
        ("qqqqqq", None),
    ],
)
def test_a_correction_is_offered_only_if_it_finds_more(engine, typed, offered):
    assert suggest(engine, typed) == offered
