import io

import pytest

from catalog.changes import Deleted
from catalog.store import outbox, rights
from catalog.store.rights import Rights
from indexer import occurrences
from marcio import dialects, writing
from marcio.entries import ReadOptions
from marcio.errors import SvodError
from marcio.record import IRBIS, RUSMARC, Record
from replication import delta, proposing
from tests.network import book, shelf
from tests.replication.hubs import Replica, changed, with_change

SHELVED, LENT = (f"852   $anorth$p1$zStatus: {status}" for status in ("available", "on_loan"))


@pytest.fixture
def north(hub, tmp_path):
    hub.load("north", [book("1", "Tides", "500   $aÉtude — «море»", SHELVED), *shelf(5)])
    hub.load("south", [book("1", "Tides", "852   $p2"), *shelf(3, 5)])
    made = Replica(tmp_path / "north", "north")
    made.catch_up(hub)
    return made


@pytest.fixture
def tides(hub, north):
    return hub.alkod("north", "1")


def renumbered(records):
    return [occurrences.with_id(one, f"local{n}") for n, one in enumerate(records)]


def items(proposed):
    return list(delta.read(io.BytesIO(proposed.file), "up").up_items())


@pytest.mark.parametrize(
    ("dialect", "format", "encoding"),
    [
        (None, "iso2709", "utf-8"),
        ("irbis", "irbis", "cp1251"),
        ("rusmarc", "iso2709", "cp1251"),
        ("marc21", "iso2709", "marc-8"),
        (None, "marcxml", "utf-8"),
    ],
)
def test_a_reordered_export_gives_an_empty_delta(north, dialect, format, encoding):
    assert north.propose(reversed(north.export(dialect).values()), format, encoding).file is None


def test_records_are_paired_by_alkod_when_the_system_has_renumbered_them(north, tides):
    records = north.export()
    records[tides] = with_change(records[tides], SHELVED, LENT)
    assert items(north.propose(renumbered(records.values()))) == [changed(tides, (SHELVED, LENT))]


@pytest.mark.parametrize("dialect", [None, IRBIS, RUSMARC])
@pytest.mark.parametrize("order", [list, reversed])
def test_renumbered_editions_that_share_a_code_are_not_taken_for_each_other(hub, north, dialect, order):
    hub.load("north", [book(f"s{n}", "Waves", f"490 0 $aSea library ;$v{n}", f"852   $p{n}") for n in (7, 8, 9)])
    north.catch_up(hub)
    records = north.export(dialect)
    assert north.propose(renumbered(order(records.values()))).file is None
    del records[gone := hub.alkod("north", "s7")]
    assert items(north.propose(renumbered(order(records.values())))) == [Deleted(gone)]


@pytest.mark.parametrize("dialect", [None, IRBIS, RUSMARC])
def test_a_renumbered_record_with_a_corrected_title_is_known_by_its_copies(hub, north, dialect):
    hub.load("north", [book("w", "Wvaes of the sea", "650  0$aWaves", "852   $p77")])
    north.catch_up(hub)
    records, old = north.export(dialect), hub.alkod("north", "w")
    fields = [(tag, text.replace("Wvaes of the sea", "Breakers")) for tag, text in records[old].fields]
    records[old] = Record(records[old].dialect, records[old].leader, fields)
    north.propose(renumbered(records.values()))
    north.send(hub)
    assert dialects.describe(hub.record(old).record).title == "Breakers"
    assert (hub.leads_to(old), hub.copies(old)) == (hub.alkod("north", "w"), [("north", "77", "")])


def test_an_inventory_number_that_several_records_have_pairs_none(hub, north):
    volumes = [book(f"v{n}", f"Works.$nVol. {n}", "650  0$aWaves", "852   $anorth$p5") for n in (1, 2, 3)]
    hub.load("north", volumes[:2])
    north.catch_up(hub)
    records = north.export()
    del records[hub.alkod("north", "v1")]
    assert north.propose([*records.values(), volumes[2]]).counts == {"Deleted": 1, "Created": 1}


def test_an_edit_in_irbis_and_cp1251_reaches_the_hub_without_the_encodings_losses(hub, north, tides):
    records = north.export(IRBIS)
    records[tides] = with_change(records[tides], "910 ^Lnorth^B1^A0", "910 ^Lnorth^B1^A1")
    north.propose(records.values(), "irbis", "cp1251")
    assert north.send(hub)[0].proposal.outcome.applied == 1
    assert hub.copies(tides)[0] == ("north", "1", "on_loan")
    assert hub.texts(tides, "500") == ["  $aÉtude — «море»"]


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
def test_letters_that_cp1251_lacked_come_back_as_letters_in_any_encoding(hub, north, tides, encoding):
    stream = io.BytesIO()
    writing.write(north.export(IRBIS).values(), stream, "irbis", "cp1251")
    imported = stream.getvalue().decode("cp1251")
    assert "&#x00C9;tude" in imported
    file = north.folder / "edited.txt"

    def proposed(text):
        file.write_bytes(text.encode(encoding))
        return proposing.propose(north.store, "north", [file], ReadOptions())

    assert proposed(imported).file is None
    lent = ("910 ^Lnorth^B1^A0", "910 ^Lnorth^B1^A1")
    assert items(proposed(imported.replace("^B1^A0", "^B1^A1"))) == [changed(tides, lent, dialect=IRBIS)]
    note = ("300 Étude — «море»", "300 Étude — «небо»")
    assert items(proposed(imported.replace("море", "небо"))) == [changed(tides, note, dialect=IRBIS)]


def test_what_others_changed_after_the_export_is_not_taken_back(hub, north, tides):
    records = north.export()
    hub.load("south", [book("1", "Tides", "650  0$aTides", "852   $p2"), book("9", "Newer")])
    north.catch_up(hub)
    assert north.propose(records.values()).file is None


def test_an_export_of_only_ones_own_holdings_deletes_nobody_elses(hub, north):
    north.export()
    unions = [hub.union("north", local_id) for local_id in ("1", "b0", "b1", "b2", "b3")]
    own = [dialects.for_export(u.record, u.alkod, [h for h in u.holdings if h.branch == "north"]) for u in unions]
    assert items(north.propose(own)) == [Deleted(hub.alkod("north", "b4"))]


def test_days_without_a_line_end_in_one_delta(hub, north, tides):
    records = north.export()
    records[tides] = with_change(records[tides], SHELVED, LENT)
    north.propose(records.values())
    north.propose([*records.values(), book("n7", "Later")])
    hub.load("south", shelf(2, 30))
    (received,) = north.send(hub)
    assert (received.proposal.outcome.applied, received.proposal.outcome.created) == (1, 1)
    north.catch_up(hub)
    assert (north.checksum, outbox.pending(north.store)) == (hub.checksum, [])


def test_a_delta_that_the_sum_lacks_is_kept_and_sent_again(hub, north, tides):
    records = north.export()
    north.propose([*records.values(), book("n7", "Later", "852   $bAttic")])
    north.outgoing()
    hub.load("south", shelf(2, 30))
    north.catch_up(hub)
    assert [one.repeated for one in north.send(hub) + north.send(hub)] == [False, True]
    north.catch_up(hub)
    assert (north.checksum, outbox.pending(north.store)) == (hub.checksum, [])
    assert len(hub.union("north", "n7").holdings) == 1


def test_a_library_may_propose_again_without_importing_anew(hub, north, tides):
    records = north.export()
    later = book("n7", "Later")
    north.propose([*(records | {tides: with_change(records[tides], SHELVED, LENT)}).values(), later])
    north.send(hub)
    north.catch_up(hub)
    second = north.propose([*records.values(), with_change(later, None, "500   $aGift")])
    assert items(second) == [changed(tides, (LENT, SHELVED)), changed("n7", (None, "500   $aGift"))]
    north.send(hub)
    assert hub.copies(tides)[0] == ("north", "1", "available")


def test_forbidden_local_changes_are_gone_after_the_round(hub, north, tides):
    rights.save(hub.store, "north", Rights(tags={"650": {"add": "n"}}))
    records = north.export()
    north.propose((records | {tides: with_change(records[tides], None, "650  0$aForbidden")}).values())
    assert north.send(hub)[0].proposal.outcome.refused == 1
    north.catch_up(hub)
    assert (north.export(), outbox.pending(north.store)) == (records, [])


def test_an_export_that_is_cut_off_makes_no_delta(north):
    north.propose(north.export().values())
    path = north.folder / "export"
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(SvodError, match=r"export, record 9: .*No delta was made"):
        proposing.propose(north.store, "north", [path], ReadOptions())


def test_empty_records_are_left_out_and_counted(north):
    proposed = north.propose([*north.export(IRBIS).values(), Record(IRBIS, "", [("920", "PAZK")])], "irbis")
    assert (proposed.file, proposed.empty) == (None, 1)
