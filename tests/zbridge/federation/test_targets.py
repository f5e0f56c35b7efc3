"""Targets and groups in the settings, `svod target`, and the probes."""

import json
from contextlib import contextmanager

import pytest

from catalog.store import audit
from catalog.store import targets as stored
from catalog.store.audit import Actor
from catalog.store.database import open_store
from catalog.store.targets import Probe
from tests.command import Svod
from tests.engines import free_port
from tests.zbridge.federation.remotes import PROTOCOLS, RUSSIAN, address, raw_server, relay, target_at
from tests.zebra import zebrasrv
from zbridge.config import BridgeConfig
from zbridge.federation import directory, probing, trial
from zbridge.federation.targets import TargetError, checked_target

HERE = "127.0.0.1:210/books"


@contextmanager
def old_zebra(folder, encoding, password=None):
    with zebrasrv(folder, RUSSIAN, encoding, password) as real, raw_server(relay(real.port, negotiates=False)) as old:
        yield old


@pytest.fixture
def store(tmp_path):
    opened = open_store(tmp_path / "data")
    yield opened
    opened.close()


def test_there_is_no_target_by_default(store):
    assert directory.every_target(BridgeConfig(), store) == {}


@pytest.mark.parametrize(
    ("settings", "protocol", "shown"),
    [
        ({"address": "Library.example/Books"}, "z39.50", "library.example:210/Books"),
        ({"address": " tcp:library.example:9999/A+B "}, "z39.50", "library.example:9999/A+B"),
        ({"address": "Z39.50s://[::1]:2100", "database": "Книги"}, "z39.50", "[::1]:2100/Книги"),
        ({"address": "HTTPS://library.example/sru/", "database": "a b"}, "sru", "https://library.example/sru/a%20b"),
        ({"ADDRESS": "http://library.example/sru?operation=explain&key=secret"}, "sru", "http://library.example/sru"),
    ],
)
def test_an_address_is_read_as_libraries_publish_it(settings, protocol, shown):
    read = checked_target("one", settings).address
    assert (read.protocol, str(read)) == (protocol, shown)
    assert "operation" not in read.url


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"address": ""}, "has no address"),
        ({"address": "library.example:210"}, "names no database"),
        ({"address": "library.example:99999/books"}, "1 to 65535"),
        ({"address": "ftp://library.example/books"}, "host:port/database"),
        ({"address": "http://ann:sesame@library.example/"}, "Give those separately"),
        ({"address": "http://library.example/a\r\nHost: b"}, "one line of text"),
        ({"adress": HERE}, "Did you mean address?"),
        ({"password": "sesame"}, "a password but no user"),
        ({"user": "ann", "password": ["sesame"]}, "wrong value for password"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"dialect": "mab"}, "Unknown dialect"),
        ({"syntax": "sutrs"}, "Choose from: marc21"),
        ({"timeout": 0}, "number of seconds"),
        ({"timeout": "nan"}, "number of seconds"),
        ({"version": 1.1}, "Only an SRU target"),
        ({"enabled": "no"}, "true or false"),
        ({"indexes": {"tittle": 4}}, "no index 'tittle'"),
        ({"indexes": {"title": "x=4"}}, "type=value"),
        ({"address": "http://library.example", "indexes": {"title": "a or b"}}, "not the name of a CQL index"),
    ],
)
def test_a_wrong_setting_is_named_and_the_password_is_not(settings, said):
    with pytest.raises(TargetError, match="The target one ") as caught:
        directory.check_settings(BridgeConfig(targets={"One": {"address": HERE, **settings}}))
    assert said in str(caught.value)
    assert "sesame" not in str(caught.value)


@pytest.mark.parametrize(
    ("groups", "said"),
    [
        ({"all": {}}, "has no members"),
        ({"all": {"targets": "one"}}, "must be a list"),
        ({"all": {"target": ["one"]}}, "Did you mean targets?"),
        ({"union": {"targets": ["one"]}}, "cannot be the name"),
        ({"all": {"databases": ["ALL"]}}, "lists the group all"),
        ({"all": {"targets": ["one"]}, "All": {"targets": ["one"]}}, "twice"),
    ],
)
def test_a_wrong_group_is_named(groups, said):
    with pytest.raises(TargetError, match=said):
        directory.check_settings(BridgeConfig(groups=groups))


def test_a_password_does_not_follow_a_target_to_another_server(store):
    config = BridgeConfig()
    directory.add(config, store, "one", {"address": HERE, "user": "ann", "password": "sesame"}, Actor())
    assert directory.change(config, store, "one", {"address": f"{HERE}2"}, Actor()).password == "sesame"
    with pytest.raises(TargetError, match="give its password again"):
        directory.change(config, store, "one", {"address": "127.0.0.2/books"}, Actor())
    assert directory.change(config, store, "one", {"user": ""}, Actor()).password == ""


def test_the_command_line_adds_tests_changes_probes_and_removes_a_target(tmp_path, store):
    dead = {"dead": {"address": address("sru", free_port())}}
    svod = Svod(tmp_path / "data", {"SVOD_TARGETS": json.dumps(dead)})
    with old_zebra(tmp_path / "zebra", "cp1251", password="ann/sesame") as zebra:
        svod("target", "add", "RSL", address("z39.50", zebra.port), "--user", "ann", stdin=b"sesame\r\n")
        said = " ".join(svod("target", "test", "rsl").split())
        for finding in ("Zebra", "Dialect: rusmarc", "Record encoding: cp1251", "Set its encoding to cp1251."):
            assert finding in said
        svod("target", "set", "rsl", "--encoding", "Windows-1251", "--title", "РГБ", "--index", "series=1=4")
        probed = svod("target", "probe", status=1)
    assert "dead cannot be reached" in probed and "rsl answered in" in probed
    listed = svod.json("target", "list")
    assert [(one["title"], one["state"].split()[0]) for one in listed] == [
        ("dead", "unreachable"),
        ("РГБ", "answering"),
    ]
    assert "comes from the settings" in svod.refusal("target", "remove", "dead")
    assert "dead cannot be reached" in svod.refusal("target", "test", "dead")
    svod("target", "remove", "rsl")
    entries = list(audit.entries(store))
    assert [one.action for one in entries] == ["target-removed", "target-changed", "target-added"]
    assert "sesame" not in f"{said} {listed} {entries}"


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_trial_tells_what_works(zebra, protocol):
    report = trial.try_out(target_at(protocol, zebra.port, indexes={"subject": ""}))
    assert (report.failure, report.hits, report.title, report.scan) == (None, 1, "A history of Zürich", "")
    assert (report.dialect, report.record_encoding, report.advice) == ("marc21", "utf-8", {})
    assert [index for index, refusal in report.indexes.items() if refusal] == ["subject"]
    assert report.syntaxes["marcxml"] == ""


@pytest.mark.parametrize("configured", ["", "cp1251"])
def test_a_trial_sees_the_encoding_whatever_the_settings_say(tmp_path, configured):
    with old_zebra(tmp_path, "koi8-r") as zebra:
        report = trial.try_out(target_at("z39.50", zebra.port, encoding=configured))
    assert (report.record_encoding, report.query_encoding) == ("koi8-r", "koi8-r")
    assert (report.title, report.advice) == ("История государства Российского", {"encoding": "koi8-r"})


def test_targets_are_probed_when_their_turn_comes(tmp_path, store, zebra):
    up, down = ({"address": address("z39.50", port)} for port in (zebra.port, free_port()))
    targets = {"up": up, "down": down, "off": {**down, "enabled": False}}
    assert probing.start_due_probes(BridgeConfig(targets=targets, probe_minutes=0), tmp_path / "data") is None
    for day in (1, 2):
        stored.add_probe(store, "down", Probe(f"2020-01-0{day}T00:00:00Z", 40, "timeout" if day == 2 else ""))
    probing.start_due_probes(BridgeConfig(targets=targets), tmp_path / "data").join()
    assert probing.start_due_probes(BridgeConfig(targets=targets), tmp_path / "data") is None
    up, down, off = (probing.health(store, name) for name in targets)
    assert (up.probes, up.answered, off) == (1, 1, None)
    assert (down.last.failure, down.since, down.answered) == ("unreachable", "2020-01-02T00:00:00Z", 1)


def test_only_the_latest_probes_are_kept(store):
    store.execute("BEGIN")
    for number in range(stored.PROBES_KEPT + 5):
        stored.add_probe(store, "one", Probe("2020-01-01T00:00:00Z", number))
    assert stored.probes(store, "one", -1)[-1].milliseconds == 5
