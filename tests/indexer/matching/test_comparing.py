import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.matching import REASONS, Profile, compare, explain, is_revision, keys, profile
from tests.indexer.matching.editions import bare, book
from tests.indexer.matching.pairs import (
    ISBN,
    NOT_SURE,
    OCLC,
    ONE_EDITION,
    OTHER_ISBN,
    TWO_EDITIONS,
)

EVERY_PROFILE = [
    profile(one) for cases in (ONE_EDITION, TWO_EDITIONS, NOT_SURE) for case in cases.values() for one in case[:2]
]


def codes(one, other):
    return {reason.code for reason in explain(one, other)}


@pytest.mark.parametrize("case", ONE_EDITION)
def test_two_descriptions_of_one_edition_meet_and_match(case):
    one, other = map(profile, ONE_EDITION[case])
    assert compare(one, other).outcome == "same", explain(one, other)
    assert set(keys(one)) & set(keys(other))


@pytest.mark.parametrize("case", TWO_EDITIONS)
def test_two_editions_contradict_each_other(case):
    one, other = map(profile, TWO_EDITIONS[case][:2])
    verdict = compare(one, other)
    assert (verdict.outcome, verdict.contradiction) == ("different", True), explain(one, other)
    assert TWO_EDITIONS[case][2] in {reason.code for reason in explain(one, other) if reason.effect == "veto"}


@pytest.mark.parametrize("case", NOT_SURE)
def test_what_may_be_another_edition_does_not_join(case):
    one, other = map(profile, NOT_SURE[case][:2])
    assert compare(one, other).outcome != "same", explain(one, other)
    assert NOT_SURE[case][2] in {reason.code for reason in explain(one, other) if reason.decisive}


def test_a_pair_with_too_little_evidence_waits_without_an_objection():
    verdict = compare(profile(book(publisher="", place="", extent="")), profile(book()))
    assert (verdict.outcome, verdict.objection, verdict.contradiction) == ("doubtful", False, False)


@pytest.mark.parametrize("changes", [{"year": ""}, {"year": "", "extent": ""}, {"year": "1986"}], ids=str)
def test_a_year_that_is_missing_or_one_off_brings_the_pair_to_a_librarian(changes):
    one, other = profile(book(**changes)), profile(book())
    assert set(keys(one)) & set(keys(other))
    assert compare(one, other).outcome == "doubtful"


def test_a_body_s_report_without_pages_or_a_number_waits_for_a_librarian():
    report = {"author": "", "title": "Охрана малых рек", "responsibility": "Институт озероведения"}
    assert compare(profile(book(**report, extent="")), profile(book(**report))).outcome == "doubtful"
    assert compare(profile(book(**report, extent="", isbn=ISBN)), profile(book(**report, isbn=ISBN))).outcome == "same"


def test_one_doubt_is_for_a_librarian_but_two_are_not():
    assert compare(profile(book(publisher="Правда")), profile(book())).outcome == "doubtful"
    assert compare(profile(book(publisher="Правда", edition="2-е изд.")), profile(book())).outcome == "different"


@pytest.mark.parametrize(
    "elements",
    [{"title": "Annual report"}, {"title": "Annual report", "year": "2020", "extent": "48 p."}, {"year": "2020"}],
)
def test_sparse_records_that_share_a_title_stay_apart(elements):
    sparse = profile(bare(**elements))
    verdict = compare(sparse, sparse)
    assert (sparse.poor, keys(sparse), verdict.outcome, verdict.contradiction) == (True, [], "different", False)
    assert "too_poor" in codes(sparse, sparse)


def test_an_explanation_puts_the_veto_first_and_shows_both_values():
    first, *rest = explain(profile(book(edition="2-е изд.")), profile(book(edition="Third edition")))
    assert (first.element, first.effect, first.one, first.other) == ("edition", "veto", "2", "3")
    assert REASONS[first.code] == "The editions have different numbers."
    assert {reason.element for reason in rest} == {"author", "title", "year", "extent", "publisher", "place"}


@given(st.sampled_from(EVERY_PROFILE))
def test_the_verdict_is_symmetric_and_agrees_with_its_reasons(one):
    for other in EVERY_PROFILE[::5]:
        verdict, reasons = compare(one, other), explain(one, other)
        assert verdict == compare(other, one)
        assert verdict.contradiction == any(reason.effect == "veto" for reason in reasons)
        assert verdict.contradiction or verdict.score == sum(reason.weight for reason in reasons)


@given(
    st.fixed_dictionaries(
        dict.fromkeys(["title", "subtitle", "part", "author", "publisher", "place", "extent", "year"], st.text())
    )
)
def test_any_text_gives_a_profile_that_is_stored_whole_and_never_contradicts_itself(elements):
    made = profile(book(**elements))
    assert msgspec.msgpack.decode(msgspec.msgpack.encode(made), type=Profile) == made
    assert not compare(made, made).contradiction
    assert all(-(2**63) <= key < 2**63 for key in keys(made))


def test_a_fuller_description_ranks_higher():
    ranks = [bare(title="Нос"), book(extent=""), book(), book("650  0$aСатира", isbn=ISBN)]
    fullness = [profile(one).fullness for one in ranks]
    assert fullness == sorted(set(fullness))


def test_duplicates_under_a_common_title_and_a_bad_isbn_share_a_key_of_their_own():
    def report(publisher, extent):
        return set(keys(profile(book(author="", title="Annual report", isbn=ISBN, publisher=publisher, extent=extent))))

    assert (report("Tate Gallery", "48 p.") & report("Tate Gallery", "")) - report("Bank of Wales", "48 p.")


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        (book(extent="", publisher="", place=""), book(subtitle="поэма")),
        (bare(title="Мертвые души"), book()),
        (book(publisher="Правда"), book()),
        (book(OCLC, title="Похождения Чичикова"), book(OCLC)),
        (book(OCLC, year="1984", extent="pages cm"), book(OCLC)),
        (book(isbn=ISBN, extent="230 с."), book(isbn=ISBN)),
    ],
)
def test_a_corrected_record_is_a_revision(earlier, later):
    assert is_revision(profile(earlier), profile(later))


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        (book(), book(title="Ревизор")),
        (book("001 7", "003 Library"), book("001 7", "003 Library", title="Ревизор")),
        (book(), book(year="1990")),
        (book(OCLC, part="Т. 1"), book(OCLC, part="Т. 2")),
        (book(OCLC, edition="2-е изд."), book(OCLC, edition="3-е изд.")),
        (bare(title="Нос"), bare(title="Шинель")),
        (book(isbn=ISBN), book(isbn=OTHER_ISBN)),
        (book(title="Микроэкономика"), book(title="Макроэкономика")),
        (book(), book(edition="2-е изд.")),
    ],
)
def test_another_edition_under_the_same_id_is_no_revision(earlier, later):
    assert not is_revision(profile(earlier), profile(later))
