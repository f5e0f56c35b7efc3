"""The pages of thesauri, local and remote, through Flask's test client."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest

from catalog.store import feed
from catalog.thesauri import keeping
from marcio.dialects import describe
from tests.command import Svod
from tests.engines import free_port
from tests.network import book
from tests.portal.staff.desk import Office, html, text
from zbridge.config import BridgeConfig

SUBJECTS = "/thesaurus/subjects"


def listed(response, path="//main"):
    """The terms of the page's lists, with their counts."""
    entries = html(response).xpath(f"{path}//ul[contains(@class, 'term-list')]/li/a")
    return {" ".join(a[0].text_content().split()): int(a[1][0].text) for a in entries}


def follow(desk, response, label, index=0):
    (href,) = html(response).xpath("//main//a[contains(normalize-space(), $label)]/@href", label=label)[index:][:1]
    return desk.get(href, follow_redirects=True)


def total(response):
    return int(re.search(r"(\d+) records? found", text(response))[1])


def with_subjects(office, *names):
    unions = feed.union_records(office.store)
    return sum(any(one.partition(" -- ")[0] in names for one in describe(u.record).subjects) for u in unions)


def with_thesaurus(office, name, content):
    (office.folder / name).write_text(content, encoding="utf-8")
    keeping.save(office.store, keeping.prepare(name, office.folder / name))
    office.index()
    return office.stranger()


def test_a_term_s_page_has_its_path_note_neighbours_counts_and_diagram(sample):
    page = sample.stranger().get(f"{SUBJECTS}?term=physics")
    assert text(page, "//nav[@class='trail']") == "Subjects Subject headings Science"
    assert "Matter, energy and motion." in text(page)
    assert listed(page, "//*[@id='nt']") == {"Black holes (Astronomy)": 1}
    assert listed(page, "//*[@id='rt']")["Chemistry"] == with_subjects(
        sample, "Chemistry", "Химия", "DNA", "Pesticides"
    )
    assert list(listed(page, "//*[@id='bt']")) == ["Science"]
    assert "Natural philosophy" in text(page, "//dl") and "Фізика" in text(page, "//dl")
    assert {"Science", "Physics", "Chemistry"} < set(html(page).xpath("//svg[@class='diagram']//text/text()"))


def test_a_term_with_two_parents_shows_both_paths(sample):
    page = sample.stranger().get(f"{SUBJECTS}?term=dna")
    assert sorted(path.xpath("string(li[last()])") for path in html(page).xpath("//nav[@class='trail']/ol")) == [
        "Biology",
        "Chemistry",
    ]


def test_one_click_finds_as_many_records_as_the_page_said(sample):
    desk = sample.stranger()
    page = desk.get(f"{SUBJECTS}?term=physics")
    alone = with_subjects(sample, "Physics", "Физика")
    under = with_subjects(sample, "Physics", "Физика", "Black holes (Astronomy)")
    assert 0 < alone < under
    assert [total(follow(desk, page, f"Show {hits} records")) for hits in (alone, under)] == [alone, under]


def test_filters_and_pages_of_records_stay_within_the_term(sample):
    desk = sample.stranger()
    everything = desk.get("/thesaurus/udc/records?term=82&under=1")
    assert total(follow(desk, everything, "Next page")) == total(everything) > 40
    assert 0 < total(follow(desk, everything, "Ukrainian")) < total(everything)
    index = [button.get("aria-label") for button in html(everything).xpath("//form//button")].index(
        "Find within results"
    )
    assert total(desk.get("/search?q=физика")) > total(desk.press(everything, "", index, within="физика")) == 0


def test_a_variant_and_a_translation_lead_to_their_term(sample):
    desk = sample.stranger()
    assert list(listed(desk.get(f"{SUBJECTS}?q=всесв"))) == ["Всесвіт → Cosmology"]
    assert desk.get(f"{SUBJECTS}?term=cosmology@uk").location == f"{SUBJECTS}?term=cosmology"
    assert list(listed(desk.get("/thesaurus/udc?q=51"))) == ["51 Mathematics", "517 Mathematical analysis"]


def test_a_search_for_a_non_preferred_term_offers_the_preferred_one(sample):
    assert "Космология" in text(sample.stranger().get("/search?q=вселенная"), "//*[contains(@class, 'notice')]")


@pytest.mark.parametrize(
    ("address", "status"),
    [
        ("/thesaurus/absent", 404),
        (f"{SUBJECTS}?term=absent", 404),
        (f"{SUBJECTS}/records", 404),
        (f"{SUBJECTS}/elsewhere?term=physics", 404),
        (f"{SUBJECTS}?page=x", 400),
        (f"{SUBJECTS}?page=7", 302),
        (f"{SUBJECTS}?q=*%00%22(", 200),
        (f"{SUBJECTS}?q={'a*' * 200}", 200),
        (f"{SUBJECTS}/offers?q=a", 200),
    ],
)
def test_an_odd_address_gets_a_plain_answer(sample, address, status):
    assert sample.stranger().get(address).status_code == status


def test_long_lists_are_paged_and_names_stay_text(tmp_path):
    names = [f"Term <b>{number}</b> / ?&" for number in range(130)]
    desk = with_thesaurus(Office(tmp_path), "long", "\n".join([*names, "Zoo", *(f"\tSub {n}" for n in range(101))]))
    second = follow(desk, desk.get("/thesaurus/long"), "Next page")
    assert list(listed(second)) == [*names[100:], "Zoo"]
    assert text(follow(desk, second, names[100]), "//h1") == names[100]
    assert list(listed(follow(desk, follow(desk, second, "Zoo"), "Next page"))) == ["Sub 100"]


def test_a_closed_thesaurus_is_neither_listed_nor_shown(tmp_path):
    office = Office(tmp_path)
    with_thesaurus(office, "inner", "1 Secret\n")
    Svod(tmp_path)("access", "deny", "inner")
    desk = Office(tmp_path).stranger()
    assert "inner" not in text(desk.get("/thesaurus/")).lower()
    assert {desk.get(f"/thesaurus/inner{rest}").status_code for rest in ("", "/offers?q=s", "/records?term=1")} == {403}


@pytest.fixture(scope="module")
def neighbour(server, tmp_path_factory):
    """Another catalogue, whose targets are the sample's server."""
    targets = {
        "far": {"address": f"{server.url}/sru/union"},
        "by-sru": {"address": f"{server.url}/sru/subjects", "thesaurus": True},
        "by-z": {"address": f"127.0.0.1:{server.port}/subjects", "thesaurus": True},
        "classes": {"address": f"127.0.0.1:{server.port}/udc", "thesaurus": True},
        "dead": {"address": f"127.0.0.1:{free_port()}/subjects", "thesaurus": True},
    }
    office = Office(tmp_path_factory.mktemp("neighbour"), bridge=BridgeConfig(targets=targets))
    office.load("own", [book("1", "Stars", "650  4$aКосмология", "080   $a524.8")])
    many = "".join(f"\tA rather long heading, number {number}\n" for number in range(40))
    return with_thesaurus(office, "local", f"Science\n\tPhysics\nMany\n{many}")


@pytest.mark.parametrize("name", ["by-sru", "by-z"])
def test_a_remote_thesaurus_is_walked_in_the_same_pages_down_to_our_records(neighbour, name):
    page = follow(neighbour, neighbour.get("/thesaurus/"), name)
    for label in ("Science", "Astronomy", "Cosmology"):
        page = follow(neighbour, page, label)
    assert text(page, "//nav[@class='trail']") == f"Subjects {name} Science Astronomy"
    assert "Stars" in text(follow(neighbour, page, "Show 1 record"))
    for typed in ("всесв", "Космолог"):
        found = neighbour.get(f"/thesaurus/{name}?q={typed}")
        assert text(follow(neighbour, found, typed[1:]), "//h1") == "Cosmology"


def test_a_remote_rubricator_counts_by_class_number(neighbour):
    assert listed(neighbour.get("/thesaurus/classes?term=5"), "//*[@id='nt']")["52 Astronomy"] == 1


def test_a_remote_thesaurus_that_is_down_says_so_without_its_address(neighbour):
    page = neighbour.get("/thesaurus/dead")
    assert (page.status_code, "cannot be reached" in page.text, "127.0.0.1" in page.text) == (502, True, False)


@pytest.mark.parametrize(
    ("address", "query"),
    [
        ("local/elsewhere?term=Science", 'subject:"Science"'),
        ("local/elsewhere?term=Science&under=1", 'subject:"Science" OR subject:"Physics"'),
        ("classes/elsewhere?term=53&under=1", 'udc:"53"*'),
    ],
)
def test_a_term_is_handed_to_the_federated_search(neighbour, address, query):
    leads_to = urlsplit(neighbour.get(f"/thesaurus/{address}").location)
    assert (leads_to.path, parse_qs(leads_to.query)["q"]) == ("/federated", [query])


def test_a_node_label_offers_no_search_for_itself_alone(server, tmp_path):
    office = Office(tmp_path, bridge=BridgeConfig(targets={"far": {"address": f"{server.url}/sru/union"}}))
    below = "<relation><relationType>NT</relationType><termId>2</termId><termName>Optics</termName></relation>"
    label = f"<Zthes><termId>1</termId><termName>By field</termName><termType>NL</termType>{below}</Zthes>"
    desk = with_thesaurus(office, "guide", label)
    under, alone = (text(desk.get(f"/thesaurus/guide/records?term=1&under={depth}")) for depth in (1, 0))
    assert "Search other libraries too" in under and "Show this term only" not in under
    assert "Search other libraries too" not in alone and "Add everything under it" in alone


def test_the_federated_search_reads_what_it_is_handed(neighbour):
    assert "Stars" in text(neighbour.get("/thesaurus/classes/elsewhere?term=52&under=1", follow_redirects=True))


def test_a_term_too_wide_for_other_libraries_says_what_is_left_out(neighbour):
    page = neighbour.get("/thesaurus/local/elsewhere?term=Many&under=1")
    assert "Only the nearest will be sought" in text(page)
    assert "number 0" in text(page) and "number 39" not in text(page)
