"""`performance` and `breakdown`. X holds one security, so its returns are that security's."""

from datetime import date
from math import sqrt

import pytest

from indexledger import LedgerError
from tests.support import BASE, index
from tests.web.support import client

CALENDAR = 'calendar = "HOME"'


def run(books, closes, rulebook=None, **files):
    """A starts at 100. A day without a close carries the last."""
    prices = "date,security,close\n" + "".join(f"{day},A,{close}\n" for day, close in closes.items())
    books.start(rulebook, prices={"A": 100}, prices_later=prices, **files)
    books.publish()
    return books


def periods(books, **options):
    return {row.period: row for row in books.performance("X", **options)}


def holidays(*days):
    return "calendar,date\n" + "".join(f"HOME,{day}\n" for day in days)


def test_returns_and_risk_worked_by_hand(books):
    run(
        books,
        {"2021-01-05": 110, "2021-01-06": 88, "2021-01-07": 96.8},
        index(more="net_return = true"),
        dividends="date,security,amount\n2021-01-06,A,10",
        securities="date,security,country\n2021-01-05,A,US",
        withholding=f"date,country,percent\n{BASE},US,30",
    )
    row = periods(books)["all"]
    # The dividend is reinvested at the close before, less itself: the total return goes +10%, 88/100, +10%.
    assert (row.start, row.end) == (date(2021, 1, 4), date(2021, 1, 7))
    assert row.price_return == pytest.approx(-0.032)
    assert row.total_return == pytest.approx(1.1 * 0.88 * 1.1 - 1)
    assert row.net_return == pytest.approx(1.1 * 88 / 103 * 1.1 - 1)
    # Of a, b, a the sample deviation is their difference over the root of 3.
    assert row.volatility == pytest.approx(0.22 / sqrt(3) * sqrt(252))
    assert row.max_drawdown == pytest.approx(0.12)


def test_only_a_period_longer_than_a_year_is_annualised(books):
    run(books, {"2022-01-04": 110, "2025-01-06": 146.41}, index(more="net_return = true"))
    rows = periods(books)
    # From 4 January 2021 there are 1,463 days, and from 6 January 2022 there are 1,096.
    for name, rate in (("all", 1.4641 ** (365.25 / 1463) - 1), ("3y", 1.331 ** (365.25 / 1096) - 1)):
        row = rows.pop(name)
        found = row.annualised_price_return, row.annualised_total_return, row.annualised_net_return
        assert found == pytest.approx((rate, rate, rate))
        assert rate == pytest.approx(0.1, abs=0.0002)
    assert {row.annualised_total_return for row in rows.values()} == {None}
    assert periods(books, on="2022-01-04")["all"].annualised_price_return is None
    assert periods(books, on="2022-01-05")["all"].annualised_price_return is not None
    # This year runs from a Friday to a Monday, which are 367 days apart.
    assert periods(books, on="2023-01-09")["1y"].annualised_price_return is None


def test_calendar_years_compound_and_each_has_its_own_peak(books):
    run(books, {"2021-06-01": 200, "2021-12-31": 150, "2022-12-30": 120, "2023-01-10": 180})
    rows = periods(books)
    assert list(rows) == ["1m", "3m", "ytd", "1y", "3y", "5y", "all", "2021", "2022", "2023"]
    found = [(str(row.start), str(row.end), row.price_return, row.max_drawdown) for row in rows.values()]
    assert found[6:] == [
        (BASE, "2023-01-10", pytest.approx(0.8), pytest.approx(0.4)),
        (BASE, "2021-12-31", pytest.approx(0.5), pytest.approx(0.25)),
        ("2021-12-31", "2022-12-30", pytest.approx(-0.2), pytest.approx(0.2)),
        ("2022-12-30", "2023-01-10", pytest.approx(0.5), 0),
    ]
    assert found[2] == found[-1]
    assert found[4] == found[5] == ("None", "2023-01-10", None, None)
    assert books.performance("X").notes == (
        f"The first level of X is of {BASE}, so it has no 3y, 5y.",
        f"The figures for 2021 run only from the first level, on {BASE}.",
        "The figures for 2023 run only to 2023-01-10.",
        f"No dividend was reinvested from {BASE} to 2023-01-10, "
        "so the total return is only the price return.",
    )
    assert [books.performance("X", period=name)[0] for name in rows] == list(rows.values())
    assert books.performance("X", on="2022-12-31", period=2022).notes[1:-1] == ()


def test_where_a_month_starts(books):
    run(books, {"2021-07-30": 100}, index(more=CALENDAR), holidays=holidays("2021-04-05", "2021-05-31"))
    expected = {
        "2021-02-03": (None, "2021-02-03"),  # a day short of a month
        "2021-02-04": (BASE, "2021-02-04"),
        "2021-03-15": ("2021-02-15", "2021-03-15"),
        "2021-03-30": ("2021-02-26", "2021-03-30"),  # February has no 30th, and its 28th is a Sunday
        "2021-05-05": ("2021-04-02", "2021-05-05"),  # a holiday, after a weekend
        "2021-04-05": ("2021-03-02", "2021-04-02"),  # asked on the holiday
        "2021-04-30": ("2021-03-31", "2021-04-30"),  # month end to month end
        "2021-02-28": ("2021-01-29", "2021-02-26"),
        "2021-05-28": ("2021-04-30", "2021-05-28"),  # the month's last close, since the 31st is a holiday
        "2021-06-30": ("2021-05-28", "2021-06-30"),
    }
    for on, (start, end) in expected.items():
        for row in (periods(books, on=on)["1m"], *books.performance("X", on=on, period="1M")):
            assert (row.start and str(row.start), str(row.end)) == (start, end), on


def test_a_holiday_is_no_day_of_the_volatility_or_the_drawdown(books):
    closes = {"2021-01-05": 110, "2021-01-06": 55, "2021-01-07": 132}
    row = periods(run(books, closes, index(more=CALENDAR), holidays=holidays("2021-01-06")))["all"]
    assert (row.volatility, row.max_drawdown) == (pytest.approx(0.1 / sqrt(2) * sqrt(252)), 0)


def test_too_few_days_give_no_volatility(books):
    run(books, {"2021-01-05": 110})
    first, second = (periods(books, on=on)["ytd"] for on in (BASE, None))
    assert (first.total_return, first.volatility, first.max_drawdown) == (0, None, 0)
    assert (second.total_return, second.volatility, second.net_return) == (pytest.approx(0.1), None, None)


@pytest.mark.parametrize("closed", [[], ["2021-12-31"]])
def test_a_launch_at_a_years_end_gives_that_year_no_row(books, closed):
    rules = index(base="2021-12-31", more=CALENDAR)
    run(books, {"2022-01-04": 120}, rules, holidays=holidays("2021-01-01", *closed))
    rows = periods(books)
    assert ("2021" in rows, rows["2022"].price_return) == (False, pytest.approx(0.2))
    assert len(books.performance("X", period="2021")) == 0


def test_an_index_that_is_wiped_out_has_no_return_from_nothing(books):
    run(books, {"2021-03-31": 1}, actions="date,security,action,price\n2021-01-06,A,delist,0")
    rows = periods(books)
    assert (rows["all"].total_return, rows["all"].max_drawdown) == (-1, 1)
    assert (rows["1m"].total_return, rows["1m"].volatility, rows["1m"].max_drawdown) == (None, None, None)


def test_as_known_at_a_moment_or_with_a_file(books):
    run(books, {"2021-01-05": 110})
    cure = books.write(prices="date,security,close\n2021-01-05,A,105")

    def ask(*words):
        ran = books.cli("performance", "X", "--period", "all", "--format", "csv", *words)
        assert ran.out.startswith(
            "period,start,end,price_return,total_return,net_return,volatility,max_drawdown,"
        )
        return float(ran.rows[0]["price_return"]), "not the published one" in " ".join(ran.err.split())

    assert ask("--with", cure) == (pytest.approx(0.05), True)
    books.import_files(cure, reason="Wrong")
    assert ask() == (pytest.approx(0.05), True)
    assert ask("--known-at", "batch:2") == (pytest.approx(0.1), False)
    books.restate()
    assert ask() == (pytest.approx(0.05), False)
    with client(books) as http:
        (row,) = http.get("/api/performance?index=X&period=all&known_at=batch:2").json()["rows"]
    assert row["price_return"] == pytest.approx(0.1)


@pytest.fixture
def mixed(books):
    """Worth 10,000, 20,000, 30,000 and 40,000 dollars."""
    books.load(
        rulebook=index(),
        securities=f"""date,security,name,currency,shares,country,sector
            {BASE},A,A,GBX,1000,GB,Banks
            {BASE},B,B,GBP,1000,GB,Mining
            {BASE},C,C,USD,1000,US,
            {BASE},D,D,USD,1000,GB,Banks
            2021-01-05,A,,,,,Mining""",
        prices=f"date,security,close\n{BASE},A,500\n{BASE},B,10\n{BASE},C,30\n{BASE},D,40\n2021-01-05,D,40",
        fx=f"date,currency,per_usd\n{BASE},GBP,0.5",
        universes="date,universe,security,change\n" + "".join(f"{BASE},U,{name},join\n" for name in "ABCD"),
    )
    books.publish()
    return books


def test_weights_by_sector_country_and_currency(mixed):
    rows = mixed.breakdown("X", on=BASE)
    assert [(row.by, row.group, row.constituents, round(row.weight, 12)) for row in rows] == [
        ("sector", "Banks", 2, 0.5),
        ("sector", "", 1, 0.3),
        ("sector", "Mining", 1, 0.2),
        ("country", "GB", 3, 0.7),
        ("country", "US", 1, 0.3),
        ("currency", "USD", 2, 0.7),
        ("currency", "GBP", 2, 0.3),
    ]
    assert rows[0].market_value == pytest.approx(50_000)
    assert rows.notes == ("The securities file gives no sector for 1 of the members.",)


def test_a_breakdown_follows_the_date_and_the_moment(mixed):
    mixed.load(securities="date,security,sector\n2021-01-05,C,Mining", reason="Late")
    (now, _) = mixed.cli("breakdown", "X", "--by", "sector", "--format", "csv").rows
    assert (now["group"], float(now["weight"])) == ("Mining", pytest.approx(0.6))
    with client(mixed) as http:
        then = http.get("/api/breakdown?index=X&by=sector&known_at=batch:2").json()["rows"][0]
    assert (then["group"], then["weight"]) == ("Banks", pytest.approx(0.4))


def test_an_unknown_period_or_grouping_is_refused(mixed):
    with pytest.raises(LedgerError, match="no period '2020'"):
        mixed.performance("X", period="2020")
    with pytest.raises(LedgerError, match=r"no breakdown by 'contry'.*country"):
        mixed.breakdown("X", by="contry")


@pytest.mark.parametrize("base", [BASE, "2021-01-02"])
def test_returns_start_from_a_base_that_is_no_business_day(books, base):
    """A weekend's base is taken at Monday's close, and Monday is a holiday."""
    closes = {"2021-01-05": 110, "2021-01-06": 99, "2021-02-04": 99}
    run(books, closes, index(base=base, more=CALENDAR), holidays=holidays(BASE))
    rows = periods(books)
    for name in ("1m", "ytd", "all", "2021"):
        assert (str(rows[name].start), rows[name].price_return) == (BASE, pytest.approx(-0.01))
        assert books.performance("X", period=name)[0] == rows[name]
    assert periods(books, on="2021-01-05")["all"].total_return == pytest.approx(0.1)
    assert books.replicate("X")[0].index_return == pytest.approx(0.1)


def test_a_base_on_the_last_day_of_a_year_starts_the_next_years_return(books):
    rulebook = index(base="2021-12-31", more=CALENDAR)
    run(books, {"2022-01-03": 90, "2022-01-04": 120}, rulebook, holidays=holidays("2021-12-31"))
    row = periods(books)["2022"]
    assert (str(row.start), row.price_return, row.max_drawdown) == (
        "2021-12-31",
        *map(pytest.approx, (0.2, 0.1)),
    )
    assert not books.performance("X", period="2021")
