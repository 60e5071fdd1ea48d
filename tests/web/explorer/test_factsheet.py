"""The factsheet, and the return of a chart's range."""

import pytest

from tests.support import BASE, index
from tests.web.explorer.story import CLOSED, CORRECTED, MISPRICED, ODD_NAME, TOP


def table(page, caption):
    rows = page.one("div", **{"aria-label": caption}).all("tr")[1:]
    return [[cell.text for cell in row.all("td") if cell.text] for row in rows]


def test_returns_members_and_weights(get):
    page = get("/factsheet", index="X")
    recent = table(page, "Returns and risk by period")
    assert [row[:2] for row in recent] == [
        ["1 month", "0.00%"],
        ["Year to date, from 4 Jan", "+40.00%"],
        ["Since launch", "+40.00%"],
    ]
    assert recent[-1][2] == "+41.41%"  # with a dividend of 10 points in 1,000: 1.4 / 0.99
    assert recent[-1][-1] == "0.99%"  # from 1,010 back to 1,000
    assert table(page, "Returns and risk by year")[0][0] == "2021, from 4 Jan to 31 Mar"
    assert [(row[0], row[-1]) for row in table(page, "Largest constituents")] == [
        ("Alder", "35.71%"),
        (ODD_NAME, "28.57%"),
        ("Cedar", "21.43%"),
        ("=Birch()", "14.29%"),
    ]
    assert table(page, "Weights by sector") == [["Not given", "100.00%"]]


@pytest.mark.parametrize(("industry", "shown"), [("Finance", "industry"), ("", "supersector")])
def test_it_shows_the_broadest_classification_that_most_members_have(books, browse, industry, shown):
    rows = f"2021-01-05,A,Finance,Finance,Banks\n2021-01-05,B,{industry},Finance,Insurers"
    books.start(securities=f"date,security,industry,supersector,sector\n{rows}")
    books.publish(through="2021-01-05")
    assert table(browse(books)("/factsheet", index="X"), f"Weights by {shown}") == [["Finance", "100.00%"]]


def test_a_long_period_is_followed_by_its_annualised_returns(books, browse):
    books.start(prices={"A": 100}, prices_later="date,security,close\n2023-01-04,A,144")
    books.publish()
    *_, whole, yearly = table(browse(books)("/factsheet", index="X"), "Returns and risk by period")
    assert whole[:2] == ["Since launch", "+44.00%"]
    assert yearly == ["… per year", "+20.01%", "+20.01%"]  # 1.44 ^ (365.25 / 730)


def test_turnover_is_one_way(get):
    # Of 70, C's 30 is sold, and the other goes from 4/7 to 4/9: all of which buys A's 5/9.
    before, after = (get("/factsheet", index=TOP, on=on).one(id="turnover").text for on in ("2021-03-19", ""))
    assert float(after[:-1]) - float(before[:-1]) == pytest.approx(500 / 9, abs=0.01)
    assert get("/factsheet", index=TOP, on="2021-01-04").one(id="turnover").text == "0.00%"


def test_turnover_covers_only_the_last_year(books, browse):
    books.start(
        outside=["B"],
        universes="date,universe,security,change\n2021-01-06,U,B,join",
        prices_later="date,security,close\n2022-01-06,A,10",
    )
    books.publish()
    get = browse(books)
    assert get("/factsheet", index="X", on="2022-01-05").figures["Turnover, 12 months"] == "66.67%"
    assert get("/factsheet", index="X").figures["Turnover, 12 months"] == "0.00%"


def test_it_is_of_a_moment_and_says_when_that_is_not_official(get, story):
    then, corrected = (get("/factsheet", index="X", on=MISPRICED, known_at=at) for at in (CLOSED, CORRECTED))
    assert (then.one(id="level").text, corrected.one(id="level").text) == ("1,020.00", "1,010.00")
    assert ["not yet published" in page.text for page in (then, corrected)] == [False, True]
    assert story.log()[1].hash in then.one("footer").text


def test_a_charts_range_has_the_return_that_performance_gives(get):
    def gains(**query):
        return [each.text for each in get("/levels", index="X", **query).all(class_="gain")]

    # A rose on 1 February, which the month to Friday the 26th must include.
    assert gains(on="2021-02-26", range="1m")[0] == "+40.00% since 2021-01-29"
    assert gains(on="2021-03-01", range="1m")[0] == "0.00% since 2021-02-01"
    assert gains(range="1w")[0] == "0.00% since 2021-03-24"
    assert gains(range="5y") == ["+40.00% since 2021-01-04", "+41.41% since 2021-01-04"]
    assert gains(range="ytd", currency="EUR")[0] == "−30.00% since 2021-01-04"
    assert gains(on="2021-01-04") == []


@pytest.mark.parametrize("base", [BASE, "2021-01-03"])
def test_charts_and_returns_start_from_a_base_date_that_is_a_holiday(books, browse, base):
    books.start(
        index(base=base, more='calendar = "HOME"'),
        holidays=f"calendar,date\nHOME,{BASE}",
        prices_later="date,security,close\n2021-01-05,A,13\n2021-01-14,A,13",
        fx=f"date,currency,per_usd\n{BASE},EUR,0.8\n2021-01-05,EUR,0.4",
    )
    books.publish()
    get = browse(books)

    def gain(page, **query):
        return get(page, index="X", **query).all(class_="gain")[0].text

    for name in ("all", "ytd", "1y"):
        assert gain("/levels", range=name) == f"+10.00% since {BASE}"
    assert gain("/levels", range="1w") == "0.00% since 2021-01-07"
    assert gain("/levels", range="1w", on="2021-01-05") == f"+10.00% since {BASE}"
    assert gain("/levels", currency="EUR") == f"−45.00% since {BASE}"
    assert gain("/factsheet") == f"Level +10.00% Total return +10.00% since {BASE}"
    assert table(get("/factsheet", index="X"), "Returns and risk by period")[-1][:2] == [
        "Since launch",
        "+10.00%",
    ]
