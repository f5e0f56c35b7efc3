import json

import pytest

from marcio.writing import to_json_dict
from tests.marcio.formats.files import BOOK, CARD, KNIGA, entries, kinds, records, titles, written

IRBIS = "#920: PAZK\n#903: Р1/Г58-1\n#200: ^AРевизор^eкомедия\n#10: до^A5-02-000001-1\n#2001: своё поле\n*****\n"
MRK = "=LDR  00000nam\\a2200000\\i\\4500\n=001  m\\1\n=245  1\\$a{}\n\n"
ALEPH = (
    "000000012 FMT   L BK\n000000012 LDR   L 00000nam^^22^^^^^^a^4500\n000000012 008   L 990101s1999^^^^xx\n"
    "000000012 24510 L $$aВойна и мир$$c2^3\n000000013 LDR   L 00000nam^^22^^^^^^a^4500\n000000013 DEL   L $$aY\n"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251", "cp866"])
@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\r"])
def test_irbis_text_is_the_same_in_any_encoding_and_line_ending(encoding, line_break):
    assert records(f"\n{IRBIS}\n{IRBIS}".replace("\n", line_break).encode(encoding)) == [CARD, CARD]


def test_irbis_records_that_run_together_are_reported():
    [entry] = entries("#903: 1\n#200: ^AOne\n#903: 2\n#200: ^ATwo\n*****\n")
    assert (entry.record.local_id, kinds(entry)) == ("1", ["repeated-id"])


def test_an_irbis_line_without_a_tag_continues_its_field():
    [entry] = entries("#903: 1\n#331: One\ntwo\n*****")
    assert (entry.record.first("331"), kinds(entry)) == ("One\ntwo", ["continued-line"])


@pytest.mark.parametrize(
    ("mnemonics", "text"),
    [
        ("{dollar}5 {lcub}x{rcub} a\\b", "$5 {x} a\\b"),
        ("{Lstrok}{acute}od{acute}z", "Łódź"),
        ("Caf{eacute} {Zhcy}{U+0443}{kcy}", "Café Жук"),
        ("{esc}(NwOJNA{esc}(B {E8}u", "Война ü"),
        ("{unknown} {lcub}dollar{rcub}", "{unknown} {dollar}"),
    ],
)
def test_mrk_mnemonics_are_read(mnemonics, text):
    [found] = records(MRK.format(mnemonics))
    assert (found.leader, found.fields) == (BOOK.leader, [("001", "m 1"), ("245", f"1 \x1fa{text}")])


def test_mrk_records_need_no_blank_line_between_them():
    assert titles(entries(MRK.format("One").rstrip() + "\n" + MRK.format("Two").rstrip())) == ["One", "Two"]


def test_aleph_sequential_gives_ids_blanks_and_deletions():
    live, gone = records(ALEPH)
    assert live.leader == "00000nam a2200000 a 4500"
    assert live.fields == [
        ("001", "000000012"),
        ("FMT", "BK"),
        ("008", "990101s1999    xx"),
        ("245", "10\x1faВойна и мир\x1fc2^3"),
    ]
    assert (gone.local_id, gone.is_deletion) == ("000000013", True)


@pytest.mark.parametrize(
    "layout",
    [
        lambda some: json.dumps(some),
        lambda some: json.dumps(some, indent=2, ensure_ascii=False, sort_keys=True),
        lambda some: "\r\n".join(map(json.dumps, some)),
        lambda some: json.dumps({"total": 2, "records": some}),
    ],
)
def test_marc_in_json_is_read_as_an_array_or_as_lines(layout):
    assert records(layout([to_json_dict(BOOK), to_json_dict(KNIGA)])) == [BOOK, KNIGA]


def test_backslashes_for_blanks_in_json_are_blanks():
    fields = [{"008": "99\\\\x"}, {"245": {"ind1": "1", "ind2": "\\", "subfields": [{"a": "a\\b"}]}}]
    [found] = records(json.dumps({"leader": BOOK.leader, "fields": fields}))
    assert found.fields == [("008", "99  x"), ("245", "1 \x1faa\\b")]


@pytest.mark.parametrize("bad", ['{"leader": "x", "fields": 5}', '{"leader": "x", "fields": [{"001": "cut', "rubbish"])
def test_a_bad_json_line_costs_only_itself(bad):
    line = written([BOOK], "jsonl").decode()
    found = entries(f"{line}{bad}\n{line}")
    assert titles(found) == ["Agnes Grey /", None, "Agnes Grey /"]
    assert found[1].raw == bad.encode()


def test_irbis_lines_may_number_their_occurrences():
    assert records("#920/1:_PAZK\n#200/1:_ ^AМир\n#610/2: море\n*****\n") == records(
        "#920: PAZK\n#200: ^AМир\n#610: море\n*****\n"
    )


def test_mrk_that_was_copied_from_a_web_page_keeps_its_fields_apart():
    text = "=LDR  00000nam a2200000 i 4500\n=001  1\n=245  10$aTitle\n"
    assert records(text.replace("=245  ", "=245\xa0\xa0")) == records(text)
