"""`reinvest` and `decimals`."""

import pytest

from tests.derived.inputs import benchmarks, closes, derived
from tests.support import index


@pytest.mark.parametrize(
    ("reinvest", "gross", "net"), [("open", 1200 / 0.9, 1200 / 0.95), ("close", 1300, 1250)]
)
def test_a_dividend_is_reinvested_at_the_open_or_at_the_close(books, reinvest, gross, net):
    books.start(
        index(more=f'reinvest = "{reinvest}"\nnet_return = true'),
        prices={"A": 10},
        securities_more="date,security,country\n2021-01-05,A,US",
        withholding="date,country,percent\n2021-01-04,US,50",
        dividends="date,security,amount\n2021-01-06,A,1",
        prices_more=closes(A="01-06=12"),
    )
    assert not books.publish().stopped
    row = books.on("2021-01-06")
    assert (row.published_total_return, row.published_net_return) == pytest.approx((gross, net))


def test_a_published_level_is_rounded_half_up_and_the_calculation_is_not(books):
    books.load(
        rulebook=derived("leveraged", 'of = "A"; factor = 1; decimals = 1'),
        benchmarks=benchmarks(A="01-04=1024 01-05=1056 01-06=10240"),
    )
    books.publish()
    assert [row.published for row in books.level("D")] == [1000, 1031.3, 10000]
    assert all(row.official for row in books.level("D"))


@pytest.mark.parametrize(("close", "restated"), [(11.00001, []), (11.0001, [1100.01])])
def test_a_restatement_is_due_only_if_a_rounded_figure_changes(books, close, restated):
    books.start(index(more="decimals = 2"), prices={"A": 10}, prices_more=closes(A="01-05=11"))
    books.publish()
    books.load(prices=closes(A=f"01-05={close}"), reason="A typo")
    assert [row.corrected for row in books.restate().levels] == restated


def test_a_table_shows_all_the_decimals_of_an_official_level(books):
    rules = derived("leveraged", 'of = "A"; factor = 1; decimals = 4')
    books.load(rulebook=rules, benchmarks=benchmarks(A="01-04=3 01-05=4"))
    books.publish()
    assert "1,333.3333" in repr(books.level("D"))
