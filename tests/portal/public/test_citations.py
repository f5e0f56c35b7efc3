from datetime import date

import bibtexparser
import pytest
import rispy

from marcio.description import Description, Link, Name
from portal.public.citing import bibtex, gost, ris

URL = "https://example.org/record/X"
ARTICLE = Description(
    material="article",
    title="Molecular structure",
    names=[Name("Watson, James Dewey", main=True), Name("Crick, Francis")],
    year=1953,
    host="Nature",
    host_part="Vol. 171, no. 4356 (1953), p. 737-738",
)
BOOK = Description(
    title="Механика",
    subtitle="учебное пособие",
    responsibility="Л. Д. Ландау, Е. М. Лифшиц ; под ред. Л. П. Питаевского",
    names=[Name("Ландау, Лев Давидович", main=True), Name("Лифшиц, Е. М."), Name("Питаевский, Л. П.", role="editor")],
    edition="4-е изд., испр.",
    places=["М."],
    publishers=["Наука"],
    year=1988,
    extent="216 с.",
    illustrations="ил.",
    series=[("Теоретическая физика", "т. 1")],
    isbns=["9785020138506"],
)


def persons(*surnames):
    return [Name(f"{surname}, Анна", role="author") for surname in surnames]


@pytest.mark.parametrize(
    ("about", "expected"),
    [
        (
            BOOK,
            "Ландау, Л. Д. Механика : учебное пособие / Л. Д. Ландау, Е. М. Лифшиц ; под ред. Л. П. Питаевского. – "
            "4-е изд., испр. – Москва : Наука, 1988. – 216 с. : ил. – (Теоретическая физика ; т. 1). – "
            "ISBN 978-5-02-013850-6. – Текст : непосредственный.",
        ),
        (
            ARTICLE,
            "Watson, J. D. Molecular structure / J. D. Watson, F. Crick. – Текст : непосредственный // Nature. – "
            "1953. – Vol. 171, no. 4356. – P. 737–738.",
        ),
        (Description(title="Атлас", dimensions="22"), "Атлас. – 22 см. – Текст : непосредственный."),
        (Description(title="Atlas", dimensions="22x30"), "Atlas. – 22x30 cm. – Текст : непосредственный."),
        (Description(title="Карта", scale="7500000"), "Карта. – 1:7500000. – Текст : непосредственный."),
        (Description(title="Карта", scale="1:25 000"), "Карта. – 1:25 000. – Текст : непосредственный."),
        (Description(title="Atlas", dimensions="12 in"), "Atlas. – 12 in. – Текст : непосредственный."),
        (
            Description(title="Очерки", names=persons("Ан", "Бек", "Вик", "Гай")),
            "Очерки / А. Ан, А. Бек, А. Вик, А. Гай. – Текст : непосредственный.",
        ),
        (
            Description(title="Очерки", names=persons("Ан", "Бек", "Вик", "Гай", "Дик")),
            "Очерки / А. Ан, А. Бек, А. Вик [и др.]. – Текст : непосредственный.",
        ),
        (
            Description(title="Atlas", material="map", carrier="online", links=[Link("https://example.org/a")]),
            "Atlas. – URL: https://example.org/a (дата обращения: 05.03.2026). – "
            "Изображение (картографическое) : электронное.",
        ),
        (
            Description(title="Songs", material="score", names=[Name("Rousseau, Jean-Jacques", main=True)]),
            "Rousseau, J.-J. Songs / J.-J. Rousseau. – Музыка (знаковая) : непосредственная.",
        ),
        (
            Description(title="Report", host="Digital collection", publishers=["GPO"], year=2020),
            "Report. – [Б. м.] : GPO, 2020. – Текст : непосредственный.",
        ),
    ],
)
def test_gost_sets_out_the_areas(about, expected):
    assert gost(about, date(2026, 3, 5)) == expected


def test_a_reference_manager_reads_the_ris():
    book, article = rispy.loads(ris(BOOK, URL) + ris(ARTICLE, URL))
    assert (book["type_of_reference"], book["year"], book["publisher"]) == ("BOOK", "1988", "Наука")
    assert book["authors"] == ["Ландау, Лев Давидович", "Лифшиц, Е. М."]
    place = [article[name] for name in ("secondary_title", "volume", "number", "start_page", "end_page")]
    assert place == ["Nature", "171", "4356", "737", "738"]


def test_a_bibtex_parser_reads_the_entries():
    book, article = bibtexparser.parse_string(bibtex(BOOK, "A", URL) + bibtex(ARTICLE, "B", URL)).entries
    assert (book["author"], book["editor"]) == ("Ландау, Лев Давидович and Лифшиц, Е. М.", "Питаевский, Л. П.")
    assert (article["ENTRYTYPE"], article["journal"], article["pages"]) == ("article", "Nature", "737--738")


def test_a_title_cannot_break_out_of_its_field():
    about = Description(title="50% of C#}, \\input\r\nER  - ", names=[Name("Food and Drug Office", "body", main=True)])
    (entry,) = bibtexparser.parse_string(bibtex(about, "A", URL)).entries
    assert entry["title"] == r"{50\% of C\#\textbraceright{}, \textbackslash{}input ER -}"
    assert entry["author"] == "{Food and Drug Office}"
    (reference,) = rispy.loads(ris(about, URL))
    assert reference["urls"] == [URL]
