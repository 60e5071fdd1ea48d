"""Pages say what they rest on, in words, and no link leads to a refusal."""

import csv
import re
from io import StringIO
from urllib.parse import parse_qsl, urlsplit

import pytest

from indexledger.web.explorer import formats
from tests.support import BASE, Books, index
from tests.web.explorer.story import CLOSED, CORRECTED, MISPRICED, TOP

LAST, OPEN, FUTURE = "2021-01-08", "2021-01-11", "2021-03-01"
RAW = re.compile(r"\b[a-z]+_[a-z0-9]\w*\b(?!\.csv)|\d\.\d{9}|\b(SW|CA|CD|IS|NC)\b|, code [A-Z]\b|/api/")


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    """It has an open day, a derived index, one that has ended and one that has yet to start.

    A is renamed, B buys back a fifth of its shares, C is corrected and restated, and N lists on the open day.
    """
    rulebook = (
        index(more="review = { months = [3] }\ncapping = { limit = 45, months = [3] }")
        + index("OVER", more="end_date = 2021-01-06")
        + index("SOON", base="2022-01-03")
        + f'[[derived]]\ncode = "LESS"\nname = "Less"\nbase_date = {BASE}\nbase_value = 1000\n'
        + 'kind = "decrement"\nof = "X"\npercent = 5\n'
    )
    with Books(tmp_path_factory.mktemp("varied")) as books:
        books.start(
            rulebook,
            prices={"A": 10, "B": 20, "C": 70},
            securities="date,security,name\n2021-01-06,A,Zephyr Group",
            shares_later="date,security,shares\n2021-01-07,B,800",
            dividends="date,security,amount,code\n2021-01-08,B,1,F",
            prices_later=f"date,security,close\n2021-01-05,C,77\n{LAST},A,11",
        )
        books.publish()
        books.load(prices="date,security,close\n2021-01-05,C,71\n2021-01-05,A,10", reason="Mistyped")
        books.restate()
        books.load(
            securities=f"date,security,name,currency,shares\n{OPEN},N,Zephyr Two,USD,10",
            prices=f"date,security,close\n{OPEN},A,12\n{OPEN},N,5",
        )
        yield books


@pytest.fixture(scope="module")
def see(varied, browse):
    return browse(varied)


def kind_of(link):
    """One link of each kind is followed, since dates, batches and orders multiply without end."""
    address = link.attributes["href"]
    path, settings = urlsplit(address).path, dict(parse_qsl(urlsplit(address).query))
    if link.attributes.get("id"):  # an arrow of the controls
        return path, link.attributes["id"] == "batch-before"
    is_open = settings.get("on", "") > LAST
    return path, is_open, *map(settings.get, ("index", "at", "preview")), "format" in settings


@pytest.mark.parametrize(
    "starts",
    [
        [f"/review?index=X&preview=yes&on={FUTURE}", f"/downloads?on={OPEN}", "/", "/events?batch=4"],
        pytest.param(
            ["/?known_at=batch:1", "/?on=2020-12-01", "/?on=2021-01-09"], marks=pytest.mark.thorough
        ),
    ],
)
def test_no_link_is_refused_and_no_page_shows_raw_words(see, starts):
    seen, waiting, faults = set(), [(each, "") for each in starts], []
    while waiting:
        address, source = waiting.pop(0)
        page = see(address)
        words = " ".join(
            text
            for each in page.all()
            if each.tag not in ("pre", "code") and "code" not in each.attributes.get("class", "")
            for text in each.children
            if isinstance(text, str)
        )
        # Today names each check as `accept` takes it.
        raw = RAW.search(words)
        if page.status != 200 or raw or "/api/" in page.text:
            faults.append((source, address, page.status, raw))
        for link in page.all("a"):
            if link.attributes["href"].startswith("/") and kind_of(link) not in seen:
                seen.add(kind_of(link))
                waiting.append((link.attributes["href"], address))
    assert not faults, "\n".join(map(str, faults))


def test_a_link_keeps_its_date_only_where_the_page_has_it(see):
    page = see("/", on=OPEN)
    assert (page.link("X"), page.link("Share gaps")) == ("/levels?index=X", f"/shares?on={OPEN}")
    assert page.link("OVER") == "/levels?index=OVER&on=2021-01-06"
    assert page.link("SOON") == f"/rulebook?index=SOON&on={OPEN}"
    assert see("/", on="2020-12-01").link("X") == f"/levels?index=X&on={BASE}"
    assert not see("/upcoming", index="OVER", on="2021-01-06").all(id="day-after")
    assert "Share gaps" not in see("/", known_at="1").text
    assert "The index has ended" in see("/levels", index="OVER").one(id="viewpoint").text


def test_nothing_pending_and_not_yet_listed_are_answers(see):
    page = see("/constituents", index="X", at="pro-forma")
    assert (page.status, page.link("See what is coming")) == (200, "/upcoming?index=X")
    assert see("/constituents", index="X", at="pro-forma", format="csv").status == 404
    assert "N was not listed by" in see("/security", security="N").one(class_="message").text


def test_changes_claims_nothing_about_open_days(see):
    page = see("/changes", index="X", on=FUTURE)
    assert page.one(class_="empty").text == "No day of this period is closed."
    assert f"closed only through {LAST}" in page.one(class_="notes").text
    assert "up to 2021-01-08" in see("/changes", index="X", on="2021-01-14", range="1w").text
    assert not see("/changes", index="X", on="2021-01-10").all(class_="notes")  # the weekend after the close


def test_a_total_return_without_dividends_says_so(see):
    before, after = (see("/factsheet", index="X", on=day).text for day in ("2021-01-07", LAST))
    assert "no dividends" in before
    assert "so the total return is only the price return" in before
    assert "no dividend" not in after.lower()


@pytest.mark.parametrize("at", ["close", "open"])
def test_constituents_say_when_a_correction_is_not_published(get, at):
    pages = [get("/constituents", index="X", on=MISPRICED, at=at, known_at=each) for each in "234"]
    assert ["include a correction" in page.text for page in pages] == [False, True, False]
    assert "include a correction" not in get("/constituents", index="X", known_at=CORRECTED).text


def test_a_past_pro_forma_says_that_its_factors_came_later(books):
    rules = index(more="review = { months = [2] }\ncapping = { limit = 60, months = [2] }")
    books.start(rules, prices_later="date,security,close\n2021-02-12,B,40\n2021-02-22,B,40")
    books.publish(through="2021-02-01")
    books.publish()
    then, now = (
        " ".join(books.constituents("X", on="2021-02-01", pro_forma=True, known_at=each).notes)
        for each in (2, 3)
    )
    assert "provisional until the close of 2021-02-12" in then
    assert "now known" not in then
    assert "fixed later, at the close of 2021-02-12" in now


def test_different_files_have_different_names(get):
    addresses = [
        *(f"/constituents?format=csv&at={at}" for at in ("close", "open", "pro-forma")),
        *(f"/upcoming?format=csv&days={days}" for days in (30, 366)),
        *(get("/sources", show=each).link("Download CSV") for each in ("conflicts", "record")),
    ]
    subject = "&index=TOP+2.%26%2B&on=2021-03-01"
    files = [get(each + subject) for each in addresses]
    files += [get("/tracker", index=TOP), get("/tracker", index=TOP, on="2021-03-31")]
    assert len({each.response.headers["content-disposition"] for each in files}) == len(files)
    assert "overruled" in files[6].response.text


def test_the_levels_download_has_what_was_first_published(get):
    rows = csv.DictReader(StringIO(get("/levels", index="X", format="csv").response.text))
    first = {row["date"]: (float(row["first_published"]), float(row["published"])) for row in rows}
    assert (first[BASE], first[MISPRICED]) == ((1000, 1000), (1020, 1010))


def test_a_batch_is_selected_by_its_time_as_shown(get):
    for row in get("/journal").rows:
        for typed in (row["Recorded, UTC"], f"{row['Recorded, UTC']} UTC", f"batch {row['Batch']}"):
            assert f"known at batch {row['Batch']}," in get("/journal", known_at=typed).one("footer").text


@pytest.mark.parametrize("typed", ["a plc", "zephyr group"])
def test_a_company_is_found_by_any_name_that_it_has_had(see, typed):
    assert see("/corrections", q=typed).column("Subject") == ["A"]
    assert see("/changes", index="X", q=typed).column("Security") == ["A"]
    assert see("/shares", show="all", q=typed).column("Name") == ["Zephyr Group"]
    assert see("/securities", find=typed).one("h1").text == "Zephyr Group"
    assert see("/events", security=typed).one(id="security").attributes["value"] == "A"


def test_a_name_that_several_have_gives_a_choice(see):
    assert see("/events", security="zephyr").link("Zephyr Two (N)") == "/events?security=N"


def test_a_correction_leads_to_its_effect_and_is_on_the_timeline(get):
    (row,) = (page := get(get("/corrections").link("Its effect"))).rows
    assert list(row.values()) == ["X", "−98.04", "1", MISPRICED, MISPRICED]  # 1010 / 1020 - 1
    assert "1,020.000000" in get(page.link("X")).column("At batch 2")
    (line,) = get("/security", security="A", q="correction").rows
    assert (line["Date"], line["Detail"].partition(". ")[0]) == (MISPRICED, "Corrected: close 12 → close 11")
    assert get("/security", security="A", q="correction", known_at=CLOSED).rows == []


def test_a_buyback_has_its_sign(see):
    (row,) = see("/shares").rows
    assert (row["Gap"], row["Gap, USD"]) == ("−20.000%", "−4,000")


def test_a_topic_may_be_typed_as_it_is_shown(see):
    (row,) = see("/events", topic="restatement: made").rows
    assert row["Summary"] == "A restatement from this day, of errors of any size. The decisions stand"


@pytest.mark.parametrize(
    ("note", "shown"),
    [
        ("Capping factor 0.5650024980892588; at 12.5", "Capping factor 0.565002; at 12.5"),
        ("units 1.2345678912e-07", "units 0.000000123457"),
        ("too few for ladder_2019", "too few for the ladder of 2019"),
        ("USD 1 a share, code F", "USD 1 a share (final dividend)"),
        ("rule 6.1.23456789", "rule 6.1.23456789"),
    ],
)
def test_a_note_is_made_readable(note, shown):
    assert formats.readable(note) == shown
