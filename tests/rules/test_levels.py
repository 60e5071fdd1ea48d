"""The level, the divisor and total return. By default A and B have 1,000 shares at 10 and 20."""

import pytest

from indexledger import CalculationError, NotFoundError
from tests.support import index


def test_the_level_follows_market_value_and_a_missing_price_carries_forward(books):
    books.start(prices_later="date,security,close\n2021-01-05,A,13\n2021-01-07,B,23")
    books.publish()
    assert [row.level for row in books.level("X")] == pytest.approx([1000, 1100, 1100, 1200])
    assert {row.divisor for row in books.level("X")} == {30}


def test_price_weighting_counts_one_share_of_each_and_needs_no_share_count(books):
    books.start(
        index(more='weighting = "price"'), shares="", prices_later="date,security,close\n2021-01-05,A,16"
    )
    books.publish()
    assert books.on("2021-01-05").level == pytest.approx(1200)
    assert [row.shares for row in books.constituents("X")] == [None, None]


def test_market_cap_weighting_refuses_a_security_with_no_shares(books):
    books.start(shares="")
    with pytest.raises(CalculationError, match="A has no shares in issue"):
        books.publish()


def test_an_index_can_continue_from_a_published_divisor(books):
    books.start(index().replace("base_value = 1000", "base_divisor = 12"))
    books.publish()
    assert (books.on("2021-01-04").level, books.on("2021-01-04").total_return) == (2500, 2500)


def test_a_dividend_moves_total_return_and_not_the_level(books):
    books.start(
        dividends="date,security,amount\n2021-01-05,A,3", prices_later="date,security,close\n2021-01-05,A,7"
    )
    books.publish()
    row = books.on("2021-01-05")
    assert (row.xd, row.level, row.total_return, row.divisor) == pytest.approx((100, 900, 1000, 30))


def test_a_dividend_converts_at_the_previous_rate_and_is_per_share_after_a_split(books):
    books.start(
        fx="date,currency,per_usd\n2021-01-04,EUR,0.5\n2021-01-05,EUR,0.8",
        actions="date,security,action,new,old\n2021-01-05,A,split,2,1",
        dividends="date,security,amount,currency\n2021-01-05,A,0.75,EUR",
    )
    books.publish(through="2021-01-05")
    assert books.on("2021-01-05").xd == pytest.approx(0.75 * 2 * 2000 / 30)


def test_dividends_worth_more_than_the_index_are_refused(books):
    books.start(dividends="date,security,amount\n2021-01-05,A,30")
    with pytest.raises(CalculationError, match="from A"):
        books.publish(through="2021-01-05")


@pytest.mark.parametrize(("minor", "major"), [("GBX", "GBP"), ("GBp", "GBP"), ("ZAc", "ZAR"), ("ILA", "ILS")])
def test_minor_units_are_hundredths_and_need_no_rate_within_their_currency(books, minor, major):
    books.load(
        rulebook=index(currency=major),
        securities=f"date,security,name,currency,shares\n2021-01-04,A,A,{minor},1000",
        prices="date,security,close\n2021-01-04,A,250",
        universes="date,universe,security,change\n2021-01-04,U,A,join",
    )
    books.publish()
    assert books.on("2021-01-04").market_value == pytest.approx(2500)


def test_crosses_go_through_the_dollar_and_another_currency_starts_from_the_base(books):
    books.start(
        index(currency="EUR"),
        fx="date,currency,per_usd\n2021-01-04,EUR,0.8\n2021-01-04,JPY,100\n2021-01-05,EUR,0.88\n2021-01-05,JPY,120",
    )
    books.publish(through="2021-01-05")
    assert books.on("2021-01-05").level == pytest.approx(1100)
    in_yen = books.on("2021-01-05", currency="JPY")
    assert (in_yen.level, in_yen.total_return, in_yen.market_value) == pytest.approx(
        (1200, 1200, 30_000 * 0.88)
    )


def test_a_missing_rate_is_named_and_nothing_is_closed(books):
    books.start(index(currency="EUR"))
    with pytest.raises(CalculationError, match="no exchange rate for EUR on or before 2021-01-04"):
        books.publish()
    assert len(books.log()) == 1


def test_another_currency_needs_its_rate_on_the_base_date(books):
    books.start(fx="date,currency,per_usd\n2021-01-05,JPY,100")
    books.publish(through="2021-01-05")
    with pytest.raises(CalculationError, match="JPY on or before 2021-01-04"):
        books.on("2021-01-05", currency="JPY")


def test_a_change_of_currency_converts_the_carried_price(books):
    books.start(
        fx="date,currency,per_usd\n2021-01-04,EUR,0.8", securities="date,security,currency\n2021-01-05,A,EUR"
    )
    books.publish(through="2021-01-05")
    assert books.on("2021-01-05").level == pytest.approx(1000)
    assert (books.constituents("X")[0].price, books.changes("X")[0].code) == (8, "CU")


def test_a_holiday_is_calculated_but_not_published(books):
    books.start(
        index(more='calendar = "HOME"'),
        holidays="calendar,date\nHOME,2021-01-05",
        dividends="date,security,amount\n2021-01-05,A,3",
    )
    books.publish(through="2021-01-06")
    assert [str(row.date) for row in books.level("X")] == ["2021-01-04", "2021-01-06"]
    assert str(books.on("2021-01-05").date) == "2021-01-04"
    assert books.on("2021-01-06").total_return == pytest.approx(1000 * 1000 / 900)


def test_a_weekend_event_counts_on_monday_and_a_weekend_price_is_adjusted_by_it(books):
    books.start(
        actions="date,security,action,new,old\n2021-01-10,A,split,2,1",
        prices_later="date,security,close\n2021-01-09,A,16",
    )
    books.publish(through="2021-01-11")
    assert [books.on(day).level for day in ("2021-01-08", "2021-01-11")] == pytest.approx([1000, 1200])


@pytest.mark.parametrize(
    ("day", "message"), [("2021-01-01", "before the base date"), ("2021-01-05", "is not closed")]
)
def test_a_day_with_no_level_is_refused_with_the_reason(books, day, message):
    books.start()
    books.publish()
    with pytest.raises(NotFoundError, match=message):
        books.on(day)


def test_an_index_that_empties_stands_still_until_it_has_members_again(books):
    books.start(
        prices={"A": 10},
        universes="date,universe,security,change\n2021-01-06,U,A,leave\n2021-01-08,U,A,join",
        prices_later="date,security,close\n2021-01-05,A,11\n2021-01-07,A,20\n2021-01-08,A,30",
    )
    assert "holds nothing" in " ".join(books.publish().warnings)
    assert [row.level for row in books.level("X")] == pytest.approx([1000, 1100, 1100, 1100, 1650])


class TestPublishedInAnotherCurrency:
    """The dollar buys 0.9 euros on the base date and the day after, when 1000 is published."""

    @pytest.fixture(autouse=True)
    def closed(self, books):
        books.start(fx="date,currency,per_usd\n2021-01-04,EUR,0.9\n2021-01-05,EUR,0.9")
        books.publish(through="2021-01-05")

    def figures(self, books, currency="EUR"):
        row = books.on("2021-01-05", currency=currency)
        return row.level, row.published, row.published_total_return

    @pytest.mark.parametrize(("row", "level"), [("2021-01-05,EUR,0.99", 1100), ("2021-01-04,EUR,0.75", 1200)])
    def test_a_corrected_rate_leaves_it(self, books, row, level):
        books.load(fx=f"date,currency,per_usd\n{row}", reason="A typo")
        assert self.figures(books) == pytest.approx((level, 1000, 1000))
        assert "the rates that stood then" in books.level("X", currency="EUR").notes[-1]

    def test_a_restatement_takes_the_rates_of_its_own_time(self, books):
        prices = "date,security,close\n2021-01-05,A,13"
        books.load(fx="date,currency,per_usd\n2021-01-05,EUR,0.99", prices=prices, reason="Two typos")
        books.restate()
        assert self.figures(books) == pytest.approx((1210, 1210, 1210))

    def test_there_is_none_in_a_currency_that_had_no_rate(self, books):
        books.load(fx="date,currency,per_usd\n2021-01-04,JPY,100", reason="A new client")
        assert self.figures(books, "JPY") == (1000, None, None)
