"""The engine against a plain calculation in fractions, on markets that draw every kind of fact."""

import pytest

from tests.markets import methodical_market, random_market
from tests.memory import MemoryBooks
from tests.reference import EmptyIndexError, LimitsError, calculate
from tests.reference.calendars import WEEKDAYS
from tests.support import EFFORT

FIGURES = ("level", "total_return", "divisor", "market_value", "xd", "net_return")
SCALED = ("divisor", "market_value")  # the rules give no scale to the units of a new weighting


@pytest.fixture
def books():
    with MemoryBooks() as books:
        yield books


@pytest.mark.parametrize("seed", range(12 * EFFORT))
def test_levels_reviews_and_shares_agree(books, seed):
    draw = methodical_market if seed % 12 < 6 else random_market
    compare(books, draw(seed, days=[50, 50, 150][seed % 3], securities=30 if seed % 4 == 0 else None))


def close_both(books, market):
    """Gives the reference's result. It ends before limits that cannot hold, or an index with no members."""
    books.import_files(market.write(books.folder / "market"))
    for day, amended in market.amendments:
        books.load(rulebook=amended.rulebook, from_date=day)
    try:
        expected = calculate(market)
    except (LimitsError, EmptyIndexError) as error:
        stop = error
    else:
        assert not books.publish().stopped
        return expected
    last = WEEKDAYS.before(stop.day)
    assert not books.publish(through=last).stopped
    if isinstance(stop, LimitsError):
        assert books.publish(through=stop.day).stopped
    return calculate(market, through=last)


def compare(books, market):
    expected = close_both(books, market)
    for code in filter(expected.levels.get, expected.levels):
        days, rows = expected.published(code), books.level(code)
        assert [row.date for row in rows] == list(days)
        for row in rows:
            assert (row.net_return is None) == (days[row.date].net_return is None)
            names = [name for name in FIGURES if getattr(row, name) is not None]
            names = [name for name in names if name not in SCALED or code not in expected.reweighted]
            wanted = {name: float(getattr(days[row.date], name)) for name in names}
            assert {name: getattr(row, name) for name in names} == pytest.approx(wanted, rel=1e-9), (
                code,
                row.date,
            )
        weights = {name: float(member.weight) for name, member in days[rows[-1].date].members.items()}
        assert {
            row.security: row.weight for row in books.constituents(code, on=rows[-1].date)
        } == pytest.approx(weights)
    for code, reviews in expected.reviews.items():
        for cutoff, ranked in reviews.items():
            lines = [line for line in books.review(code, on=cutoff) if line.rank]
            assert [(e.company, e.outcome, e.reserve) for e in lines] == [
                (e.company, e.outcome, e.reserve) for e in ranked
            ]
    last = max(expected.shares)
    for row in books.shares(on=last):
        wanted = expected.shares[last][row.security]
        assert (row.index_shares, row.reported_shares) == (wanted.index_shares, wanted.reported_shares)
