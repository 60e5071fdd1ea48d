"""Shares in issue (EO 6.6). A has 100,000,000 shares at 10 dollars. The quarter's test is on 22 March."""

import pytest

from tests.support import index

MILLION = 1_000_000


def start(books, reports, through, *, price=10, **files):
    books.start(
        prices={"A": price}, shares=100 * MILLION, shares_later=f"date,security,shares\n{reports}", **files
    )
    return books.publish(through=through)


def index_shares(books, *days):
    return [books.shares("A", on=day)[0].index_shares for day in days]


def due(books, day):
    (row,) = books.shares("A", on=day)
    return (str(row.due), row.rule) if row.due else None


@pytest.mark.parametrize(
    ("reported", "applied"),
    [
        (100_999_999, False),
        (101_000_000, False),
        (101_000_001, True),
        (99_000_000, False),
        (98_999_999, True),
    ],
)
def test_the_quarterly_test_needs_more_than_one_percent(books, reported, applied):
    start(books, f"2021-02-01,A,{reported}", "2021-03-22")
    assert due(books, "2021-03-19") == (("2021-03-22", "quarterly") if applied else None)
    assert index_shares(books, "2021-03-19", "2021-03-22") == [
        100 * MILLION,
        reported if applied else 100 * MILLION,
    ]


@pytest.mark.parametrize(
    ("reported", "price", "interim"),
    [
        (109_999_999, 10, False),
        (110_000_000, 10, True),
        (110_000_001, 10, True),
        (90_000_000, 10, True),
        (104_999_999, 400, False),
        (105_000_000, 400, True),  # 5,000,000 at 400 is two billion
        (105_000_001, 400, True),
    ],
)
def test_the_interim_test_is_met_on_its_thresholds_after_four_clear_days(books, reported, price, interim):
    start(books, f"2021-02-01,A,{reported}", "2021-02-08", price=price)
    assert due(books, "2021-02-01") == (("2021-02-08", "interim") if interim else ("2021-03-22", "quarterly"))
    assert index_shares(books, "2021-02-05", "2021-02-08") == [
        100 * MILLION,
        reported if interim else 100 * MILLION,
    ]
    assert books.on("2021-02-08").level == pytest.approx(1000)


def test_a_price_move_alone_can_meet_the_dollar_threshold(books):
    start(
        books,
        "2021-02-01,A,105000000",
        "2021-02-03",
        price=399,
        prices_later="date,security,close\n2021-02-03,A,400",
    )
    assert [due(books, day)[1] for day in ("2021-02-02", "2021-02-03")] == ["quarterly", "interim"]


def test_opposite_reports_cancel(books):
    start(books, "2021-02-01,A,105000000\n2021-03-01,A,100500000", "2021-03-22")
    assert index_shares(books, "2021-03-22") == [100 * MILLION]


def test_what_was_announced_applies_though_a_later_report_differs(books):
    start(books, "2021-02-01,A,112000000\n2021-02-03,A,116000000", "2021-02-08")
    (row,) = books.shares(on="2021-02-08")
    assert (row.index_shares, row.reported_shares, row.gap_usd) == (
        112 * MILLION,
        116 * MILLION,
        40 * MILLION,
    )


def test_the_quarterly_test_overtakes_an_announcement(books):
    start(books, "2021-03-18,A,112000000\n2021-03-19,A,105000000", "2021-03-26")
    assert index_shares(books, "2021-03-22", "2021-03-26") == [105 * MILLION] * 2


def test_a_split_scales_what_was_announced(books):
    start(
        books,
        "2021-02-01,A,112000000",
        "2021-02-08",
        actions="date,security,action,new,old\n2021-02-03,A,split,2,1",
    )
    assert index_shares(books, "2021-02-05", "2021-02-08") == [200 * MILLION, 224 * MILLION]


def test_notice_and_the_quarter_count_the_securitys_own_business_days(books):
    start(
        books,
        "2021-02-01,A,112000000\n2021-03-01,A,115000000",
        "2021-03-23",
        securities="date,security,exchange\n2021-01-05,A,HOME",
        holidays="calendar,date\nHOME,2021-02-03\nHOME,2021-03-22",
    )
    assert [due(books, day)[0] for day in ("2021-02-01", "2021-03-01")] == ["2021-02-09", "2021-03-23"]
    assert index_shares(books, "2021-02-08", "2021-03-22", "2021-03-23") == [
        100 * MILLION,
        112 * MILLION,
        115 * MILLION,
    ]


def test_the_policy_can_be_amended_from_a_date(books):
    start(books, "2021-02-01,A,106000000", "2021-02-05", rulebook=index())
    books.load(rulebook="[shares]\ninterim_percent = 5\nnotice_days = 1", from_date="2021-02-10")
    books.publish(through="2021-02-12")
    assert index_shares(books, "2021-02-11", "2021-02-12") == [100 * MILLION, 106 * MILLION]


def test_a_gap_that_cannot_be_valued_in_dollars_is_warned_of(books):
    books.load(
        rulebook=index(currency="EUR"),
        securities="date,security,name,currency,shares\n2021-01-04,A,A,EUR,1000",
        prices="date,security,close\n2021-01-04,A,10",
        universes="date,universe,security,change\n2021-01-04,U,A,join",
        shares="date,security,shares\n2021-01-04,A,1050",
    )
    assert "no exchange rate for EUR" in " ".join(books.publish().warnings)
    assert books.shares()[0].gap_usd is None


def test_a_report_just_after_a_weekend_listing_counts(books):
    rows = "2021-01-09,N,New,USD,1000\n2021-01-11,N,,,1050"
    books.start(securities=f"date,security,name,currency,shares\n{rows}")
    books.publish(through="2021-01-11")
    assert [(row.index_shares, row.reported_shares) for row in books.shares("N")] == [(1000, 1050)]
