"""What each page shows. The figures are worked out from the story."""

import json

import pytest

from tests.support import index
from tests.web.explorer.story import CLOSED, CORRECTED, MISPRICED, ODD_ID, ODD_NAME, ODD_REASON, RESTATED, TOP


def test_the_front_page_lists_the_indices(get):
    rows = {row["Index"]: (row["Level"], row["Status"]) for row in get("/").rows}
    assert rows == {"LATER": ("", "waiting"), TOP: ("1,000.00", "running"), "X": ("1,400.00", "running")}


def test_the_front_page_says_when_a_level_is_not_the_official_one(get):
    row = get("/", on=MISPRICED, known_at=CORRECTED).rows[-1]
    assert (row["Level"], row["Published"]) == ("1,010.00", "1,020.00")


@pytest.mark.parametrize(
    ("known_at", "level", "published", "first", "lines"),
    [
        (CLOSED, "1,020.00", "1,020.00", [], ["1,020.00"]),
        (CORRECTED, "1,010.00", "1,020.00", [], ["1,020.00", "1,010.00"]),
        (RESTATED, "1,010.00", "1,010.00", ["1,020.00"], ["1,020.00", "1,010.00"]),
    ],
)
def test_published_against_corrected(get, known_at, level, published, first, lines):
    page = get("/levels", index="X", on=MISPRICED, known_at=known_at)
    assert (page.one(id="level").text, page.one(id="published").text) == (level, published)
    assert [each.text for each in page.all(id="first-published")] == first
    points = json.loads(page.all(class_="plot")[0].attributes["data-points"])
    assert points[-1]["values"] == lines


def test_the_error_is_given_in_basis_points(get):
    page = get("/levels", index="X", on=MISPRICED, known_at=CORRECTED)
    assert page.column("Error, bp") == ["+99.01", "", ""]  # 1020 / 1010 - 1


def test_first_published_survives_a_second_restatement(books, browse):
    books.start(prices={"A": 10})
    books.load(prices="date,security,close\n2021-01-05,A,12")
    books.publish()
    for price in (11, 13):
        books.load(prices=f"date,security,close\n2021-01-05,A,{price}", reason="Wrong")
        books.restate()
    row = browse(books)("/levels", index="X").rows[0]
    assert (row["First published"], row["Published"]) == ("1,200.00", "1,300.00")


def test_levels_in_another_currency(get):
    assert get("/levels", index="X", currency="eur").one(id="level").text == "700.00"


def test_events_are_marked_without_replaying_changes(get, story, monkeypatch):
    monkeypatch.delattr("indexledger.api.indices.IndexMethods.changes")
    marks = {each.text for each in get("/levels", index=TOP).one("main").all("title")}
    assert marks == {
        "2021-03-22: A review took effect",
        "2021-03-22: The divisor moved +28.5714%",  # 40 + 30 gives way to 40 + 50
        f"{MISPRICED}: A fact was corrected",
    }


def test_constituents_come_largest_first(get):
    page = get("/constituents", index="X", on="2021-01-04")
    assert page.column("Weight") == ["40.0000%", "30.0000%", "20.0000%", "10.0000%"]
    assert page.rows[0]["Name"] == ODD_NAME
    assert page.figures["Market value, USD"] == "100,000"


def test_changes(get):
    rows = get("/changes", index=TOP).rows
    assert [(row["Security"], row["Change"], row["Change in value"]) for row in rows] == [
        ("A", "addition", "+50,000"),
        ("C", "deletion", "−30,000"),
    ]
    assert get("/changes", index=TOP, range="1w").rows == []


def test_the_explanation_leads_to_the_event(get):
    page = get("/explanation", index="X", on=MISPRICED)
    (row,) = page.rows
    assert (row["Subject"], row["Points"], row["Batch"]) == ("A", "+10.0000", "3")
    event = get(page.link(row["Event"]))
    assert (event.column("Topic"), event.figures["Reason"]) == (["prices: corrected"], ODD_REASON)


def test_a_cited_event_shows_the_row_that_was_meant(get):
    page = get("/explanation", index="X", on="2021-02-01")
    assert get(page.link(page.rows[0]["Event"])).column("Summary") == ["A: close 50 (from prices.csv)"]


def test_a_timeline_counts_days_of_suspension_in_one_row(books, browse):
    books.start(actions="date,security,action\n2021-01-05,A,suspend")
    books.load(prices="date,security,close\n2021-01-05,B,20\n2021-01-06,B,20\n2021-01-07,B,20")
    books.publish()
    rows = browse(books)("/security", security="A").rows
    assert [row["Date"] for row in rows if row["What"] == "suspension"] == ["2021-01-07"]


def test_the_explanation_of_a_divisor_and_of_dividends(get):
    divisor = get("/explanation", index=TOP, on="2021-03-22", show="divisor")
    assert divisor.column("Divisor") == ["+50.0000", "−30.0000"]
    assert get("/explanation", index="X", on="2021-01-12", show="xd").column("Points") == ["+10.0000"]


def test_a_review_with_its_buffer_and_reserve(get):
    page = get("/review", index=TOP)
    assert [(row["Company"], row["Zone"], row["Outcome"], row["Reserve"]) for row in page.rows] == [
        ("A", "entry", "add", ""),
        (ODD_ID, "buffer", "stay", ""),
        ("C", "buffer", "delete", "1"),
        ("B", "exit", "out", ""),
    ]
    assert get(page.link("Reserves (1)")).column("Company") == ["C"]
    assert get(page.link("The review before")).column("Company") == [ODD_ID, "C", "B", "A"]


def test_a_preview_ranks_on_the_date(get):
    assert get("/review", index=TOP, on="2021-02-01").rows[0]["Company"] == ODD_ID
    assert get("/review", index=TOP, on="2021-02-01", preview="yes").rows[0]["Company"] == "A"


def test_who_is_at_risk(books, browse):
    rules = '[index.review]\nmonths = [2]\n[[index.screen]]\nmeasure = "esg"\nat_least = 3\ngrace_months = 12'
    ratings = "date,company,measure,value\n2021-01-04,A,esg,4\n2021-01-04,B,esg,4\n2021-01-20,B,esg,1"
    books.start(index(more=rules), ratings=ratings)
    books.load(prices="date,security,close\n2021-02-01,A,10")
    books.publish()
    (row,) = browse(books)("/review", index="X", show="risk").rows
    assert (row["Company"], row["At risk since"]) == ("B", "2021-02-19")


def test_an_index_without_reviews_says_so(get):
    assert "follows its universe" in get("/review", index="X").text


def test_a_security_is_found_and_followed(get):
    found = get("/securities", q="ONERROR")
    assert found.column("Security") == [ODD_ID]
    assert get(found.link(ODD_ID)).one("h1").text == ODD_NAME
    page = get("/security", security="C", index=TOP)
    assert "since 2021-03-22" in page.figures["Standing"]
    assert (page.rows[0]["Date"], page.rows[0]["What"]) == ("2021-03-22", "leave")


def test_share_gaps_against_their_thresholds(get):
    page = get("/shares")
    (row,) = page.rows
    assert (row["Security"], row["Gap"], row["Due"], row["Rule"]) == (
        "B",
        "+5.000%",
        "2021-06-21",
        "quarterly",
    )
    bar = page.all("svg")[0]
    length = float(bar.one(class_="length").attributes["width"].rstrip("%"))
    ticks = [float(line.attributes["x1"].rstrip("%")) for line in bar.all("line")]
    assert [tick / length * 5 for tick in ticks] == pytest.approx([1, 10])


def test_thresholds_come_from_the_rulebook(books, browse):
    books.start("[shares]\nquarterly_percent = 2.5\n" + index())
    books.publish()
    assert browse(books)("/shares").figures["Quarterly test"] == "over 2.5%"


def test_what_is_coming(get):
    assert get("/upcoming").column("What") == ["action", "share change"]
    assert get("/upcoming", days="30").column("Date") == ["2021-04-15"]


def test_a_correction_leads_to_the_ledger_before_it(get):
    page = get("/corrections")
    (row,) = page.rows
    assert (row["Was"], row["Now"], row["Reason"]) == ("close 12", "close 11", ODD_REASON)
    assert get(page.link("Before it")).rows[-1]["Level"] == "1,020.00"
    assert get("/corrections", known_at=CLOSED).rows == []


def test_differences_are_by_default_those_that_the_batch_made(get):
    rows = {row["Kind"]: row for row in get("/differences", index="X", known_at=CORRECTED).rows}
    assert (rows["prices"]["At batch 2"], rows["prices"]["At batch 3"]) == ("close 12", "close 11")
    assert rows["level"]["At batch 2"] == "1,020.000000"
    assert rows["level"]["Change, bp"] == "−98.04"  # 1010 / 1020 - 1
    assert get("/differences", index="X", known_at=CORRECTED, against="3").rows == []


def test_an_explanation_says_when_its_level_is_not_the_official_one(get):
    assert get("/explanation", index="X", on=MISPRICED, known_at=CORRECTED).figures["Published"] == "1,020.00"
    assert "Published" not in get("/explanation", index="X", on=MISPRICED).figures


def test_the_rulebook(get):
    assert "insert_at = 1" in get("/rulebook", index=TOP).text


def test_the_journal_ends_at_the_moment_asked_for(get):
    assert get("/journal").column("Command") == ["restate", "import", "close", "import"]
    assert get("/journal", known_at=CLOSED).column("Batch") == ["2", "1"]


def test_events_are_paged_without_a_gap(get, story):
    first = get("/events")
    second = get(first.link("Next events"))
    positions = first.column("Event") + second.column("Event")
    assert positions == [str(number) for number in range(1, len(story.events()) + 1)]
    assert get("/events", batch=3).column("Topic") == ["prices: corrected", "batch: recorded"]


def test_a_long_table_is_sorted_filtered_and_paged(books, browse):
    books.start(prices={f"S{number:03}": number for number in range(1, 251)})
    books.publish()
    get = browse(books)
    first = get("/constituents", index="X")
    assert first.column("Security") == [f"S{number:03}" for number in range(250, 150, -1)]
    assert get(first.link("Last")).column("Security") == [f"S{number:03}" for number in range(50, 0, -1)]
    assert get(first.link("Weight")).rows[0]["Security"] == "S001"
    assert len(get("/constituents", index="X", q="s01 plc").rows) == 10
    assert len(get("/constituents", index="X", page=99).rows) == 50
