"""The explorer in real Chromium, against a real server. Every test also fails on a console error,
a dialog, or a request to another origin."""

import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from indexledger.records.following import Quote
from indexledger.web.app import create_app
from indexledger.web.explorer.pages import PAGES
from tests.support import index
from tests.web.browsing import serving
from tests.web.explorer.story import CLOSED, CORRECTED, MISPRICED, ODD_ID, ODD_NAME, ODD_REASON

NOON = datetime(2021, 4, 1, 12, tzinfo=UTC)  # of the day after the story's last close
# A machine may have none of the stylesheet's fonts. The last is wider than any common fallback.
FONTS = {
    "its own": "",
    "serif": "font-family: serif",
    "monospace": "font-family: monospace",
    "wide": "font-family: monospace; letter-spacing: 0.04em",
}


@pytest.fixture(scope="module")
def app(story):
    return create_app(story, clock=lambda: NOON)


@pytest.fixture(scope="module")
def origin(app):
    with serving(app) as origin:
        yield origin


@pytest.fixture
def page(browser, origin):
    requests, faults = [], []
    page = browser.new_page(base_url=origin)
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    yield page
    page.close()
    assert requests
    assert [url for url in requests if not url.startswith(f"{origin}/")] == []
    assert faults == []


@pytest.fixture(
    params=[name if name == "wide" else pytest.param(name, marks=pytest.mark.thorough) for name in FONTS]
)
def use_font(request):
    """Gives a function that makes a page use one of the fonts for all of its text."""

    def restyle(route):
        sheet = f"{route.fetch().text()}\n:root body, :root body * {{ {FONTS[request.param]} }}"
        route.fulfill(body=sheet, content_type="text/css")

    return lambda page: page.route("**/explorer.css", restyle)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def tab_to(page, target):
    page.wait_for_load_state()
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            assert target.evaluate("element => getComputedStyle(element).outlineStyle") == "solid"
            return
    pytest.fail(f"Tab never reached {target}")


def test_an_auditor_follows_a_correction(page):
    page.goto("/")
    link(page, "X").click()
    expect(page.locator("#level")).to_have_text("1,400.00")

    page.get_by_label("On date").fill(MISPRICED)
    page.get_by_label("As known at").fill(CLOSED)
    page.get_by_role("button", name="Show").click()
    expect(page.locator("#level")).to_have_text("1,020.00")
    expect(page.get_by_text("The past")).to_be_visible()

    link(page, "The batch after").click()
    expect(page.locator("#level")).to_have_text("1,010.00")
    expect(page.locator("#published")).to_have_text("1,020.00")
    expect(page).to_have_url(f"/levels?index=X&on={MISPRICED}&known_at={CORRECTED}")

    link(page, "Explain this day").click()
    expect(page.get_by_role("row", name="Alder")).to_contain_text("+10.0000")
    page.get_by_role("row", name="Alder").get_by_role("link").nth(1).click()
    expect(page.locator("main")).to_contain_text(ODD_REASON)


def test_the_same_by_keyboard_alone(page):
    keys = page.keyboard
    page.goto("/")
    tab_to(page, link(page, "Skip to the content"))
    expect(link(page, "Skip to the content")).to_be_in_viewport()
    keys.press("Enter")
    expect(page.locator("main")).to_be_focused()
    tab_to(page, link(page, "X"))
    keys.press("Enter")
    expect(page.locator("#level")).to_have_text("1,400.00")

    tab_to(page, page.get_by_label("On date"))
    keys.type(f"{MISPRICED}\n")
    expect(page.locator("#level")).to_have_text("1,010.00")
    tab_to(page, link(page, "The batch before"))
    keys.press("Enter")
    expect(page.locator("#published")).to_have_text("1,020.00")
    expect(link(page, "The batch before")).to_be_focused()
    keys.press("Enter")
    expect(page.locator("#level")).to_have_text("1,020.00")

    tab_to(page, page.locator(".plot").first)
    keys.press("ArrowLeft")
    expect(page.locator(".readout").first).to_contain_text("2021-01-05 Level 1,000.00")
    keys.press("End")
    keys.press("Enter")
    expect(page.get_by_role("row", name="Alder")).to_contain_text("+20.0000")


def test_hovering_reads_a_day_out(page):
    page.goto(f"/levels?index=X&on=2021-01-08&known_at={CORRECTED}")
    page.locator(".plot").first.hover()  # the middle of five days
    expected = f"{MISPRICED} Published 1,020.00 Corrected 1,010.00 A fact was corrected"
    expect(page.locator(".readout").first).to_have_text(expected)


def test_the_calendar_fills_the_date_in(page):
    page.goto("/journal")
    page.get_by_role("button", name="Pick from a calendar").click()
    expect(page.locator(".picker")).to_have_value("2021-03-31")
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("Enter")
    expect(page.get_by_label("On date")).to_have_value("2021-03-30")


def test_a_company_named_with_html_shows_as_text(page):
    page.goto("/constituents?index=X")
    expect(page.get_by_role("cell", name=ODD_NAME, exact=True)).to_be_visible()
    link(page, ODD_ID).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(ODD_NAME)
    expect(page.locator("main img, main script, main i:not(.key)")).to_have_count(0)


def test_live_levels_arrive_without_a_reload(page, app):
    page.goto("/")
    expect(page.locator("[data-live=X]")).to_have_text("1,400.00 0.00% PART")
    # A, B and the fourth are 110 of 140, which is over three quarters.
    app.state.ticker.desk.take([Quote("A", 57), Quote("B", 20), Quote(ODD_ID, 40)], at=NOON)
    expect(page.locator("[data-live=X]")).to_have_text("1,470.00 +5.00% FIRM")
    link(page, "X").click()
    expect(page.locator("dd[data-live=X]")).to_have_text("1,470.00 +5.00% FIRM")


def test_a_download_is_saved_under_its_name(page):
    page.goto(f"/constituents?index=X&on={MISPRICED}")
    with page.expect_download() as download:
        link(page, "Download CSV").click()
    assert download.value.suggested_filename == f"constituents_X_{MISPRICED}_batch-4.csv"


def test_no_page_is_wider_than_a_narrow_window(page, use_font):
    use_font(page)
    page.set_viewport_size({"width": 360, "height": 700})
    for path in sorted(PAGES.keys() - {"/tracker"}):
        assert page.goto(f"{path}?index=TOP+2.%26%2B&security=A").ok
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path


def test_a_phone_shows_the_figures_that_matter_without_scrolling(page, use_font):
    use_font(page)
    page.set_viewport_size({"width": 360, "height": 700})
    for path, figure in {
        "/": "1,400.00",
        "/constituents?index=X": "35.7143%",
        "/levels?index=X": "1,400.00",
    }.items():
        page.goto(path)
        expect(page.get_by_text(figure, exact=True).first).to_be_in_viewport(ratio=1)
        assert page.locator("main").bounding_box()["y"] < 700 * 0.28, path
    page.get_by_label("On date").fill(MISPRICED)
    assert page.get_by_label("On date").evaluate("field => field.scrollWidth <= field.clientWidth")
    page.goto("/rulebook?index=X")
    expect(link(page, "Rulebook")).to_be_in_viewport(ratio=1)


def test_a_phone_shows_the_cells_that_matter_across_its_width(page):
    page.set_viewport_size({"width": 360, "height": 700})
    for path, cells in {
        "/changes?index=TOP+2.%26%2B": ["addition", "+50,000"],
        "/corrections": ["close 11", "Its effect", ODD_REASON],
        "/shares": ["+5.000%", "2021-06-21"],
        f"/explanation?index=X&on={MISPRICED}": ["+10.0000"],
        "/journal": [ODD_REASON],
    }.items():
        page.goto(path)
        for cell in cells:
            box = page.locator("tbody").get_by_text(cell, exact=True).first.bounding_box()
            assert box["x"] + box["width"] <= 360, cell


def test_a_security_is_searched_for_and_its_charts_are_read(page):
    page.goto("/levels?index=X&on=2021-01-13")
    page.get_by_label("Find a security").fill("ced")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Cedar")
    page.locator(".plot").first.focus()
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".readout").first).to_have_text("2021-01-12 Close 30.00 Dividend of 1 a share")
    link(page, "1W").click()
    expect(page.locator(".gain")).to_have_text(f"0.00% since {MISPRICED}")


def test_the_print_button_prints(page):
    page.goto("/levels?index=X")
    link(page, "Factsheet").click()
    page.wait_for_load_state()
    page.evaluate("() => { window.print = () => (document.title = 'Printed'); }")
    page.get_by_role("button", name="Print").click()
    expect(page).to_have_title("Printed")


def test_the_fullest_factsheet_prints_on_one_sheet(browser, books, use_font):
    """Every list is at its longest, every name too long, and a correction adds its warning."""
    long, base, names = "A name that runs on " * 12, "2014-06-02", [f"S{number}" for number in range(12)]
    universe = long[:59]
    currencies = ["USD", "EUR", "GBP", "CHF", "JPY", "SEK", "NOK", "DKK", "CAD", "AUD", "NZD", "HKD"]
    books.load_rows(
        {
            "securities": [
                {"date": base, "security": name, "name": long, "currency": currency, "shares": 1}
                | {"country": currency[:2], "sector": long + name}
                for name, currency in zip(names, currencies, strict=True)
            ],
            "fx": [{"date": base, "currency": each, "per_usd": 1} for each in currencies],
            "universes": [
                {"date": base, "universe": universe, "security": name, "change": "join"} for name in names
            ],
            "prices": [
                {"date": day, "security": name, "close": close}
                for day, close in (
                    (base, 1),
                    *((f"{year}-03-31", year % 7 + 9) for year in range(2015, 2022)),
                )
                for name in names
            ],
        },
        index(base=base, universe=universe, more="net_return = true").replace("Index X", long),
    )
    books.publish()
    books.load(prices="date,security,close\n2021-03-31,S1,124", reason="Wrong")
    with serving(create_app(books)) as origin, browser.new_context() as context:
        page = context.new_page()
        use_font(page)
        page.goto(f"{origin}/factsheet?index=X")
        expect(page.get_by_text("5 others")).to_have_count(3)
        expect(page.get_by_role("cell", name="per year")).to_have_count(3)
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1, paper
        page.emulate_media(media="print")
        expect(page.get_by_text(books.log()[-1].hash)).to_be_visible()
        expect(page.get_by_text("not yet published")).to_be_visible()
        expect(page.get_by_label("On date")).to_be_hidden()


def test_the_controls_work_without_scripts(browser, origin):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(f"{origin}/levels?index=X")
        page.get_by_label("On date").fill(MISPRICED)
        page.get_by_label("On date").press("Enter")
        expect(page.locator("#first-published")).to_have_text("1,020.00")
