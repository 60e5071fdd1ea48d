"""Contributions add up to the return that `level` shows, whatever happens in the period."""

from datetime import date
from math import fsum

import pytest
from hypothesis import strategies as st

from indexledger import NotFoundError
from tests.markets import random_market
from tests.markets.derived import random_layer
from tests.promises.examples import IN_MEMORY, promise
from tests.promises.scratch import scratch
from tests.strategies import sketches
from tests.strategies.draft import BASE, LAST
from tests.support import EFFORT

GROUPINGS = ("security", "sector", "country", "currency")
days = st.dates(date.fromisoformat(BASE), date.fromisoformat(LAST))


def growth(ledger, code, start, end, currency=None):
    """From the last level before `start` to the last by `end`, or None if it starts from zero."""
    levels = ledger.level(code, end=end, currency=currency)
    values = [row.level if row.total_return is None else row.total_return for row in levels]
    earlier = [value for row, value in zip(levels, values, strict=True) if row.date < start]
    first = earlier[-1] if earlier else 1000 if not levels else values[0]
    return values[-1] / first if first and levels else None


def assert_adds_up(rows, column, expected):
    assert fsum(getattr(row, column) for row in rows) == pytest.approx(expected, abs=1e-12, rel=1e-12)
    for row in rows:
        assert row.price + row.currency + row.dividends == pytest.approx(row.contribution, abs=1e-13)


def published_at_launch(ledger):
    running = [each for each in ledger.indices() if each.status == "running"]
    return [each for each in running if ledger.level(each.index)[0].date == each.base_date]


@promise(sketches(), days, days, st.sampled_from(GROUPINGS), examples=40, where=[IN_MEMORY])
def test_under_any_action_and_weighting(stored, sketch, one, other, by):
    with scratch(sketch.market, through=LAST, stored=stored) as ledger:
        for index in published_at_launch(ledger):
            for start, end in [sorted([one, other]), (index.base_date, date.fromisoformat(LAST))]:
                if end < index.base_date or (grown := growth(ledger, index.index, start, end)) is None:
                    with pytest.raises(NotFoundError, match=r"base date|stood at zero"):
                        ledger.attribute(index.index, start=start, end=end)
                else:
                    rows = ledger.attribute(index.index, start=start, end=end, by=by)
                    assert_adds_up(rows, "contribution", grown - 1)


@pytest.mark.parametrize("seed", range(EFFORT))
def test_differences_add_up_to_the_gap_across_currencies_calendars_and_derived_kinds(books, seed):
    market = random_market(seed, days=35, securities=6)
    layer = random_layer(market, seed)
    books.import_files([market.write(books.folder / "market"), layer.write(books.folder / "layer")])
    books.publish()
    indices = [each for each in published_at_launch(books) if each.currency]
    derived = {rules["code"] for rules in layer.derived}
    for is_derived in (False, True):
        alike = [each for each in indices if (each.index in derived) == is_derived]
        assert len(alike) > 1
        for index, other in zip(alike, alike[1:] + alike[:1], strict=True):
            start, end = max(index.base_date, other.base_date) + date.resolution, None
            own, theirs = (growth(books, each.index, start, end, index.currency) for each in (index, other))
            if own is not None and theirs is not None:
                rows = books.attribute(index.index, against=other.index)
                assert_adds_up(rows, "contribution", own - 1)
                assert_adds_up(rows, "difference", own - theirs)
