"""A link is evidence: it keeps its date and moment, and gives the command line's own files."""

from io import BytesIO
from urllib.parse import parse_qsl, urlsplit
from zipfile import ZipFile

import pytest

from indexledger.web.explorer.pages import PAGES
from tests.web.explorer.story import CLOSED, CORRECTED, MISPRICED, ODD_ID, TOP

HOSTILE = '"><script>alert(1)</script>\r\nSet-Cookie: {{ 7 * 7 }} é'
SETTINGS = ("on", "known_at", "index", "security", "currency", "range", "q", "sort", "page", "show", "format")
SETTINGS += ("preview", "days", "batch", "position", "after", "topic", "of", "against", "find")
HTML_PAGES = [path for path in PAGES if path != "/tracker"]
SUBJECT = {"index": TOP, "security": ODD_ID}


def query(address):
    return dict(parse_qsl(urlsplit(address).query))


# Today's links leave the date out, since it may be an open day, for which other pages have nothing.
@pytest.mark.parametrize("path", [path for path in HTML_PAGES if path != "/today"])
def test_every_link_and_form_carries_the_controls(get, path):
    page = get(path, **SUBJECT, on="2021-03-25", known_at=CORRECTED)
    assert page.status == 200
    links = [
        each.attributes["href"]
        for each in page.all("a")
        if each.text not in ("Back to now", "Skip to the content")
    ]
    assert all({"known_at"} <= query(link).keys() for link in links)
    # Only these two kinds of link are meant to move the moment.
    moving = {
        each.attributes["href"]
        for each in page.all("a")
        if each.text.startswith(("Before it", "As known at"))
    }
    moving |= {page.one(id=name).attributes["href"] for name in ("batch-before", "batch-after")}
    assert all(query(link)["known_at"] == CORRECTED and "on" in query(link) for link in set(links) - moving)
    for form in page.all("form"):
        fields = {each.attributes["name"]: each.attributes["value"] for each in form.all("input")}
        assert (fields["on"], fields["known_at"]) == ("2021-03-25", CORRECTED)


def test_every_kind_of_link_leads_somewhere(get):
    seen, waiting = set(), ["/"]
    while waiting:
        page = get(address := waiting.pop())
        assert page.status == 200, address
        for link in (each.attributes["href"] for each in page.all("a")):
            settings = query(link)
            # One of each kind, since the dates and orders multiply without end.
            kind = urlsplit(link).path, *map(settings.get, ("index", "format", "show", "preview"))
            if kind not in seen and link.startswith("/"):
                seen.add(kind)
                waiting.append(link)
    assert {kind[0] for kind in seen} == {*PAGES, "/desk"}


@pytest.mark.parametrize("path", HTML_PAGES)
def test_pages_are_plain_and_labelled(get, path):
    page = get(path, **SUBJECT, q=ODD_ID)
    assert [each.attributes["src"] for each in page.all("script")] == ["/static/explorer.js"]
    assert not page.all("img") + page.all("style")
    assert not [name for each in page.all() for name in each.attributes if name.startswith(("on", "style"))]
    fields = [
        each for each in page.all("input") + page.all("select") if each.attributes.get("type") != "hidden"
    ]
    assert {each.attributes["id"] for each in fields} == {
        each.attributes["for"] for each in page.all("label")
    }


@pytest.mark.thorough
@pytest.mark.parametrize("path", HTML_PAGES)
def test_no_setting_breaks_a_page_or_enters_it_as_markup(get, path):
    for name in SETTINGS:
        page = get(path, **{**SUBJECT, name: HOSTILE})
        assert page.status in (200, 400, 404), name
        assert len(page.all("script")) == 1, name


def test_a_permanent_link_outlasts_a_correction(books, browse):
    books.start(prices={"A": 10})
    books.load(prices="date,security,close\n2021-01-05,A,12")
    books.publish()
    get = browse(books)
    before = get("/levels", index="X")
    file = get(before.link("Download CSV")).response.text
    books.load(prices="date,security,close\n2021-01-05,A,11\n2021-01-06,A,15", reason="Wrong")
    books.publish()
    after = get(before.link("Permanent link"))
    assert after.one(id="level").text == "1,200.00"
    assert "2 later batches are left out" in after.one(id="viewpoint").text
    assert get(before.link("Download CSV")).response.text == file
    assert get("/levels", index="X").one(id="level").text == "1,500.00"


@pytest.mark.parametrize(
    ("controls", "past", "live"),
    [
        ({}, False, True),
        ({"known_at": "batch:4"}, False, False),
        ({"known_at": "3"}, True, False),
        ({"on": MISPRICED}, True, False),
    ],
)
def test_the_past_is_flagged_and_only_now_is_live(get, controls, past, live):
    for page in (get("/", **controls), get("/levels", index="X", **controls)):
        assert ("The past" in page.one(id="viewpoint").text) == past
        assert bool(page.all(**{"data-live": "X"})) == live


def test_a_moment_may_be_a_timestamp(get, story):
    page = get("/levels", index="X", on=MISPRICED, known_at=story.log()[1].recorded_at.isoformat())
    assert page.one(id="level").text == "1,020.00"
    assert query(page.link("Permanent link"))["known_at"] == CLOSED


def test_a_permanent_link_pins_both_sides_of_a_comparison(get):
    page = get("/differences", index="X", known_at=CLOSED, against="now")
    assert query(page.link("Permanent link"))["against"] == "batch:4"


def test_steps_skip_weekends_and_stop_at_the_ends(get):
    assert query(get("/", on="2021-01-11").one(id="day-before").attributes["href"]) == {"on": "2021-01-08"}
    assert not get("/").all(id="day-after") + get("/").all(id="batch-after")
    assert not get("/", known_at="batch:1").all(id="batch-before")


@pytest.mark.parametrize(
    ("address", "status", "words"),
    [
        ("/levels?index=X&on=2020-12-31", 404, "before the base date"),
        ("/levels?index=X&on=2021-04-01", 404, "is not closed"),
        ("/levels?index=X&known_at=batch:1", 404, "No day had been closed"),
        ("/levels?index=LATER", 404, "before the base date"),
        ("/levels?index=NOPE", 404, "no index 'NOPE'"),
        ("/levels?index=X&currency=JPY", 400, "JPY"),
        ("/levels?index=X&range=2y", 400, "is one of"),
        ("/tracker?index=X&on=2021-01-09", 404, "no open"),
        ("/differences?index=X&against=never", 400, "not a moment"),
        ("/levels", 400, "names no index"),
        ("/rulebook?index=ftse4good-2019", 404, "no index"),
        ("/security?security=NOPE", 404, "There is no security 'NOPE'"),
        ("/events?position=99999", 404, "no event 99999"),
        ("/events?after=99999999999999999999", 400, "whole number"),
        ("/?on=31/01/2021", 400, "not a date"),
        ("/?on=0001-01-01", 400, "year mistyped"),
        ("/?known_at=yesterday", 400, "not a moment"),
        ("/?known_at=batch:9", 404, "no batch 9"),
        ("/?known_at=2001-01-01", 404, "“As known at” is a time of recording"),
        ("/no/such/page?on=2021-01-06", 404, "no page"),
    ],
)
def test_a_refusal_says_why_and_keeps_the_controls(get, address, status, words):
    page = get(address)
    assert page.status == status
    assert words in page.one(role="alert").text
    for name in ("on", "known_at"):
        assert page.one(id=name).attributes["value"] == query(address).get(name, "")


def test_a_missing_ledger_is_explained(books, browse):
    page = browse(books)("/")
    assert page.status == 404
    assert "no ledger" in page.one(role="alert").text
    assert str(books.folder) not in page.response.text


def test_the_explorer_keeps_out_of_the_api(get):
    assert not PAGES.keys() & get("/openapi.json").response.json()["paths"].keys()
    assert get("/api/no-such-route").response.headers["content-type"] == "application/json"


@pytest.mark.parametrize(
    ("path", "command"),
    [
        ("/constituents", ["constituents", TOP, "--on"]),
        ("/levels", ["level", TOP, "--to"]),
        ("/explanation", ["explain", TOP, "--on"]),
        ("/review", ["review", TOP, "--on"]),
        ("/shares", ["shares", "--on"]),
    ],
)
def test_a_download_is_the_command_lines_whole_answer(get, story, path, command):
    page = get(path, index=TOP, on=MISPRICED, known_at=CLOSED, q="nothing matches this")
    expected = story.cli(*command, MISPRICED, "--known-at", CLOSED, "--format", "csv")
    assert expected.rows
    lines = get(page.link("Download CSV")).response.text.splitlines()
    if path == "/levels":  # which adds the three figures as first published
        lines = [line.rsplit(",", 3)[0] for line in lines]
    assert lines == expected.out.splitlines()


def test_a_download_is_safe_in_name_and_content(get):
    assert ",'=Birch()," in get("/constituents", index="X", format="csv").response.text
    header = get("/security", **SUBJECT, format="csv").response.headers["content-disposition"]
    assert header == 'attachment; filename="security_TOP-2-_-i-E-1-a-b-c-_2021-03-31_batch-4.csv"'


def test_tracker_files_come_as_the_command_writes_them(get, story, tmp_path):
    story.tracker("X", on="2021-01-07", known_at=CLOSED, out=tmp_path)
    with ZipFile(
        BytesIO(get("/tracker", index="X", on="2021-01-07", known_at=CLOSED).response.content)
    ) as files:
        assert sorted(files.namelist()) == ["etxr0601.csv", "x0701.csv"]
        assert files.read("x0701.csv") == (tmp_path / "x0701.csv").read_bytes()
