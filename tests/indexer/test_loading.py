import io
import os

import pytest

from catalog.store import branches, contributions, feed, loads
from indexer.guard import Guard
from indexer.loading import MassWithdrawalError
from marcio import writing
from marcio.errors import SvodError
from tests.network import Network, book, shelf, write_file
from tests.records import record

GARBAGE = b"00050nam  2200000   4500 this is no directory\x1d"


def counts(summary):
    names = ("read", "added", "changed", "unchanged", "withdrawn", "rejected", "superseded", "deletions")
    return {name: count for name in names if (count := getattr(summary, name))}


def notes(network):
    return [(note.kind, note.number) for note in loads.notes(network.store, loads.history(network.store)[0].id)]


def test_a_contribution_is_kept_whole_with_its_working_fields(network):
    sent = book("1", "The river towns", "852   $bStack$p77$xbought at a sale", "999   $acat1")
    network.load("north", [sent])
    stored = contributions.records(network.store, [network.contribution("north", "1").id])
    assert [one.fields for one in stored.values()] == [sent.fields]
    assert "cat1" not in repr(network.union("north", "1"))


def test_loading_the_same_file_again_changes_nothing(network):
    records = [*shelf(3), book(None), book("b0", "Another work", author="Other, Ben", year=1950), shelf(1, 1)[0]]
    assert counts(network.load("north", records)) == {"read": 6, "added": 5, "superseded": 1}
    position = network.position
    assert counts(network.load("north", records, full=True)) == {"read": 6, "unchanged": 5, "superseded": 1}
    assert network.position == position


def test_a_reordered_file_changes_nothing(network):
    records = [*shelf(3), book(None), book(None, "Sea walls"), book("b0", "Another work", author="Other, Ben")]
    network.load("north", records)
    assert counts(network.load("north", records[::-1], full=True)) == {"read": 6, "unchanged": 6}


def test_a_changed_record_replaces_the_old_one(network):
    network.load("north", [*shelf(2), book("1")])
    summary = network.load("north", [book("1", "The river towns", "500   $aWith maps.")])
    assert counts(summary) == {"read": 1, "changed": 1}
    assert "With maps." in network.union("north", "1").record.first("500")
    assert feed.record_count(network.store) == 3


def test_a_change_to_working_fields_alone_leaves_the_feed_alone(network):
    network.load("north", [book("1", "The river towns", "999   $acat1")])
    assert counts(network.load("north", [book("1", "The river towns", "999   $acat2")])) == {"read": 1, "changed": 1}
    assert network.position == 1


def test_only_a_full_load_withdraws_what_it_lacks(network):
    network.load("north", shelf(10))
    gone = network.alkod("north", "b9")
    assert network.load("north", shelf(9)).withdrawn == 0
    assert network.load("north", shelf(9), full=True).withdrawn == 1
    assert network.leads_to(gone) is None


def test_a_full_load_counts_all_its_files_together(network):
    network.load("north", shelf(10))
    summary = network.load_files("north", [network.file(shelf(5)), network.file(shelf(5, 5))], full=True)
    assert counts(summary) == {"read": 10, "unchanged": 10}


def test_a_dry_run_counts_what_the_real_load_does_and_changes_nothing(network):
    network.load("north", shelf(10))
    records, before = [*shelf(8), book("b8", "Chronicle number 8"), book("new")], network.checksum
    rehearsed = network.load("north", records, full=True, dry_run=True)
    network.load("south", records, dry_run=True)
    assert (network.checksum, list(branches.every(network.store))) == (before, ["north"])
    assert len(loads.history(network.store)) == 1
    assert counts(rehearsed) == {"read": 10, "added": 1, "changed": 1, "unchanged": 8, "withdrawn": 1}
    assert network.load("north", records, full=True) == rehearsed


def test_a_load_that_withdraws_too_much_changes_nothing_until_it_is_forced(network):
    network.load("north", shelf(40))
    before, records = network.checksum, [*shelf(30), book("new")]
    with pytest.raises(MassWithdrawalError, match=r"withdraw 10 of the 40 records of north.*--force"):
        network.load("north", records, full=True)
    assert network.checksum == before
    assert loads.history(network.store)[0].state == loads.HELD
    assert "--force" in network.load("north", records, full=True, dry_run=True).remarks[0]
    assert network.load("north", records, full=True, force=True).withdrawn == 10


def test_the_share_that_stops_a_load_is_a_setting(network):
    network.load("north", shelf(40))
    assert network.load("north", shelf(30), full=True, guard=Guard(share=0.25)).withdrawn == 10


def test_a_record_marked_deleted_is_withdrawn(network):
    network.load("north", [*shelf(3), book("1")])
    summary = network.load("north", [book("1", deleted=True), book("never sent", deleted=True)])
    assert counts(summary) == {"read": 2, "withdrawn": 1, "deletions": 2}
    assert notes(network) == [("marked-deleted", 2)]
    assert network.clusters() == [["north:b0"], ["north:b1"], ["north:b2"]]


def test_hundreds_marked_deleted_are_held_even_as_a_small_share_of_the_branch(network):
    network.load("north", shelf(1200))
    with pytest.raises(MassWithdrawalError, match="marks 200 records of north as deleted"):
        network.load("north", [book(f"b{n}", deleted=True) for n in range(200)])
    assert contributions.count(network.store, "north") == 1200


@pytest.mark.parametrize(("order", "left"), [((False, True), []), ((True, False), [["north:1"]])])
def test_between_a_record_and_its_deletion_the_later_wins(network, order, left):
    network.load("north", [book("1")])
    network.load("north", [book("1", deleted=deleted) for deleted in order])
    assert network.clusters() == left


def test_of_two_records_of_one_edition_under_one_id_the_later_wins(network):
    summary = network.load("north", [book("1", pages=None), book("1", "The river towns", "500   $aCorrected.")])
    assert counts(summary) == {"read": 2, "added": 1, "superseded": 1}
    assert "Corrected." in network.union("north", "1").record.first("500")
    assert notes(network) == [("superseded", 1)]


def test_two_editions_under_one_id_both_stay_and_each_can_change_or_go(network):
    other = {"author": "Other, Ben", "year": 1950, "pages": 80}
    network.load("north", [book("1"), book("1", "Sea walls", **other)])
    assert network.clusters() == [["north:1"], ["north:1"]]
    assert notes(network) == [("shared-id", 2)]
    assert counts(network.load("north", [book("1", "Sea walls", "500   $aNote.", **other)])) == {
        "read": 1,
        "changed": 1,
    }
    assert network.load("north", [book("1", deleted=True)]).withdrawn == 1
    assert [union.record.first("500")[-5:] for union in feed.union_records(network.store)] == ["Note."]


def test_a_file_that_gives_every_record_one_id_loses_none(network):
    records = [book("0", f"Tale {n}", author=f"Writer{chr(97 + n % 26)}, Ann", year=1500 + 3 * n) for n in range(150)]
    assert network.load("north", records).added == 150
    assert network.load("north", records, full=True).unchanged == 150


def test_a_bad_record_is_set_aside_with_its_bytes_and_the_rest_load(network):
    file = network.folder / "mixed.mrc"
    file.write_bytes(writing.to_iso2709(shelf(1)[0]) + GARBAGE + writing.to_iso2709(book("1")))
    assert counts(network.load_files("north", [file])) == {"read": 3, "added": 2, "rejected": 1}
    (rejected,) = loads.rejected(network.store, 1)
    assert (rejected.raw, rejected.number, rejected.file) == (GARBAGE, 2, str(file))
    assert rejected.reason


def test_a_file_that_is_cut_off_loads_its_whole_records_and_withdraws_nothing(network):
    network.load("north", shelf(10))
    file = network.file([book("new"), *shelf(5)])
    file.write_bytes(file.read_bytes()[:-60])
    summary = network.load_files("north", [file], full=True, force=True)
    assert counts(summary) == {"read": 6, "added": 1, "unchanged": 4, "rejected": 1}
    assert "not withdrawn" in summary.remarks[0]


def test_a_record_that_may_be_the_rejected_one_is_not_withdrawn_without_force(network):
    network.load("north", shelf(10))
    file = network.file(shelf(8))
    file.write_bytes(file.read_bytes() + GARBAGE + writing.to_iso2709(shelf(1, 8)[0]))
    assert network.load_files("north", [file], full=True).withdrawn == 0
    assert network.load_files("north", [file], full=True, force=True).withdrawn == 1


def test_one_file_that_is_no_catalogue_stops_the_load_before_any_change(network):
    stray = network.folder / "report.pdf"
    stray.write_bytes(b"%PDF-1.7\n")
    with pytest.raises(SvodError, match=r"report\.pdf: Not a catalogue file"):
        network.load_files("north", [network.file(shelf(3)), stray])
    assert (network.position, branches.every(network.store)) == (0, {})
    assert network.load("north", shelf(3)).added == 3


def test_a_branch_reads_its_files_by_its_own_settings(network):
    branches.save(network.store, branches.Branch("north", "North", settings=branches.BranchSettings(encoding="koi8-r")))
    stream = io.BytesIO()
    writing.write([book("1", "Я")], stream, "iso2709", "koi8-r")
    (file := network.folder / "short.mrc").write_bytes(stream.getvalue())
    network.load_files("north", [file])
    assert network.union("north", "1").record.first("245").endswith("Я")


def test_a_branch_code_is_the_same_in_any_letter_case(network):
    network.load("Филиал-1", shelf(1))
    assert network.load("ФИЛИАЛ-1", shelf(1)).unchanged == 1


@pytest.mark.parametrize("code", ["", "two words", "../up", "a/b", "Union", "x" * 65])
def test_a_code_that_cannot_name_a_database_is_refused(network, code):
    with pytest.raises(branches.BranchError):
        network.load(code, shelf(1))


def test_equal_records_without_an_id_are_all_kept(network):
    assert network.load("north", [book(None)] * 3).added == 3
    assert counts(network.load("north", [book(None)] * 2, full=True)) == {"read": 2, "unchanged": 2, "withdrawn": 1}


def test_a_text_file_that_ends_in_mid_line_withdraws_nothing_without_force(network):
    network.load("north", shelf(10))
    file = write_file(network.folder / "export.mrk", shelf(9), "mrk")
    file.write_bytes(file.read_bytes().rstrip()[:-2])
    assert network.load_files("north", [file], full=True).withdrawn == 0
    assert network.load_files("north", [file], full=True, force=True).withdrawn == 1


def test_the_same_file_again_is_told_as_the_first_time_until_the_branch_changes(network):
    file = network.file([*shelf(3), book("b0", "Another edition")])
    first = network.load_files("north", [file])
    again = network.load_files("north", [file])
    assert (again.read, again.added, again.unchanged, again.warnings) == (4, 0, 4, first.warnings)
    assert list(loads.notes(network.store, 2)) == list(loads.notes(network.store, 1)) != []
    network.load("north", [book("b1", "Changed meanwhile"), book("x")])
    assert network.load_files("north", [file]).changed == 1
    assert network.load_files("north", [file], full=True).withdrawn == 1
    write_file(file, shelf(4))
    assert network.load_files("north", [file]).added == 1


def test_records_known_by_their_bytes_load_as_if_they_were_read(network):
    records = shelf(6)
    network.load("north", records)
    summary = network.load("north", [*records[:4], book("b1", "A twin"), records[2], book("b4", "Changed")], full=True)
    counts = summary.added, summary.changed, summary.unchanged, summary.superseded, summary.withdrawn
    assert counts == (1, 1, 4, 1, 1)
    assert network.load("south", records).added == 6


def test_a_load_long_enough_for_other_processes_gives_what_small_ones_give(network, tmp_path):
    records = [book(f"b{n}", f"Tome {n // 2}", author=f"A{n // 2}, B", pages=10 + n // 2) for n in range(1600)]
    network.load("north", records)
    other = Network(tmp_path / "other")
    for start in range(0, 1600, 800):
        other.load("north", records[start : start + 800])
    assert (len(network.clusters()), network.checksum) == (800, other.checksum)


def test_the_work_of_a_reload_grows_no_faster_than_the_branch(tmp_path):
    def store_steps(count):
        network, steps = Network(tmp_path / str(count)), []
        network.load("north", shelf(count))
        network.store.set_progress_handler(lambda: steps.append(1), 100)
        for format in ("iso2709", "marcxml"):
            network.load_files("north", [write_file(tmp_path / format, shelf(count), format)], full=True)
        return len(steps)

    assert store_steps(400) < 5 * store_steps(100)


def test_a_database_whose_titles_are_not_found_is_pointed_to_a_mapping(network):
    untitled = [record(f"001 {n}", f"500   $aNote {n}") for n in range(3)]
    assert network.load("north", [*shelf(3), *untitled]).remarks == []
    assert "3 of the records have no title" in network.load("south", untitled).remarks[0]


def test_a_file_whose_name_is_not_utf_8_is_loaded(network):
    file = write_file(network.folder / os.fsdecode("кат.mrc".encode("cp1251")), shelf(2))
    assert network.load_files("north", [file]).added == 2
    assert loads.history(network.store)[0].files == "\ufffd\ufffd\ufffd.mrc"
