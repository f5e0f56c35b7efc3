"""Pairs of descriptions: of one edition, of two, and doubtful."""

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
