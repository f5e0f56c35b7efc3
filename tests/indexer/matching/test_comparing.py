import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.matching import REASONS, Profile, compare, explain, is_revision, keys, profile
from marcio.record import IRBIS, RUSMARC
from tests.indexer.matching.editions import bare, book

ISBN, ISBN_10, OTHER_ISBN, THIRD_ISBN = "978-5-02-013850-6", "5-02-013850-9", "978-0-306-40615-7", "978-0-14-044913-6"
OCLC, OTHER_OCLC = "035   $a(OCoLC)1234", "035   $a(OCoLC)5678"


def volume_of(whole, number):
    return book(f"461  0$12001 $a{whole}$v{number}", dialect=RUSMARC, title=number, author="")


def film(*more, **changes):
    elements = {"title": "Solaris", "publisher": "Mosfilm", "extent": "1 DVD (166 min.)"} | changes
    return book(*more, kind="gm", **elements)


def photograph():
    return book(kind="km", publisher="", extent="1 photograph")


def serial(*more, **changes):
    return book(*more, kind="as", **{"author": "", "title": "Вопросы истории", "extent": ""} | changes)


def article(where, **changes):
    return book(f"773 0 {where}", kind="aa", place="", publisher="", extent="", **changes)


def issue(number, journal="", year=1985):
    link = [f"461 ^C{journal}"] if journal else []
    return bare("920 NJ", "933 Н1", f"934 {year}", f"936 {number}", *link, dialect=IRBIS)


ONE_EDITION = {
    "issue of a named journal": (issue("5", "Нева"), issue("№ 5", "Нева")),
    "ё": (book(title="Мёртвые души"), book()),
    "quotes": (book(title="«Идиот»"), book(title='"Идиот"')),
    "imprint": (book(publisher="Изд-во Наука", place="М."), book()),
    "unnumbered page": (book(extent="319, [1] с."), book()),
    "pages across a gathering": (book(extent="321 с."), book()),
    "ISBN-10": (book(isbn=ISBN_10), book(isbn=ISBN)),
    "ISBN and little else": (bare(title="Мертвые души", year="1985", isbn=ISBN_10), book(isbn=ISBN)),
    "one translation, with other added entries": (
        book("700 1 $aЛозинский, М.", responsibility="пер. М. Лозинского"),
        book("700 1 $aФаворский, В.", responsibility="пер. с англ. М. Лозинского ; ил. В. Фаворского"),
    ),
    "a poet's name more or less full": (
        book(title="Избранное", author="Толстой, А.К."),
        book(title="Избранное", author="Толстой, Алексей Константинович"),
    ),
    "a poet without a patronymic": (book(title="Стихи", author="Гоголь, Н."), book(title="Стихи")),
    "subtitle in one": (book(subtitle="поэма в прозе"), book()),
    "subtitle typed into the title": (book(title="Мертвые души. Похождения Чичикова"), book()),
    "genre typed into the title": (book(title="Мертвые души: поэма", extent=""), book(extent="")),
    "subtitle shortened": (
        book(subtitle="учеб. пособие для студ. вузов"),
        book(subtitle="учебник для студентов вузов"),
    ),
    "Latin c": (book(title="Раcсказы о море"), book(title="Рассказы о море")),
    "typing error": (book(title="Преступление и наказане"), book(title="Преступление и наказание")),
    "RUSMARC": (book(), book(dialect=RUSMARC, author="Гоголь, Н. В.")),
    "IRBIS": (book(), book(dialect=IRBIS, extent="320", publisher="")),
    "romanised Ukrainian": (
        book(author="Honchar, Oles", title="Tvoia zoria", place="Kyïv", publisher="Radiansʹkyĭ pysʹmennyk"),
        book(author="Гончар, О. Т.", title="Твоя зоря", place="К.", publisher="Рад. письменник"),
    ),
    "romanised Arabic": (
        book(author="Tikrītī, Munīr", title="Waḥdat al-wujūd", language="ara"),
        book(author="al-Takrītī, Munīr", title="Wiḥdat al-wujūd", language="ara"),
    ),
    "original script beside": (book("880 10$6245-01$aМертвые души", title="Dead souls"), book()),
    "author only in the statement": (book(author="", responsibility="Н. В. Гоголь"), book()),
    "co-authors in either order": (
        book("700 1 $aПетров, Е.", author="Ильф, И."),
        book("700 1 $aИльф, Илья", author="Петров, Евгений"),
    ),
    "no pages in one": (book(extent=""), book()),
    "no year in one, one ISBN": (book(year="", isbn=ISBN), book(isbn=ISBN)),
    "no year in either": (book(year="", subtitle="поэма"), book(year="")),
    "two equivalents of a Hijri year": (book(year="1405 [1984]"), book(year="1405 [1985]")),
    "decade only": (book(year="[198-]"), book()),
    "Hijri year": (book(year="1405"), book()),
    "guessed year": (book(year="[1984?]"), book()),
    "second publisher": (book(publisher="Астрель$bАСТ"), book(publisher="АСТ")),
    "publisher's initials": (book(publisher="МГУ"), book(publisher="Московский государственный университет")),
    "publisher or imprint, one ISBN": (book(isbn=ISBN, publisher="Эксмо"), book(isbn=ISBN)),
    "edition omitted, one ISBN": (book(isbn=ISBN, edition="2-е изд."), book(isbn=ISBN)),
    "volume named in one": (book(part="Т. 2", part_name="Повести"), book(part="том II")),
    "volume under its own title": (book(title="Собрание сочинений", part="Т. 5", part_name="Мертвые души"), book()),
    "number in the title": (book(title="Алгебра 7"), book(title="Алгебра", part="7")),
    "sparse copies of one record": (bare(OCLC, title="Annual report"), bare(OCLC, title="Annual report")),
    "twice in a shared catalogue": (book(OCLC), book(OTHER_OCLC)),
    "serial": (serial(year="1945-"), serial(year="1945", publisher="Изд-во Наука", subtitle="ежемесячный журнал")),
    "issue": (serial(part="№ 5", publisher="", place=""), serial(part="1985, N 5", publisher="", place="")),
    "article": (article("$tНева$g1985, № 5, с. 10-24"), article("$tНева$gN 5. - С. 10-24")),
    "thesis": (book(kind="tm", publisher=""), book(kind="tm", publisher="")),
    "film": (film(), film(extent="1 DVD-Video (ca. 167 Min.)", publisher="Mosfilm Video")),
    "scale in the title": (book(kind="em", title="Крым 1:50 000"), book(kind="em", title="Крым")),
}

TWO_EDITIONS = {
    "two poets": (
        book(title="Стихотворения", author="Блок, А. А."),
        book(title="Стихотворения", author="Фет, А. А."),
        "author_differs",
    ),
    "namesakes": (book(author="Толстой, Л. Н."), book(author="Толстой, А. Н."), "author_differs"),
    "two authors, one illustrator": (
        book("700 1 $aСутеев, В.", title="Золушка", author="Перро, Ш."),
        book("700 1 $aСутеев, В.", title="Золушка", author="Шварц, Е."),
        "author_differs",
    ),
    "editions": (book(edition="Изд. 2-е", isbn=ISBN), book(edition="Изд. 3-е", isbn=ISBN), "edition_differs"),
    "C++": (book(title="Programming in C"), book(title="Programming in C++"), "title_differs"),
    "online": (book(isbn=ISBN), book(isbn=ISBN, extent="1 online resource (320 p.)"), "carrier_differs"),
    "microfiche": (book(), book(extent="4 microfiches (320 p.)"), "carrier_differs"),
    "score, parts": (book(kind="cm", extent="1 score"), book(kind="cm", extent="4 parts"), "format_differs"),
    "full and vocal score": (
        book("348   $ascore", kind="cm", extent="1 score"),
        book("348   $ascore", kind="cm", extent="1 vocal score"),
        "format_differs",
    ),
    "audio book": (book(), book(kind="im", extent=""), "material_differs"),
    "Blu-ray": (film(), film(extent="1 Blu-ray disc (166 min.)"), "format_differs"),
    "volumes": (book(part="Т. 1", isbn=ISBN), book(part="Т. 2", isbn=ISBN), "part_differs"),
    "volume and set": (book(part="Т. 1", isbn=ISBN), book(extent="2 т.", isbn=ISBN), "part_and_whole"),
    "unnumbered volume and set": (book(), book(extent="2 v."), "set_and_volume"),
    "named volumes": (book(part_name="Механика"), book(part_name="Оптика"), "part_differs"),
    "issue 13 of two sets": (
        volume_of("Задачи и этюды", "Вып. 13"),
        volume_of("Труды музея", "Вып. 13"),
        "title_differs",
    ),
    "reprint": (book(isbn=ISBN), book(isbn=ISBN, year="1987"), "year_differs"),
    "next year, reset": (book(), book(year="1986", extent=""), "year_differs"),
    "next year's issue": (issue("№ 5", "Нева"), issue("№ 5", "Нева", 1986), "year_differs"),
    "summer issue": (issue("1", "Нева"), issue("июль и авг.", "Нева"), "part_and_whole"),
    "another century": (book(year="[18--?]"), book(), "year_differs"),
    "reset": (book(), book(extent="352 с."), "extent_differs"),
    "translation": (book(title="Кобзарь", language="rus"), book(title="Кобзар", language="ukr"), "language_differs"),
    "school years": (
        book(subtitle="учебник для 5 класса"),
        book(subtitle="учебник для 6 класса"),
        "subtitle_number_differs",
    ),
    "annual volumes": (book(title="Ежегодник музея 1983"), book(title="Ежегодник музея 1984"), "title_number_differs"),
    "swapped numbers": (book(title="Урок 1 класс 3"), book(title="Урок 3 класс 1"), "title_number_differs"),
    "sequel": (book(title="Брат"), book(title="Брат 2"), "title_number_differs"),
    "hearing in parts": (book(subtitle="hearing, part 1"), book(subtitle="hearing, part 2"), "part_differs"),
    "numbered reports": (
        book(series="Report", series_number="118-36"),
        book(series="Report", series_number="no. 118-37"),
        "series_number_differs",
    ),
    "map sheets": (
        book("086 0 $aI 19.81:44071-A7", kind="em"),
        book("086 0 $aI 19.81:43071-H4", kind="em"),
        "document_differs",
    ),
    "scales": (book("255   $aScale 1:24,000", kind="em"), book("255   $aScale 1:62,500", kind="em"), "scale_differs"),
    "two countries": (book(), book(place="Минск", publisher="Беларусь"), "imprint_differs"),
    "a column in two issues": (article("$tНева$g№ 5, с. 3"), article("$tНева$g№ 6, с. 3"), "host_part_differs"),
    "one text in two journals": (article("$tНева$g№ 5"), article("$tЗвезда$g№ 5"), "host_differs"),
    "a wrong ISBN": (book(isbn=ISBN), book(isbn=ISBN, title="Ревизор"), "title_differs"),
}

NOT_SURE = {
    "no years, no pages": (book(year="", extent=""), book(year="", extent="", subtitle="поэма"), "year_unknown"),
    "two seasons on one shared record": (
        book(OCLC, subtitle="май - октябрь 1985"),
        book(OCLC, subtitle="май - ноябрь 1985"),
        "subtitle_date_differs",
    ),
    "two centuries": (book(year="[18--]"), book(year="[19--]"), "period_differs"),
    "undated music under one plate number": (
        book("028 22$a7979", kind="cm", year=""),
        book("028 22$a7979", kind="cm"),
        "year_missing",
    ),
    "two towns' reports on one shared record": (
        book(OCLC, "086 0 $aHH 10.9:330071"),
        book(OCLC, "086 0 $aHH 10.9:500126"),
        "document_differs",
    ),
    "apart in two shared catalogues": (
        book(OCLC, "010   $a85012345"),
        book(OTHER_OCLC, "010   $a85012346"),
        "control_differs",
    ),
    "a museum's issue and the trade's": (
        book(publisher="Эрмитаж", place="Ленинград"),
        book(responsibility="Эрмитаж"),
        "publisher_differs",
    ),
    "exercises and the pupil's book": (
        book(part="1", part_name="Упражнения"),
        book(subtitle="книга ученика : 1"),
        "part_name_differs",
    ),
    "an issue and its supplement": (issue("14", "Нева"), issue("Прил. к N 14", "Нева"), "part_name_differs"),
    "two libraries' codes for journals": (issue("5"), issue("5"), "too_poor"),
    "later edition in one": (book(edition="2-е изд."), book(), "edition_unstated"),
    "revised in one": (book(edition="Rev. ed."), book(), "edition_unstated"),
    "two voices": (book(edition="For high voice"), book(edition="For low voice"), "edition_worded"),
    "two publishers": (book(publisher="Правда"), book(), "publisher_differs"),
    "two ISBNs": (book(isbn=ISBN), book(isbn=OTHER_ISBN), "number_differs"),
    "volumes under the set's ISBN": (
        book(f"020   $a{OTHER_ISBN}", isbn=ISBN),
        book(f"020   $a{THIRD_ISBN}", isbn=ISBN),
        "number_of_set",
    ),
    "number in one": (book(part="Т. 1", isbn=ISBN), book(isbn=ISBN), "part_unstated"),
    "micro, macro": (book(title="Микроэкономика"), book(title="Макроэкономика"), "title_word_differs"),
    "inorganic": (book(title="Органическая химия"), book(title="Неорганическая химия"), "title_longer"),
    "same words": (
        book(title="English-Russian dictionary"),
        book(title="Russian-English dictionary"),
        "title_reordered",
    ),
    "workbook": (book(subtitle="рабочая тетрадь"), book(), "subtitle_companion"),
    "two subtitles": (book(subtitle="тайное имя"), book(subtitle="вымирающие виды"), "subtitle_differs"),
    "issue and bound run": (serial(part="№ 1"), serial(part="Подшивка № 1"), "part_name_differs"),
    "two translators": (
        book("700 1 $aПастернак, Б.", extent=""),
        book("700 1 $aЛозинский, М."),
        "contributors_differ",
    ),
    "two translations of one length": (
        book("700 1 $aПастернак, Б.", responsibility="пер. с англ. Б. Пастернака"),
        book("700 1 $aЛозинский, М.", responsibility="перевод М. Лозинского"),
        "contributors_differ",
    ),
    "poets with one first initial": (
        book(title="Избранное", author="Толстой, А.К."),
        book(title="Избранное", author="Толстой, Алексей Николаевич"),
        "names_differ",
    ),
    "poets of one family": (
        book(title="Стихи", author="Иванов, А. А.", responsibility="А. Иванов"),
        book(title="Стихи", author="Иванова, А. А.", responsibility="А. Иванова"),
        "names_differ",
    ),
    "teacher's book": (book(subtitle="підручник"), book(subtitle="книга для вчителя"), "subtitle_companion"),
    "later printing": (book(year="1986, c1985"), book(), "year_near"),
    "serial under a new start": (serial(year="1931-1975"), serial(year="1976-"), "year_of_serial"),
    "serial before and after a change": (
        serial(OCLC, year="-2013"),
        serial(OTHER_OCLC, year="2013-"),
        "control_differs",
    ),
    "two banks' reports": (
        serial(title="Годовой отчет", responsibility="Банк Тулы", publisher=""),
        serial(title="Годовой отчет", responsibility="Банк Твери", publisher=""),
        "body_differs",
    ),
    "essay and its sequel": (
        book(OCLC, extent=""),
        book(OTHER_OCLC, extent="", subtitle="история создания"),
        "control_differs",
    ),
    "dubbed for two countries": (film(language="rusger"), film(language="rusfre"), "soundtracks_differ"),
    "two photographs": (photograph(), photograph(), "material_unique"),
}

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
