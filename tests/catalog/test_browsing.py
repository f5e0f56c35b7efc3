"""Headings in order, suggestions, counts, relatives and slices, on both engines."""

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog.browsing import SCANNABLE, browse, complete
from catalog.engines import open_engine
from catalog.following import catch_up
from catalog.query import QueryError, Text, any_of, heading
from catalog.related import related, relatives
from catalog.searchbox import parse_box
from catalog.searching import Request, count, counts, look_up
from catalog.slices import record_slice, slice_count
from catalog.store import feed
from catalog.store.database import open_store
from catalog.union import UnionRecord
from marcio.description import Holding
from marcio.record import IRBIS
from tests.catalog.shelf import book, publish, ranked
from tests.records import record

NORTH = [Holding("main"), Holding("north")]
NAMES = ["Adams", "Éluard", "Evans", "Гоголь", "Ґжицький", "Дяченко", "Ёлкин", "Ефремов", "Євтушенко", "Иванов", "Їжак"]
LISTS = ["author", "udc"]
WORKS = "260   $bНаука"
SET = "00000nam a2200000 ia4500"


def coded(alkod, level, *lines):
    return UnionRecord(alkod, record(*lines, leader=f"00000na{level} a2200000 i 4500"), [Holding("main")])


def irbis(alkod, *lines):
    return UnionRecord(alkod, record(*lines, dialect=IRBIS), [Holding("main")])


def issue(number, year):
    return irbis(f"issue{number}", "920 NJ", "933 К7", f"903 К7/{year}/{number}", f"934 {year}", f"936 {number}")


BOOKS = [
    *(book(f"name{n}", f"Report {n + 5}", author=name) for n, name in enumerate(NAMES)),
    book("war", "Война и мир", "650  0$aWar$vFiction.", "650  0$aWAR.", "080   $a821.161.1", author="Толстой, Л.Н."),
    book("again", "Война и мир.", "650  0$aWar", "080   $a821:94", author="Толстой, Лев Николаевич", holdings=NORTH),
    book("peace", "War and peace", "240 10$aВойна и мир", "700 1 $aAdams.", author="Толстой, Л. Н.", holdings=NORTH),
    book("namesake", "Война и мир", '080   $a94(47)"1812"', "020   $a5170064004", author="Маяковский, В."),
    book("gambler", 'The "gambler"', "650  0$aWarships", "490 0 $aClassics ;$v3", nonfiling=4),
    *(book(f"vol{n}", f"Сочинения.$nТ. {n}", WORKS, author="Чехов, А.") for n in (1, 2, 10)),
    UnionRecord("set", record("100 1 $aЧехов, А.", "245 10$aСочинения", WORKS, leader=SET), [Holding("main")]),
    book("rival", "Сочинения.$nТ. 1", "260   $bПравда", author="Чехов, А."),
    coded("nature", "s", "022   $a0028-0836", "245 00$aNature"),
    coded("paper", "a", "245 00$aOn helices", "773 0 $tNature (London)$x0028-0836"),
    irbis("kvant", "920 J", "903 К7", "200 ^AКвант"),
    *(issue(number, year) for number, year in ((2, 2020), (10, 2020), (9, 2020), (12, 2019))),
    irbis("algebra", "920 J", "903 С1", "200 ^AВестник", "923 ^HСер.1^IАлгебра"),
    irbis("optics", "920 J", "903 С2", "200 ^AВестник", "923 ^HСер.2^IОптика"),
    irbis("first", "920 NJ", "933 С1", "934 2010", "936 1", "461 ^CВестник. Сер.1. Алгебра"),
    coded("letters", "s", "245 00$aPhysics letters.$nPart B"),
    coded("quark", "a", "245 00$aOn quarks", "773 0 $tPhysics letters. Part B"),
    irbis("article", "920 ASP", "200 ^AО линзах", "463 ^CКвант^WК7/2020/9"),
]


@pytest.fixture(scope="module")
def engine(module_engine_settings, tmp_path_factory):
    with closing(open_store(tmp_path_factory.mktemp("s"))) as store, closing(open_engine(module_engine_settings)) as it:
        publish(store, *BOOKS, book("dropped", "Warlock", "650  0$aWar", author="Aaron"))
        catch_up(store, it)
        feed.retire(store, "dropped", 0)
        catch_up(store, it)
        yield it


def texts(headings):
    return [each.text for each in headings]


def test_names_come_in_the_order_of_the_english_russian_and_ukrainian_alphabets(engine):
    assert texts(browse(engine, "author", after=len(NAMES)).after) == NAMES


def test_a_list_starts_at_the_typed_place_and_can_look_back(engine):
    assert list(map(texts, browse(engine, "author", "ГОГОЛЬ.", 2, 2))) == [["Éluard", "Evans"], ["Гоголь", "Ґжицький"]]
    assert list(map(texts, browse(engine, "author", "я", 1, 5))) == [["Чехов, А."], []]
    assert list(map(texts, browse(engine, "author", "", 3, 1))) == [[], ["Adams"]]
    assert texts(browse(engine, "title", "report 9", after=2).after) == ["Report 9", "Report 10"]
    assert texts(browse(engine, "title", "g", after=1).after) == ['The "gambler"']
    assert texts(browse(engine, "udc", "821", after=3).after) == ["821", "821.161.1", "821:94"]


def test_spellings_of_a_heading_are_counted_as_one_and_withdrawn_records_not_at_all(engine):
    assert [(each.text.lower(), each.records) for each in browse(engine, "subject").after] == [
        ("war", 2),
        ("warships", 1),
    ]


def test_a_branch_has_only_its_own_headings_and_counts(engine):
    listed = browse(engine, "author", within="north").after
    assert [(each.text, each.records) for each in listed] == [
        ("Adams", 1),
        ("Толстой, Л. Н.", 1),
        ("Толстой, Лев Николаевич", 1),
    ]
    assert browse(engine, "author", "м", 5, 5, within="nowhere") == ([], [])


@pytest.mark.parametrize("index", SCANNABLE)
def test_every_heading_finds_exactly_its_count(engine, index):
    listed = browse(engine, index, after=100).after
    assert counts(engine, [each.query for each in listed]) == [each.records for each in listed]
    assert counts(engine, [parse_box(each.box) for each in listed]) == [each.records for each in listed]


@given(
    st.text('ab вй"*?\\.#+(\0\ud800\U0010ffff', max_size=6) | st.text(max_size=6), st.sampled_from(["author", "udc"])
)
def test_any_start_divides_the_list_in_two(engine, start, index):
    before, after = browse(engine, index, start, 1, 1)
    assert before or after
    assert before != after
    assert len(complete(engine, start, 2)) <= 2


@pytest.mark.parametrize("arguments", [("any",), ("author", "", -1), ("author", "", 400, 400)])
def test_a_wrong_list_is_refused(engine, arguments):
    with pytest.raises(QueryError):
        browse(engine, *arguments)


def test_suggestions_put_the_headings_with_most_records_first(engine):
    found = [(each.index, each.text.lower(), each.records) for each in complete(engine, "WAR")]
    assert found == [("subject", "war", 2), ("title", "war and peace", 1), ("subject", "warships", 1)]
    assert "Warships" not in texts(complete(engine, "war "))
    assert texts(complete(engine, "толстой л", 1)) == ["Толстой, Л. Н."]
    assert texts(complete(engine, "the gam")) == ['The "gambler"']
    assert complete(engine, "w") == complete(engine, "?!") == []


def test_classes_are_counted_alone_and_with_all_under_them(engine):
    queries = [Text("udc", "821"), Text("udc", "821*", masked=True), Text("udc", "5*", masked=True)]
    assert (counts(engine, queries), counts(engine, queries, "north"), counts(engine, [])) == ([1, 2, 0], [1, 1, 0], [])


def test_hundreds_of_headings_are_sought_at_once(engine):
    many = [heading("subject", f"One of a great many long subjects {n}") for n in range(700)]
    assert set(ranked(engine, any_of([*many, heading("subject", "war")]))) == {"war", "again"}
    assert count(engine, parse_box('-тема="warships" subject:war*')) == 2


@pytest.mark.parametrize(
    ("alkod", "expected"),
    [
        ("war", {"editions": {"again", "peace"}}),
        ("namesake", {}),
        ("set", {"volumes": ["vol1", "vol2", "vol10"]}),
        ("vol1", {"volumes": ["vol2", "vol10"], "editions": ["rival"], "whole": ["set"]}),
        ("nature", {"articles": ["paper"]}),
        ("paper", {"whole": ["nature"]}),
        ("kvant", {"issues": ["issue10", "issue9", "issue2", "issue12"], "articles": ["article"]}),
        ("issue9", {"whole": ["kvant"], "issues": ["issue10", "issue2", "issue12"], "articles": ["article"]}),
        ("algebra", {"issues": ["first"]}),
        ("first", {"whole": ["algebra"]}),
        ("letters", {"articles": ["quark"]}),
        ("quark", {"whole": ["letters"]}),
        ("article", {"whole": {"kvant", "issue9"}}),
    ],
)
def test_a_record_leads_to_its_whole_its_parts_and_its_other_editions(engine, alkod, expected):
    found = related(engine, look_up(engine, alkod).union)
    assert {name: type(expected.get(name, []))(hit.alkod for hit in found[name].hits) for name in found} == expected


def test_relatives_can_be_paged(engine):
    whole = look_up(engine, "set").union
    page = relatives(engine, whole, "volumes", Request(offset=2))
    assert (page.total, [hit.alkod for hit in page.hits]) == (3, ["vol10"])
    assert relatives(engine, look_up(engine, "nature").union, "editions", Request()).total == 0


def test_slices_hold_every_record_once(engine):
    slices = [[alkod for alkod, _ in record_slice(engine, number, 4)] for number in range(4)]
    assert all(slices)
    assert sorted(alkod for each in slices for alkod in each) == sorted(each.alkod for each in BOOKS)
    assert slice_count(engine) == 1
    with pytest.raises(QueryError):
        record_slice(engine, 4, 4)
