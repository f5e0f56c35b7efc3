"""What a search finds. Every test runs on both engines and names the whole set of hits, so the two must agree."""

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog.engines import open_engine
from catalog.following import catch_up
from catalog.indexes import FACETS, INDEXES
from catalog.query import EVERYTHING, MAX_DEPTH, MAX_WORDS, And, Not, Or, QueryError, QueryLimitError, Text, Years
from catalog.searchbox import parse_box
from catalog.searchform import Row, parse_rows
from catalog.searching import Request, count, look_up, search, suggest
from catalog.store import feed
from catalog.store.database import open_store
from marcio.description import Holding
from tests.catalog.shelf import book, publish, ranked

LONG_TITLE = " ".join(f"w{a}{b}" for a in "abcdefghijklmnopqrst" for b in "abcdefghijklmnopqrst")
BOOKS = [
    book("tsar", "Царь Фёдор Иоаннович", author="Толстой, А. К.", year=1868, language="rus"),
    book("hare", "Зайка"),
    book("stammer", "Заика"),
    book("hedgehog", "Їжак і країна"),
    book("misspelt", "Іжак та краіна"),
    book(
        "war",
        "Война и мир",
        "020   $a5-17-006400-4",
        "080   $a821.161.1-31:94(47)",
        "084   $a84(2Рос=Рус)1$2rubbk",
        "260   $aМосква :$bНаука",
        "490 0 $aЛитературные памятники",
        "650  0$aNapoleonic Wars, 1800-1815$vFiction.",
        author="Толстой, Л.Н.",
        year=1980,
        language="rus",
        holdings=[Holding("main", "", "Р1 Т-53", "КН-004512"), Holding("north")],
    ),
    book("wars", "Вопросы войны и мира в долгой истории народов", author="Толстой, Л. Н", year=1975, language="rus"),
    book("biblioteka", "Бібліотека", "020   $a9780306406157", "022   $a0317-8471", language="ukr"),
    book("library", "Library", year=2020),
    book("libraries", "A long and winding account of some libraries", year=1950, nonfiling=2),
    book("onegin", "Евгений Онегин", author="Пушкин, Александр Сергеевич, 1799-1837.", year=1833, language="rus"),
    book("tales", "Сказки", author="Пушкин, Александр Сергеевич", year=1999, language="rus"),
    book("life", "Жизнь Пушкина", "600 10$aПушкин, Александр Сергеевич,$d1799-1837$xБиография.", language="rus"),
    book("duel", "Дуэль", "600 10$aПушкин, Александр Сергеевич.", language="rus"),
    book("essay", "Евгений Онегин", "500   $aО романе, который написал Пушкин.", author="Белинский, В.", year=2001),
    book("idiot", "Идиот", author="Достоевский, Ф. М.", language="rus"),
    book("besy", "Besy", author="Dostoevskiĭ, F. M."),
    book("gambler", "The gambler", author="Dostoyevsky, Fyodor", nonfiling=4),
    book("seagull", "The seagull", author="Chekhov, Anton", nonfiling=4),
    book("cechov", "Racconti", author="Čechov, Anton"),
    book("verse", "Stikhi", author="T︠S︡vetaeva, Marina"),
    book("cloud", "Облако в штанах", author="Маяковский, В."),
    book("history", "Історія України", author="Грушевський, Михайло"),
    book("taiga", "Dersu Uzala", author="Arsenʹev, V. K."),
    book("ble", "L'histoire du Manitoba", "260   $aSaint-Boniface :$bÉditions du Blé"),
    book("mint", "М'ята"),
    book("c", "Programming in C"),
    book("cpp", "Programming in C++"),
    book("csharp", "Programming in C#"),
    book("souls", "Мeртвые дyши"),
    book("old", "Исторія русскаго театра въ Россіи"),
    book("china", "中国历史研究"),
    book("nation", "国中之王"),
    book("arabic", "تاريخ الأَدَب العربي"),
    book("nepali", "नेपाली साहित्य"),
    book("bridges", "Мосты"),
    book("most", "The most", nonfiling=4, year=1990),
    book("loud", "Очерки", "650  4$aИСТОРИЯ", "651  4$aСССР"),
    book("quiet", "Очерки", "650  4$aистория"),
    book("usual", "Очерки", "650  4$aИстория."),
    book("jet", "Jet engines"),
    book("yet", "Not yet"),
    book("two", "Colours", "650  0$aDeep red", "650  0$aWine making", "650  0$aWorld War, 1914-1918"),
    book("one", "Drinks", "650  0$aRed wine", "650  0$aWorld War, 1939-1945", "520   $aGrapes and barrels."),
    book("hamlet", "TO BE OR NOT TO BE"),
    book("subject", "Subject: women"),
    book("mash", "M*A*S*H"),
    book("long", LONG_TITLE),
    book("Q1999X7K2", "Plain"),
]


@pytest.fixture(scope="module")
def engine(module_engine_settings, tmp_path_factory):
    with closing(open_store(tmp_path_factory.mktemp("store"))) as store:
        publish(store, *BOOKS, book("dropped", "Зайка"))
        for alkod, redirect in [("a", "b"), ("b", "war"), ("dropped", None), ("d", "dropped"), ("x", "y"), ("y", "x")]:
            feed.retire(store, alkod, 0, redirect)
        with closing(open_engine(module_engine_settings)) as opened:
            catch_up(store, opened)
            yield opened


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
