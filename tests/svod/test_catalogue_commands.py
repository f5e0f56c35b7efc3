import json
import os
import shutil
from pathlib import Path

import mappings
from marcio import reading, writing
from tests import needs
from tests.command import Svod
from tests.engines import delete_indexes, free_port
from tests.network import book, shelf, write_file

COPY = "852   $bHall$p77"


def test_two_branches_load_merge_and_are_searchable_when_the_command_returns(svod_on_each_engine, tmp_path):
    svod = svod_on_each_engine
    loaded = svod.json("load", "north", write_file(tmp_path / "n.mrc", [book("1"), *shelf(2)]))
    expected = {"read": 3, "added": 3, "changed": 0, "unchanged": 0, "withdrawn": 0, "rejected": 0}
    assert expected.items() <= loaded.items()
    svod("load", "south", "-", stdin=write_file(tmp_path / "s.xml", [book("2")], "marcxml").read_bytes())
    found = svod.json("search", "river marsh")
    (hit,) = found["hits"]
    assert (found["total"], hit["title"], hit["branches"]) == (1, "The river towns", ["north", "south"])
    assert svod("feed", "position") == "4\n"
    svod("branch", "withdraw", "north", "--yes")
    assert [hit["branches"] for hit in svod.json("search", "london")["hits"]] == [["south"]]
    assert "1 union records" in svod("check")


def test_a_dry_run_and_a_mistyped_folder_leave_nothing_behind(svod, tmp_path):
    assert svod.json("load", "north", write_file(tmp_path / "n.mrc", shelf(2)), "--dry-run")["added"] == 2
    assert f"no catalogue in {svod.data}" in svod.refusal("search", "river")
    assert not svod.data.exists()


def test_a_name_or_a_data_folder_that_is_not_utf_8_is_refused(svod, tmp_path):
    file, name = write_file(tmp_path / "n.mrc", shelf(2)), os.fsdecode("Центр".encode("cp1251"))
    svod("load", "north", file)
    assert "not UTF-8" in svod.refusal("branch", "set", "north", "--name", name)
    assert "a path that is not UTF-8" in Svod(tmp_path / name).refusal("load", "north", file)


def test_the_guard_follows_the_settings_and_yields_to_force(svod, tmp_path):
    svod("load", "north", write_file(tmp_path / "all.mrc", shelf(40)))
    most = write_file(tmp_path / "most.mrc", shelf(34))
    (svod.data / "svod.toml").write_text("withdraw_percent = 10\n")
    assert "--force" in svod.refusal("load", "north", most, "--full")
    assert svod.json("load", "north", most, "--full", "--force")["withdrawn"] == 6


def test_rejected_records_come_back_as_a_file_that_loads_once_mended(svod, tmp_path):
    good = writing.to_iso2709(book("1"))
    broken = good.replace(b"\x1e", b"|")
    (file := tmp_path / "export.mrc").write_bytes(writing.to_iso2709(shelf(1)[0]) + broken)
    out, err = svod.run("load", "north", file)
    assert b"1 rejected" in out
    assert "export.mrc, record 2" in err
    assert "export.mrc, record 2" in svod("loads", "show", 1)
    svod("loads", "rejected", 1, "-o", mended := tmp_path / "mend.mrc")
    mended.write_bytes(mended.read_bytes().replace(b"|", b"\x1e"))
    assert svod.json("load", "north", mended)["added"] == 1


def test_branches_are_named_ranked_and_listed(svod, tmp_path):
    svod("load", "north", write_file(tmp_path / "n.mrc", shelf(2)))
    svod("branch", "set", "south", "--name", "Южная библиотека", "--rank", 1, "--encoding", "Windows-1251")
    south, north = svod.json("branch", "list")
    assert (south["name"], south["settings"]["encoding"], north["records"]) == ("Южная библиотека", "cp1251", 2)
    assert "Branches: south, north" in svod.refusal("branch", "withdraw", "west", "--yes")
    svod.refusal("branch", "withdraw", "north", stdin=b"n\n")
    assert svod.json("search", "london")["total"] == 2


def test_export_gives_union_records_under_their_alkods_and_a_branch_its_own_records(svod, tmp_path):
    sent = book("1", "The river towns", COPY, "999   $acat1")
    for branch in ("north", "south"):
        svod("load", branch, write_file(tmp_path / "sent.mrc", [sent]))
    exported = svod.run("export", "--to", "iso2709", "--dialect", "rusmarc")[0]
    ((union,),) = [[entry.record for entry in reading.read_bytes(exported)]]
    assert (union.dialect, union.local_id) == ("rusmarc", svod.rows("report", "clusters", "--to", "csv")[0]["alkod"])
    assert (len(union.texts("899")), b"cat1" in exported) == (2, False)
    (own,) = reading.read_bytes(svod.run("export", "--to", "marcxml", "--branch", "south", "--as-sent")[0])
    assert own.record.fields == sent.fields


def test_a_report_opens_in_excel_with_cyrillic_and_without_formulas(svod, tmp_path):
    svod("load", "north", write_file(tmp_path / "n.mrc", [book("1", "=СУММ(A1) и другие формулы")]))
    assert svod.run("report", "clusters", "--to", "csv")[0].startswith(b"\xef\xbb\xbfalkod,branch,local_id,")
    assert svod.rows("report", "clusters")[0]["title"] == "'=СУММ(A1) и другие формулы"


def test_a_split_and_a_merge_from_the_terminal_show_in_search_and_can_be_undone(svod, tmp_path):
    svod("load", "north", write_file(tmp_path / "n.mrc", [book("1"), book("2")]))
    svod("split", "north", "2")
    assert "svod undo 2" in svod("merge", *(hit["alkod"] for hit in svod.json("search", "river")["hits"]))
    assert svod.json("search", "river")["total"] == 1
    svod("undo", 2)
    assert svod.json("search", "river")["total"] == 2


def test_a_new_recipe_stops_loads_until_it_is_previewed_and_applied(svod, tmp_path):
    svod("load", "north", file := write_file(tmp_path / "n.mrc", shelf(3)))
    old, before = svod.rows("report", "clusters")[0]["alkod"], svod("checksum")
    edited = shutil.copytree(Path(mappings.__file__).parent, tmp_path / "edited" / "mappings") / "alkod.toml"
    edited.write_text(edited.read_text().replace("\nversion = 1", "\nversion = 2").replace("author = 5", "author = 3"))
    svod.variables["PYTHONPATH"] = str(tmp_path / "edited")
    assert "svod rekey" in svod.refusal("load", "north", file)
    preview = svod.json("rekey")
    assert (preview["recoded"], preview["redirected"], svod("checksum")) == (3, 3, before)
    assert svod.json("rekey", "--apply") == preview | {"applied": True}
    assert dict(preview["examples"])[old] in {hit["alkod"] for hit in svod.json("search", "london")["hits"]}
    assert svod.json("load", "north", file)["unchanged"] == 3
    svod("check")


def test_a_lost_index_fails_the_check_which_names_the_repair(svod_on_each_engine, engine_settings, tmp_path):
    svod = svod_on_each_engine
    svod("load", "north", write_file(tmp_path / "n.mrc", shelf(3)))
    if engine_settings.urls:
        delete_indexes(engine_settings.urls[0], engine_settings.index_name)
    else:
        shutil.rmtree(svod.data / "index")
    assert "svod reindex" in svod("check", status=1)
    svod("reindex")
    svod("check")


def test_a_load_commits_while_elasticsearch_is_down(tmp_path):
    svod = Svod(tmp_path / "data", {"SVOD_ELASTICSEARCH_URL": f"http://127.0.0.1:{free_port()}"})
    out, err = svod.run("load", "north", write_file(tmp_path / "n.mrc", shelf(3)), "--json")
    assert (json.loads(out)["added"], svod("feed", "position")) == (3, "3\n")
    assert "not searchable yet" in err


def test_a_master_file_may_be_named_with_its_cross_reference_and_a_reload_reads_both(svod, tmp_path):
    master, references = tmp_path / "IBIS.MST.gz", tmp_path / "ibis.xrf"
    shutil.copyfile(needs.shared("irbis/irbis32-ibis.mst.gz"), master)
    shutil.copyfile(needs.shared("irbis/irbis32-ibis.xrf"), references)
    whole = svod.json("load", "north", references, master)
    assert (whole["added"], whole["rejected"]) == (268, 0)
    references.write_bytes(references.read_bytes()[:512])
    assert svod.json("load", "north", master)["unchanged"] < whole["added"]
    assert "name the .mst" in svod.refusal("load", "north", references)


def test_a_place_that_cannot_be_written_is_named_as_it_was_given(svod, tmp_path):
    file, output = write_file(tmp_path / "n.mrc", shelf(1)), tmp_path / "absent" / "n.mrk"
    assert f"{output}: No such file" in svod.refusal("convert", file, "--to", "mrk", "--output", output)
    (svod.data / "svod.sqlite").mkdir(parents=True)
    assert f"{svod.data / 'svod.sqlite'} cannot be opened for writing" in svod.refusal("load", "north", file)
