import itertools

import pytest

from catalog.changes import Created, Deleted
from catalog.store import alerts, contributions, edits, feed, proposals, rights, waiting
from catalog.store.rights import Rights
from indexer import deciding, membership, rekeying
from indexer.guard import Guard
from indexer.loading import MassWithdrawalError
from marcio import dialects
from marcio.record import IRBIS
from replication import delta, editing, receiving
from replication.delta import DeltaError
from replication.editing import Editor
from tests.network import book, shelf
from tests.records import record
from tests.replication.hubs import changed

RIVERS, LAKES, SEAS = (f"650  0$a{word}" for word in ("Rivers", "Lakes", "Seas"))
NOTE = "500   $aWith maps."
IMPRINT = "260   $aLondon :$bFaber,$c{}"


def copy(branch, number, status="available"):
    return f"852   $a{branch}$p{number}$zStatus: {status}"


@pytest.fixture
def alkod(hub):
    """A record of `centre` that `north` holds too. `north` outranks `south`, and both may change anything."""
    hub.rank(centre=1, north=2, south=3, west=3)
    hub.load("centre", [book("c1", "The river towns", RIVERS, NOTE, copy("centre", 1))])
    hub.load("north", [book("n1", "The river towns", copy("north", 2))])
    for code in ("north", "south"):
        rights.save(hub.store, code, Rights())
    return hub.alkod("centre", "c1")


def test_changes_to_different_fields_both_stand(hub, alkod):
    hub.send("north", changed(alkod, (RIVERS, LAKES)))
    hub.send("south", changed(alkod, (NOTE, None), (None, "504   $aIndex.")))
    assert [hub.texts(alkod, tag) for tag in ("650", "500", "504")] == [[" 0$aLakes"], [], ["  $aIndex."]]
    assert hub.conflicts() == []


@pytest.mark.parametrize("order", [("north", "south"), ("south", "north")])
@pytest.mark.parametrize(("high", "low"), [(LAKES, SEAS), (None, SEAS), (LAKES, None)])
def test_the_higher_rank_stands_whichever_came_first(hub, alkod, order, high, low):
    for code in order:
        hub.send(code, changed(alkod, (RIVERS, high if code == "north" else low)))
    assert hub.texts(alkod, "650") == ([" 0$aLakes"] if high else [])
    assert hub.conflicts() == [("rank", "north", "south")]


def test_a_late_change_of_equal_rank_does_not_overwrite_the_newer_value(hub, alkod):
    rights.save(hub.store, "west", Rights())
    hub.send("west", changed(alkod, (RIVERS, LAKES)))
    hub.send("west", changed(alkod, (LAKES, "650  0$aPonds")))
    hub.send("south", changed(alkod, (RIVERS, SEAS)))
    assert hub.texts(alkod, "650") == [" 0$aPonds"]
    assert hub.conflicts() == [("first", "west", "south")]


def test_a_late_change_yields_to_what_a_higher_branch_has_loaded_since(hub, alkod):
    hub.load("centre", [book("c1", "The river towns", LAKES, NOTE)])
    hub.send("south", changed(alkod, (RIVERS, SEAS)))
    assert (hub.texts(alkod, "650"), hub.conflicts()) == ([" 0$aLakes"], [("rank", "centre", "south")])


def test_a_later_load_of_a_higher_branch_outranks_an_edit(hub, alkod):
    hub.send("south", changed(alkod, (RIVERS, SEAS)))
    hub.load("centre", [book("c1", "The river towns", LAKES, NOTE)])
    assert (hub.texts(alkod, "650"), hub.conflicts()) == ([" 0$aLakes"], [("rank", "centre", "south")])


def test_the_same_change_twice_is_no_conflict(hub, alkod):
    hub.send("north", changed(alkod, (RIVERS, LAKES), (NOTE, None)))
    assert hub.send("south", changed(alkod, (RIVERS, LAKES), (NOTE, None))).ignored == 2
    assert (hub.texts(alkod, "650"), hub.conflicts()) == ([" 0$aLakes"], [])


def test_changes_that_cannot_be_placed_are_recorded(hub, alkod):
    outcome = hub.send("north", changed(alkod, (SEAS, LAKES)), changed("nothing", (None, NOTE)))
    assert [kind for kind, *_ in hub.conflicts()] == ["not-found", "no-record"]
    assert outcome.conflicts == len(outcome.remarks) == 2


@pytest.mark.parametrize("order", [("north", "south"), ("south", "north")])
def test_two_branches_that_create_one_record_get_the_higher_ones_description(hub, alkod, order):
    for code in order:
        hub.send(code, Created("x", book("x", "Tides", f"500   $aBy {code}", copy(code, 5))))
    made = hub.alkod("south", "x")
    assert hub.texts(made, "500") == ["  $aBy north"]
    assert hub.record(made).branches == ["north", "south"]
    assert hub.conflicts() == [("same-record", "north", "south")]


def test_a_new_record_does_not_make_other_branches_copies_the_senders(hub, alkod):
    outcome = hub.send("south", Created("x", book("x", "Tides", copy("centre", 1), copy("south", 5), copy("DLC", 6))))
    assert sorted(hub.copies(hub.alkod("south", "x"))) == [("south", n, "available") for n in "56"]
    assert outcome.remarks == ["x: other branches' copies are left out of the new record."]


def test_two_different_records_with_one_alkod_are_made_distinct(hub, alkod):
    for code, isbn, series in (
        ("north", "9780306406157", "Sea library ;$v1"),
        ("south", "9780140449136", "Sea library ;$v2"),
    ):
        hub.send(
            code,
            Created(
                "x",
                book(
                    "x",
                    "Tides",
                    f"020   $a{isbn}",
                    f"490 0 $a{series}",
                    f"041 0 $a{'eng' if code == 'north' else 'fre'}",
                ),
            ),
        )
    assert hub.contribution("north", "x").code == hub.contribution("south", "x").code
    assert hub.alkod("south", "x") == hub.alkod("north", "x") + "2"


def test_deleting_a_record_that_others_hold_takes_only_ones_own_holdings(hub, alkod):
    assert hub.send("south", Deleted(alkod)).ignored == 1
    assert hub.send("north", Deleted(alkod)).deleted == 1
    assert hub.copies(alkod) == [("centre", "1", "available")]
    hub.send("centre", Deleted("c1"))
    assert hub.leads_to(alkod) is None


def test_a_record_of_worksheet_defaults_is_left_out_and_counted(hub, alkod):
    blank = record("920 PAZK", "101 rus", "200 ^A", "907 ^A20260101^BИванова", dialect=IRBIS)
    with_place = record("920 PAZK", "210 ^AМосква", dialect=IRBIS)
    assert hub.send("north", Created("1", blank), Created("2", with_place)).empty == 1
    assert hub.send("north", Created("3", with_place), guard=Guard(empty_tags=frozenset({"210"}))).empty == 1
    summary = hub.load("north", [record("001 9", "040   $aXX"), book("8", "Tides")])
    assert (summary.empty, summary.added) == (1, 1)


def test_a_delta_never_applies_twice(hub, alkod):
    data = delta.to_bytes(delta.Up("once"), [changed(alkod, (None, "852   $anorth$bAttic"))])
    assert not hub.receive("north", data).repeated
    before = hub.checksum
    assert hub.receive("north", data).repeated
    assert hub.checksum == before


def test_a_delta_of_another_branch_is_refused(hub, alkod):
    with pytest.raises(DeltaError, match="made by the branch north, not by south"):
        hub.receive("south", delta.to_bytes(delta.Up("x", "north"), []))


def test_without_rights_a_branch_changes_its_own_and_the_rest_waits(hub, alkod):
    hub.load("west", [book("w1", "Tides", NOTE)])
    own = hub.alkod("west", "w1")
    outcome = hub.send(
        "west",
        changed(own, (NOTE, None)),
        changed(alkod, (RIVERS, LAKES), (None, copy("west", 9)), (copy("north", 2), copy("north", 2, "lost"))),
    )
    assert (outcome.applied, outcome.waiting) == (2, 2)
    assert (hub.texts(own, "500"), hub.texts(alkod, "650")) == ([], [" 0$aRivers"])
    assert hub.copies(alkod)[1:] == [("north", "2", "available"), ("west", "9", "available")]


def test_the_corrector_answers_what_the_rights_hold_back(hub, alkod):
    tags = {"650": {"add": "n+5650", "change": "n+5650"}, "500": {"delete": "n"}}
    rights.save(hub.store, "south", Rights(create="n+900", tags=tags))
    before = hub.checksum
    outcome = hub.send(
        "south", changed(alkod, (RIVERS, LAKES), (None, SEAS), (NOTE, None)), Created("s", book("s", "Tides"))
    )
    assert (outcome.waiting, outcome.refused, hub.checksum) == (3, 1, before)
    lakes, seas, tides = waiting.queue(hub.store)
    assert [one.working_field for one in (lakes, tides)] == ["5650", "900"]
    assert editing.answer(hub.store, [lakes.id, tides.id], True) == 2
    assert editing.answer(hub.store, [lakes.id, seas.id], False) == 1
    assert hub.texts(alkod, "650") == [" 0$aLakes"]
    assert hub.union("south", "s").branches == ["south"]
    assert waiting.count(hub.store) == 0


def test_rights_hold_for_loads_too(hub, alkod):
    rights.save(hub.store, "centre", Rights("n", "n+1", tags={"650": {"change": "n+5650"}, "500": {"delete": "n"}}))
    sent = [book("c1", "The river towns", LAKES, copy("centre", 1, "lost")), book("c2", "Tides")]
    summary = hub.load("centre", sent)
    assert (summary.changed, summary.added, summary.refused, summary.waiting) == (1, 0, 2, 1)
    assert (hub.texts(alkod, "650"), hub.texts(alkod, "500")) == ([" 0$aRivers"], ["  $aWith maps."])
    assert hub.copies(alkod)[0] == ("centre", "1", "lost")
    editing.answer(hub.store, [one.id for one in waiting.queue(hub.store)], True)
    assert hub.texts(alkod, "650") == [" 0$aLakes"]
    assert hub.load("centre", sent[1:], full=True, force=True).withdrawn == 0
    editing.answer(hub.store, [one.id for one in waiting.queue(hub.store)], False)
    hub.load("centre", sent[1:], full=True, force=True)
    assert waiting.count(hub.store) == 0


@pytest.mark.parametrize("kind", ["deletion", "correction"])
def test_a_mass_change_is_held_until_it_is_released(hub, kind):
    hub.load("north", shelf(30))
    items = [Deleted(f"b{n}") if kind == "deletion" else changed(f"b{n}", (None, NOTE)) for n in range(12)]
    before, guard = hub.checksum, Guard(corrected=10)
    for name in ("first", "second"):
        assert hub.receive("north", delta.to_bytes(delta.Up(name), items), guard).proposal.state == "held"
    assert hub.checksum == before
    assert "is held" in alerts.latest(hub.store)[0].subject
    second, first = proposals.latest(hub.store)
    assert receiving.reject(hub.store, first.id).state == "rejected"
    outcome = receiving.release(hub.store, second.id, guard).outcome
    assert outcome.deleted + outcome.applied == 12


def test_changing_the_status_of_many_copies_is_no_mass_change(hub):
    books = [
        [book(f"b{n}", f"Book {n}", copy("north", n, status)) for n in range(12)] for status in ("available", "lost")
    ]
    hub.load("north", books[0])
    assert hub.load("north", books[1], guard=Guard(corrected=5)).changed == 12
    items = [changed(f"b{n}", (copy("north", n, "lost"), copy("north", n))) for n in range(12)]
    assert hub.send("north", *items, guard=Guard(corrected=5)).applied == 12


def test_a_load_with_a_global_correction_is_held(hub):
    hub.load("north", [book(f"b{n}", f"Book {n}") for n in range(12)])
    corrected = [book(f"b{n}", f"Book {n}", NOTE) for n in range(12)]
    with pytest.raises(MassWithdrawalError, match="descriptions of 12 records"):
        hub.load("north", corrected, guard=Guard(corrected=5))
    assert alerts.latest(hub.store)[0].subject == "A load of north is held"
    assert hub.load("north", corrected, guard=Guard(corrected=5), force=True).changed == 12


def test_a_change_of_the_alkod_keeps_the_redirect_the_holdings_and_the_edits(hub, alkod):
    hub.send("south", changed(alkod, (RIVERS, LAKES), (None, copy("south", 3))))
    hub.send("north", changed(alkod, (IMPRINT.format(1990), IMPRINT.format(1975)), (NOTE, None)))
    moved = hub.leads_to(alkod)
    assert "1975" in moved
    assert hub.record(moved).branches == ["centre", "north", "south"]
    assert (hub.texts(moved, "650"), hub.texts(moved, "500")) == ([" 0$aLakes"], [])
    hub.load("north", [book("n1", "The river towns", copy("north", 2, "lost"))])
    rekeying.rekey(hub.store)
    assert hub.alkod("north", "n1") == hub.alkod("centre", "c1") == moved
    hub.send("north", changed(moved, (IMPRINT.format(1975), IMPRINT.format(1990))))
    assert hub.leads_to(moved) == hub.leads_to(alkod) == alkod


def test_a_corrected_record_joins_its_duplicate(hub, alkod):
    hub.load("south", [book("s1", "The river towns", year=1909)])
    hub.send("south", changed(hub.alkod("south", "s1"), (IMPRINT.format(1909), IMPRINT.format(1990))))
    assert hub.alkod("south", "s1") == alkod


def test_a_contribution_that_is_split_off_gets_its_own_alkod_back(hub, alkod):
    hub.send("north", changed(alkod, (IMPRINT.format(1990), IMPRINT.format(1975))))
    deciding.split(hub.store, hub.contribution("north", "n1").id)
    assert "1990" in hub.alkod("north", "n1")
    assert "1975" in hub.alkod("centre", "c1")


def test_a_withdrawn_branch_leaves_no_trace_but_what_others_built_on(hub, alkod):
    before = hub.checksum
    hub.send(
        "south", changed(alkod, (IMPRINT.format(1990), IMPRINT.format(1975)), (RIVERS, SEAS), (None, copy("south", 3)))
    )
    membership.withdraw_branch(hub.store, "south")
    assert hub.checksum == before
    hub.send("south", changed(alkod, (RIVERS, SEAS)))
    hub.send("north", changed(alkod, (SEAS, LAKES)))
    membership.withdraw_branch(hub.store, "south")
    assert hub.texts(alkod, "650") == [" 0$aLakes"]


def test_edits_outlive_the_contribution_that_they_were_made_on(hub, alkod):
    hub.send("south", changed(alkod, (None, "504   $aIndex.")))
    hub.send("centre", Deleted(alkod))
    assert hub.texts(alkod, "504") == ["  $aIndex."]


def test_a_copy_that_is_lent_and_returned_leaves_no_edit(hub, alkod):
    before, states = hub.checksum, ["available", "on loan", "reserved", "available"]
    for old, new in itertools.pairwise(states):
        assert hub.send("north", changed(alkod, (copy("north", 2, old), copy("north", 2, new)))).applied == 1
    assert hub.checksum == before
    assert edits.by_branch(hub.store, "north") == []


def test_a_load_has_the_last_word_on_the_branchs_own_copies(hub, alkod):
    hub.send("north", changed(alkod, (copy("north", 2), copy("north", 2, "on loan")), (None, copy("north", 8))))
    for status in ("lost", "available"):
        hub.load("north", [book("n1", "The river towns", copy("north", 2, status), copy("north", 8))])
        assert hub.copies(alkod)[1:] == [("north", "2", status), ("north", "8", "available")]


def test_a_holding_added_to_anothers_record_survives_that_branch_but_never_leads(hub, alkod):
    hub.rank(south=1, centre=2)
    hub.send("south", changed(alkod, (None, copy("south", 3))))
    hub.load("centre", [book("c1", "The river towns", LAKES)])
    assert hub.texts(alkod, "500") == []
    for code in ("centre", "north"):
        membership.withdraw_branch(hub.store, code)
    assert hub.copies(alkod) == [("south", "3", "available")]


def test_a_holding_can_be_added_to_a_record_too_poor_to_match(hub, alkod):
    hub.load("centre", [book("p", "Annual report", author=None, year=None, pages=None)])
    poor = hub.alkod("centre", "p")
    hub.send("south", changed(poor, (None, copy("south", 3))))
    assert feed.current(hub.store, poor).union.branches == ["centre", "south"]


def test_a_change_in_irbis_reaches_a_record_in_marc21(hub, alkod):
    seen = dialects.crosswalk(hub.record(alkod).record, IRBIS)
    note = f"300 {seen.first('300')}"
    hub.send(
        "south",
        changed(alkod, (note, "300 С картами."), (None, "910 ^A0^B77^DЧЗ"), (None, "907 ^BИванова"), dialect=IRBIS),
    )
    assert hub.texts(alkod, "500") == ["  $aС картами."]
    assert hub.copies(alkod)[-1] == ("south", "77", "available")
    assert "Иванова" not in repr(hub.record(alkod))


def test_a_change_under_the_senders_local_id_goes_into_its_contribution(hub, alkod):
    hub.send(
        "north", changed("n1", (None, "999   $aPrice 5"), (copy("north", 2), copy("north", 2, "lost")), (RIVERS, LAKES))
    )
    own = hub.contribution("north", "n1").id
    assert contributions.records(hub.store, [own])[own].texts("999") == ["  \x1faPrice 5"]
    assert (hub.copies(alkod)[1], hub.texts(alkod, "650")) == (("north", "2", "lost"), [" 0$aLakes"])


def test_staff_roll_a_record_back_under_the_same_rights(hub, alkod):
    first, before = feed.current(hub.store, alkod).position, hub.checksum
    hub.send("south", changed(alkod, (RIVERS, SEAS), (IMPRINT.format(1990), IMPRINT.format(1975))))
    assert editing.roll_back(hub.store, Editor("w", "west"), alkod, first).outcome.waiting == 2
    assert editing.roll_back(hub.store, Editor("admin"), alkod, first).alkod == alkod
    assert hub.checksum == before


def test_a_new_record_is_checked_for_duplicates_and_replaces_none(hub, alkod):
    assert [(union.alkod, sure) for union, sure in editing.like_records(hub.store, book(None))] == [(alkod, True)]
    assert editing.like_records(hub.store, book(None, "Tides")) == []
    saved = editing.create_record(hub.store, Editor("n", "north"), "north", book("n1", "Tides"))
    assert saved.alkod not in ("", alkod)
    assert hub.alkod("north", "n1") == alkod
