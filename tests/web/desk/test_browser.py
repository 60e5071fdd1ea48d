"""The runbook's days in Chromium, with two people under four eyes. Its files are read from the manual."""

import os
import re
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from indexledger.web.access import Token
from indexledger.web.app import create_app
from tests.keys import key_file, public_key
from tests.support import ROOT, Books
from tests.web.browsing import serving

pytestmark = pytest.mark.system

FILES = dict(re.findall(r"```\w+ title=(\S+)\n(.*?)```", (ROOT / "docs/runbook.md").read_text(), re.DOTALL))
TOKENS = {name: Token(name, name * 10) for name in ("ana", "ben")}
PHONE, DESKTOP = {"width": 390, "height": 800}, {"width": 1280, "height": 800}


class Person:
    def __init__(self, page):
        self.page = page

    def press(self, words, within=None):
        place = self.page.get_by_role("listitem").filter(has_text=within) if within else self.page
        either = (place.get_by_role(role, name=words, exact=True) for role in ("button", "link"))
        with self.page.expect_navigation():
            next(either).or_(next(either)).first.click()
        expect(self.page.locator("progress")).to_have_count(0)
        self._look()

    def fill(self, **fields):
        for label, value in fields.items():
            self.page.get_by_label(label.replace("_", " "), exact=True).fill(value)

    def choose(self, *names):
        files = [
            {"name": name.split("/")[-1], "mimeType": "text/csv", "buffer": FILES[name].encode()}
            for name in names
        ]
        self.page.get_by_label("Drop files here").set_input_files(files)

    def record(self, button, **fields):
        self.fill(**fields)
        self.press("Show what would happen")
        self.sees("This is a dry run")
        self.press(button)
        self.sees("Proposed as batch" if button == "Propose this" else "Recorded as batch")

    def imports(self, *names, button="Record", **fields):
        self.to_desk("Import with a source, a reason or options")
        self.choose(*names)
        self.record(button, **fields)

    def approves(self, *seen):
        self.to_desk("Review")
        self.sees("ana proposed this", *seen)
        self.press("Approve")
        self.sees("Recorded as batch")

    def closes(self):
        self.to_desk("See what a close would do")
        self.press("Close and publish")

    def downloads(self, words):
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name=words).click()
        return download.value.path()

    def to_desk(self, words=None, within=None):
        self.page.goto("/desk")
        self._look()
        if words:
            self.press(words, within)

    def sees(self, *texts):
        for text in texts:
            expect(self.page.locator("main")).to_contain_text(text)

    def _look(self):
        """Each page fits its window, and names no flag, route or Python method."""
        page = self.page
        page.wait_for_load_state()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
        assert not re.search(r"`|/api/|\s--[a-z]|\w\(\)", page.locator("main").inner_text()), page.url
        if folder := os.environ.get("SCREENSHOTS"):
            name = f"{len([*Path(folder).iterdir()]):03}-{page.locator('h1').inner_text()}.png"
            page.screenshot(path=f"{folder}/{name}", full_page=True)


@contextmanager
def signed_in(browser, origin, name, viewport):
    page, faults = browser.new_page(base_url=origin, viewport=viewport), []
    page.on("request", lambda request: request.url.startswith(f"{origin}/") or faults.append(request.url))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.goto(f"/desk#token={TOKENS[name].secret}")
    expect(page).to_have_url(f"{origin}/desk")
    person = Person(page)
    person.press("Sign in")
    yield person
    page.close()
    assert faults == []


@pytest.mark.parametrize(
    "location", ["sqlite", pytest.param("postgres", marks=pytest.mark.thorough)], indirect=True
)
def test_two_people_do_the_runbooks_days(browser, either_books):
    either_books.import_files(ROOT / "indexledger/examples/starter", close=True)
    with Books(
        either_books.folder, either_books.location, key=key_file(either_books.folder, "server")
    ) as books:
        books.signer("server", public_key("server"), server=True)
        for name in TOKENS:
            books.signer(name, public_key(name))
        books.four_eyes(True)
        # Each database has one of the two on a phone.
        windows = [DESKTOP, PHONE][:: -1 if books.name.startswith("postgresql") else 1]
        with (
            serving(create_app(books, tokens=TOKENS.values())) as origin,
            signed_in(browser, origin, "ana", windows[0]) as ana,
            signed_in(browser, origin, "ben", windows[1]) as ben,
        ):
            monday(ana)
            vendors_disagree(ana, ben)
            a_new_index(ana, ben)
            a_correction(ana, ben)
        assert (books.verify().ok, list(books.proposals())) == (True, [])
        (incident,) = books.incidents("MINE")
        assert (incident.outcome, incident.proposer, incident.approver) == ("restated", "ana", "ben")
        assert [float(each.amount) for each in books.facts("dividends", start="2024-03-12")] == [0.85]


def monday(ana):
    ana.choose("monday/prices.csv", "monday/fx.csv")
    ana.press("Show what would happen")
    ana.sees("How each file was read", "tolerance priced")
    ana.page.reload()
    ana.press("Record")
    ana.to_desk("See what a close would do")
    ana.sees("A finding stops the close before 2024-03-11")
    expect(ana.page.get_by_role("button", name="Close and publish")).to_have_count(0)
    ana.press("Accept", within="tolerance priced")
    ana.fill(Reason="It did not trade")
    ana.press("Show what would happen")
    ana.sees("This is a dry run")  # and she thinks better of it, since the price arrives

    ana.imports("prices-late.csv")
    ana.closes()
    ana.sees("It closed 2024-03-11", "1,025.29")
    ana.press("Prepare the clients’ packs")
    with zipfile.ZipFile(ana.downloads("Download the packs")) as packs:
        assert b"1025.29" in packs.read("MINE-2024-03-11-levels.csv")


def vendors_disagree(ana, ben):
    ana.imports("actions-announced.csv")
    ana.imports("dividends-alpha.csv", Source="ALPHA")
    ana.imports("dividends-beta.csv", Source="BETA")
    ana.to_desk("Prefer ALPHA")
    ana.record("Propose this", Reason="A guess")
    ben.to_desk("Review")
    ben.press("Reject instead")
    ben.record("Reject", Reason="Read the company's notice")
    ana.to_desk("Prefer BETA")
    ana.record("Propose this", Reason="The company's notice of 1 March")
    ana.to_desk()
    expect(ana.page.get_by_role("button", name="Review")).to_have_count(0)
    ben.approves("prefers BETA", "Dividend of 0.58", "Dividend of 0.85")


def a_new_index(ana, ben):
    ana.to_desk("Backtest a rulebook")
    ana.fill(Rulebook=FILES["capped.toml"], Against="MINE")
    ana.press("Run the backtest")
    ana.sees("Total return, backtested", "CAP40", "Tracking error")
    ana.press("Launch these rules")
    ana.record("Propose this", Reason="A client asked for it")
    ben.approves("CAP40 gains a level on 6 days")
    ben.closes()
    ben.page.goto("/levels?index=CAP40")
    ben.sees("2024-03-11")


def a_correction(ana, ben):
    ana.page.goto("/desk/correct?date=2024-03-11&about=BRYM")
    expect(ana.page.get_by_label("Close")).to_have_value("79.8")
    ana.record("Propose this", Close="78.9", Reason="Two digits were swapped")
    ben.approves("close 79.8", "close 78.9", "MINE moves by up to")
    ana.to_desk("See the damage")
    ana.sees("Effect on each index", "1,025.29")
    ana.fill(Reason="It misled a client")
    expect(ana.page.get_by_role("button", name="Propose this")).to_be_disabled()
    ana.press("Try again")
    ana.press("Propose this")
    ben.approves("MINE moves by up to", "Levels that it restates", "1,025.29")
    assert "It misled a client" in ben.downloads("Download the notice").read_text()
    ana.to_desk()
    ana.page.get_by_role("link", name="Notice of").click()
    ana.sees("It misled a client")
    ana.press("Sign out")
    ana.sees("Sign in to the desk")
