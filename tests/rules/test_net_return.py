"""The net return. A is worth 10,000 and B 20,000, so the divisor is 30, and 0.30 on A is 10 points."""

import pytest

from indexledger import CalculationError
from tests.support import BASE, index

DAY, NEXT = "2021-01-05", "2021-01-06"
NET = index(more="net_return = true")
COUNTRIES = "date,security,country\n2021-01-05,A,DE\n2021-01-05,B,GB"
RATES = f"date,country,percent\n{BASE},DE,25\n{NEXT},DE,50\n{BASE},GB,0"


def dividends(*rows):
    return "date,security,amount\n" + "\n".join(rows)


@pytest.fixture
def taxed(books):
    paid = dividends(f"{DAY},A,0.3", f"{DAY},B,0.6", f"{NEXT},A,0.3")
    books.start(NET, securities=COUNTRIES, withholding=RATES, dividends=paid)
    books.publish(through=NEXT)
    return books


def test_each_dividend_is_taxed_at_its_countrys_rate_on_the_ex_date(taxed):
    expected = [1000, 1000 / 0.9725, 1000 / 0.9725 / 0.995]
    assert [row.net_return for row in taxed.level("X")] == pytest.approx(expected)
    assert [row.published_net_return for row in taxed.level("X")] == pytest.approx(expected)


@pytest.mark.storage
def test_a_corrected_rate_is_flagged_restated_and_verified(taxed):
    taxed.load(withholding=f"date,country,percent\n{NEXT},DE,0", reason="A treaty")
    assert any("restate" in note for note in taxed.level("X").notes)
    result = taxed.restate()
    assert [(str(row.date), row.corrected_net_return) for row in result.levels] == [
        (NEXT, pytest.approx(1000 / 0.9725 / 0.99))
    ]
    assert "Restated NTR" in taxed.notice(result.batch)
    assert not taxed.level("X").notes
    assert taxed.verify().ok


def test_a_capital_repayment_is_not_taxed(books):
    books.start(NET, actions=f"date,security,action,amount\n{DAY},A,capital_repayment,3")
    books.publish(through=DAY)
    assert books.on(DAY).net_return == pytest.approx(1000)


@pytest.mark.parametrize(
    ("files", "cause"), [({}, "A has no country"), ({"securities": COUNTRIES}, "no withholding rate for DE")]
)
def test_a_missing_rate_is_never_taken_for_zero(books, files, cause):
    books.start(NET, dividends=dividends(f"{DAY},A,0.3"), **files)
    assert any(cause in each for each in books.publish().warnings)
    with pytest.raises(CalculationError, match=cause):
        books.publish(through=DAY)


def test_switched_on_by_an_amendment_it_starts_from_the_total_return(books):
    books.start(securities=COUNTRIES, withholding=RATES, dividends=dividends(f"{DAY},A,0.3", f"{NEXT},A,0.3"))
    books.load(rulebook=NET, from_date=NEXT)
    books.publish(through=NEXT)
    assert [row.net_return for row in books.level("X")] == [None, None, pytest.approx(1000 / 0.99 / 0.995)]


def test_a_missing_rate_is_noted_in_the_calendar_and_holds_up_no_other_index(books):
    books.start(NET + index("GROSS"), dividends=dividends(f"{DAY},A,0.3", f"{NEXT},B,0.3"))
    books.publish()
    assert "A has no country" in books.actions().notes[0]
    assert (len(books.actions("GROSS")), books.actions("GROSS").notes) == (2, ())
    assert books.pack("GROSS", out=books.folder / "out")


def test_a_late_amendment_is_told_by_what_it_changes(books):
    books.start()
    books.publish(through=NEXT)
    books.load(rulebook=NET, from_date=NEXT, reason="Asked for by a client")
    assert [(row.was, row.now) for row in books.corrections()] == [("net_return false", "net_return true")]
