import pytest
from playwright.sync_api import expect

from tests.browser import PHONE, running, serious_faults
from tests.command import Svod
from tests.needs import ROOT

DESKTOP = {"width": 1280, "height": 900}
BOX = ".searchbox [name=q]"
TRANSLATED = sorted(path.parts[-3] for path in ROOT.glob("portal/translations/*/LC_MESSAGES/messages.po"))
JOURNEYS = [("en", DESKTOP, True), ("en", PHONE, False), *((code, PHONE, True) for code in ("en", *TRANSLATED))]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """The colour is far too pale, so the checks of contrast see what the portal makes of it."""
    settings = {"SVOD_WORKERS": "1", "SVOD_COLOUR": "#ffe000", "SVOD_EMAIL": "ask@example.org"}
    with running(Svod(tmp_path_factory.mktemp("portal") / "data", settings), "demo") as address:
        yield address


def search(page, text):
    page.locator(BOX).fill(text)
    with page.expect_navigation():
        page.locator(BOX).press("Enter")


def tab_to(page, selector):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"The Tab key does not reach {selector}")


@pytest.mark.parametrize(("language", "screen", "scripts"), JOURNEYS)
def test_a_reader_searches_narrows_opens_a_merged_record_and_prints_a_list(chromium, url, language, screen, scripts):
    with chromium.new_context(locale=language, viewport=screen, java_script_enabled=scripts) as profile:
        page = profile.new_page()
        page.goto(url)
        expect(page.locator("html")).to_have_attribute("lang", language)
        search(page, "pride and prejudice")
        expect(page.locator(".hit h2").first).to_contain_text("Pride and prejudice")
        page.locator(".keep [name=add]").first.click()
        expect(page.locator(".list-count")).to_have_text("1")

        search(page, "войны и мира")
        before = page.locator(".hit").count()
        page.locator("#facet-branch").get_by_role("link", name="District Library").click()
        expect(page.locator(".terms")).to_contain_text("District Library")
        assert 0 < page.locator(".hit").count() < before
        page.get_by_role("link", name="Война и мир: роман : в 4 т. Т. 2").click()
        expect(page.locator("#holdings h3")).to_have_text(["Central City Library", "District Library"])
        page.locator(".keep [name=add]").click()
        expect(page.locator(".keep [name=remove]")).to_be_visible()

        page.locator("header a[href='/list']").click()
        expect(page.locator("[data-print]:visible")).to_have_count(int(scripts))
        page.emulate_media(media="print")
        expect(page.locator(".reference")).to_contain_text(["Austen, J. Pride", "Толстой, Л. Н. Война и мир"])
        expect(page.locator("button:visible, input:visible, nav:visible")).to_have_count(0)
        assert page.pdf().startswith(b"%PDF")


def test_the_keyboard_alone_takes_a_suggestion_sorts_and_opens_a_record(page, url):
    page.goto(url)
    tab_to(page, BOX)
    page.keyboard.type("Преступ")
    expect(page.locator("#suggestions li").first).to_contain_text("Преступление и наказание")
    assert not serious_faults(page)
    page.keyboard.press("ArrowDown")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    tab_to(page, ".menu summary")
    page.keyboard.press("Enter")
    for selector in (".menu a[href*=oldest]", ".hit h2 a"):
        tab_to(page, selector)
        with page.expect_navigation():
            page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("Преступление и наказание")
    assert "sort=oldest" in page.get_by_role("link", name="Back to the results").get_attribute("href")


@pytest.mark.parametrize("screen", [DESKTOP, PHONE])
def test_axe_finds_no_serious_fault_and_nothing_overflows(page, url, screen):
    page.set_viewport_size(screen)
    page.goto(f"{url}/search?q=война+толстой&branch=district")
    alkod = page.locator(".hit").first.get_attribute("id")
    faults = serious_faults(page)
    paths = ["/", "/advanced", f"/record/{alkod}", f"/record/{alkod}/marc", f"/list?ids={alkod}"]
    if screen == PHONE:
        paths += ["/search?q=geirby", "/history", "/arrivals", "/arrivals/bulletin?to=2000-01-01", "/record/NOSUCH"]
    for path in paths:
        page.goto(url + path)
        faults += serious_faults(page)
    assert not faults


def test_the_advanced_form_leaves_room_for_a_title_on_every_screen(page, url):
    page.goto(f"{url}/advanced?lang=ru")
    for width in range(360, 1400, 40):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.locator("[name=text]").first.bounding_box()["width"] >= 200, width
