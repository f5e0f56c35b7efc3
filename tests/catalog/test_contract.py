"""What a search finds. Every test runs on both engines and names the whole set of hits, so the two must agree."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog.indexes import INDEXES
from catalog.query import MAX_DEPTH, MAX_WORDS, And, Not, Or, QueryError, QueryLimitError, Text, Years
from catalog.searchbox import parse_box
from catalog.searchform import Row, parse_rows
from catalog.searching import Request, count, search
from tests.catalog import stock
from tests.catalog.shelf import ranked
from tests.catalog.stock import BOOKS

engine = stock.engine


def cases(table):
    """Read lines of `query | query -> hit hit`."""
    rows = (line.split(" ->") for line in table.strip().splitlines())
    return [(query.strip(), set(hits.split())) for queries, hits in rows for query in queries.split(" | ")]


def mismatches(engine, table):
    found = {query: (set(ranked(engine, query)), hits) for query, hits in cases(table)}
    return {query: got for query, (got, hits) in found.items() if got != hits}


def test_spelling_noise_is_ignored_but_different_letters_are_not(engine):
    assert not mismatches(
        engine,
        """
        царь федор | ЦАРЬ ФЁДОР | царь фе\u0308дор -> tsar
        зайка | заи\u0306ка | за\u0301йка -> hare
        заика -> stammer
        їжак | країна -> hedgehog
        іжак | краіна -> misspelt
        arsen'ev | arsenev | Arsenʹev | арсеньев -> taiga
        editions du ble | Éditions du Blé | histoire | l’histoire -> ble
        мʼята | м'ята | м’ята | м`ята -> mint
        мертвые души | "мёртвые души" -> souls
        история россии -> old
        """,
    )


def test_initials_find_the_forenames_that_a_heading_spells_out(engine):
    assert not mismatches(
        engine,
        """
        Пушкин А. С. Евгений Онегин | Онегин пушкин а.с | А.С.Пушкин Онегин | Пушкин, А. Онегин -> onegin
        author:(Пушкин А.С.) | author:(А. С. Пушкин) -> onegin tales
        Chekhov, A. seagull | A. Chekhov seagull -> seagull
        Толстой Л. Н. -> war wars
        Пушкин В. Л. | Пушкин С. А. | Пушкин А. П. | title:(Онегин А. С.) | Сказки А. С. ->
        """,
    )


def test_only_a_querys_first_four_names_are_spelt_out_since_each_is_costly(engine):
    def after(others):
        return ranked(engine, " OR ".join([*(f"Nobody{n} X. Y." for n in range(others)), "Пушкин А. С. Сказки"]))

    assert (after(3), after(4)) == (["tales"], [])


def test_words_are_found_in_any_inflection(engine):
    assert not mismatches(
        engine,
        """
        войны и мира | война мир -> war wars
        бібліотеками | бібліотеки | бібліотекою -> biblioteka
        libraries | library -> library libraries
        пушкин | пушкина | Пушкиным -> onegin tales life duel essay
        сказок | сказками -> tales
        україна | історією україни -> history
        """,
    )


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("войны и мира", "wars"),
        ("война и мир", "war"),
        ("libraries", "libraries"),
        ("library", "library"),
        ("мост", "bridges"),
    ],
)
def test_exact_forms_rank_first(engine, query, first):
    assert ranked(engine, query)[0] == first


def test_romanization_works_both_ways_and_across_schemes(engine):
    assert not mismatches(
        engine,
        """
        author:pushkin | author:puškin | author:Puschkin | author:pushk* -> onegin tales
        dostoevsky | dostoevskii | dostoevskiy | Dostoyevsky | dostoevskij | Dostojewski -> idiot besy gambler
        достоевский | достоев* -> idiot besy gambler
        чехов | chekhov | Čechov -> seagull cechov
        цветаева | tsvetaeva | tsvetayeva | cvetaeva -> verse
        mayakovsky | Mai︠a︡kovskiĭ | majakovskij | Maâkovskij -> cloud
        hrushevskyi | Hrushevsʹkyĭ | grushevsky | mykhailo | istoriia ukrainy -> history
        yevgeny onegin | evgenii onegin -> onegin essay
        voina i mir | voyna i mir | tolstoy voina -> war
        fyodor tsar -> tsar
        jet -> jet
        yet -> yet
        """,
    )


def test_signs_that_name_a_language_count(engine):
    assert not mismatches(engine, "programming C -> c\nC++ | c++. | С++ -> cpp\nC# | (c#) -> csharp")


def test_other_scripts_are_found(engine):
    assert not mismatches(
        engine, "中国 | 历史 | 中国 研究 -> china\n国 -> china nation\nالادب | أدب -> arabic\nसाहित्य -> nepali"
    )


def test_numbers_are_found_however_they_are_written(engine):
    assert not mismatches(
        engine,
        """
        5170064004 | 5-17-006400-4 | 9785170064007 | 978-5-17-006400-7 | 978 5 17 006400 7 -> war
        ISBN 5-17-006400-4 | isbn:5170064004 | isbn:978517* | толстой 5170064004 -> war
        0306406152 | 978-0-306-40615-7 | 0317-8471 | issn:03178471 -> biblioteka
        Р1 Т-53 | shelf:"р1 т53" | КН-004512 | кн004512 | inventory:кн-004512 -> war
        Q1999X7K2 | q1999x7k2 | alkod:Q1999X7K2 -> Q1999X7K2
        udc:821.161* | удк:94(47) | ббк:84(2Рос=Рус)1 | class:84* | 84(2Рос=Рус)1 -> war
        udc:84* | udc:821 | isbn:0317-8471 ->
        """,
    )


def test_the_box_has_operators_fields_phrases_and_truncation(engine):
    assert not mismatches(
        engine,
        """
        зайка OR заика | зайка ИЛИ заика | зайка АБО заика -> hare stammer
        толстой NOT мир | толстой -мир | толстой НЕ мир | толстой AND NOT (мир OR зайка) -> tsar
        толстой И мир | толстой ТА мир | толстой AND мир -> war wars
        (зайка OR война) наука | серия:памятники | publisher:наука | branch:north -> war
        title:пушкин | Заглавие: пушкин | title:(жизнь пушкина) -> life
        пушкин -subject:пушкин -белинский | автор:пушкин -> onegin tales
        "война и мир" | «война и мир» | „война и мир“ | “Война и мир” | 'война и мир' -> war
        "мир и война" | "война мир" ->
        libr* | *rar* | l*y OR "some libr*" -> library libraries
        "вой* и мир*" -> war wars
        year:1975-1980 | толстой year:19* -> war wars
        lang:UKR | material:book lang:ukr -> biblioteka
        summary:grapes -> one
        """,
    )


def test_a_phrase_does_not_span_two_values(engine):
    assert not mismatches(engine, '"red wine" | subject:"red wine" | "red wi*" -> one\nred wine -> one two')


def test_stray_syntax_is_a_search(engine):
    assert not mismatches(
        engine,
        """
        "зайка | зайка" | (зайка | зайка) | зайка: | :зайка | зайка AND | OR зайка | зайка - | зайка () "" -> hare
        зайка? | [зайка] | зайка\\ | зайка NOT | ((((((((((зайка)))))))))) | зайка * -> hare
        " | ( | : | ??? ->
        """,
    )


@given(st.text('ab вй"«()*?:-+#\\\0\ud800', max_size=14) | st.text(max_size=10), st.sampled_from(["", *INDEXES]))
def test_nothing_typed_is_an_error(engine, text, field):
    assert 0 <= search(engine, Request(parse_box(f"{field}:{text} OR {text}"), limit=1)).total <= len(BOOKS)


@pytest.mark.parametrize("alkod", ["hamlet", "subject", "mash", "long", "yet", "libraries"])
def test_a_pasted_title_comes_first_whatever_it_looks_like(engine, alkod):
    title = next(each for each in BOOKS if each.alkod == alkod).record.first("245")[4:]
    assert ranked(engine, title)[0] == ranked(engine, title.upper())[0] == alkod


@pytest.mark.parametrize("query", ["Евгений Онегин Пушкин", "Пушкин Евгений Онегин", "pushkin евгений онегин"])
def test_the_book_comes_before_books_about_it(engine, query):
    assert ranked(engine, query) == ["onegin", "essay"]


@pytest.mark.parametrize(
    ("query", "hits"),
    [
        (Text("title", "война и", first=True), {"war"}),
        (Text("title", "и мир", first=True), set()),
        (Text("title", "и мир", last=True), {"war"}),
        (Text("title", "library", first=True, last=True), {"library"}),
        (Text("title", "libraries", first=True, last=True), set()),
        (Text("title", "seagull", first=True, last=True), {"seagull"}),
        (Text("title", "libr*", first=True, masked=True), {"library"}),
        (Text("title", "за?ка", masked=True), {"hare", "stammer"}),
        (Text("title", "за?ка"), set()),
        (Years(None, 1900), {"tsar", "onegin"}),
        (Years(1999, 10**30), {"tales", "library", "essay"}),
        (Years(2000, 1900), set()),
        (Not(Not(Text("any", "зайка"))), {"hare"}),
        (And((Years(1, 1900), Or((Not(Text("any", "царь")), Text("any", "зайка"))))), {"onegin"}),
    ],
)
def test_the_tree_says_what_the_protocols_need(engine, query, hits):
    assert set(ranked(engine, query)) == hits


@pytest.mark.parametrize(
    ("rows", "hits"),
    [
        ([Row("author", "толстой"), Row("title", "мир", "not"), Row("title", " ")], {"tsar"}),
        ([Row("title", "зайка"), Row("title", "война", "or"), Row("author", "толстой")], {"war", "wars"}),
        ([Row("title", "зайка заика", match="any")], {"hare", "stammer"}),
        ([Row("title", "войны и мира", match="phrase")], {"wars"}),
        ([Row("title", "Евгений Он", match="starts")], {"onegin", "essay"}),
        ([Row("subject", "red wine.", match="exact")], {"one"}),
        ([Row("isbn", "5 17 006400 4")], {"war"}),
        ([Row("class", "821.161", match="starts")], {"war"}),
    ],
)
def test_the_form_combines_its_rows_from_the_top(engine, rows, hits):
    assert set(ranked(engine, parse_rows(rows))) == hits


def test_queries_at_the_limits_run_and_those_past_them_are_refused(engine):
    deep = Text("any", "1 зайка-2")
    for level in range(MAX_DEPTH - 1):
        deep = (And, Or)[level % 2]((deep, Text("any", "зайка")))
    wide = Or(tuple(Text("any", f"зайка{n or ''}") for n in range(MAX_WORDS)))
    assert ranked(engine, deep) == ranked(engine, wide) == ["hare"]
    for query in (Not(deep), And((wide, deep)), Text("any", "a* " * 50, masked=True)):
        with pytest.raises(QueryLimitError):
            count(engine, query)


@pytest.mark.parametrize(
    "options", [{"sort": "colour"}, {"facets": ("title",)}, {"offset": -1}, {"query": Text("colour", "red")}]
)
def test_a_wrong_request_is_refused(engine, options):
    with pytest.raises(QueryError):
        search(engine, Request(**options))
