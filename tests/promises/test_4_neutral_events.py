"""Promise 4: an event by which nobody gains or loses leaves the level alone, on its ex-date and after."""

import tomllib

import pytest
from hypothesis import given

from tests.markets import neutral_market
from tests.markets.strategies import seeds
from tests.promises.clock import clock
from tests.promises.editions import screened, trading_days
from tests.promises.scratch import examples, scratch


@examples(8)
@given(seeds)
def test_every_level_stays_at_its_base(seed):
    market = screened(neutral_market(seed))
    with clock(), scratch(market, through=trading_days(market)[-1]) as ledger:
        for index in tomllib.loads(market.rulebook)["index"]:
            rows = ledger.level(index["code"])
            figures = [figure for row in rows for figure in (row.level, row.total_return, row.published)]
            assert rows
            assert figures == pytest.approx([index["base_value"]] * len(figures), rel=1e-9), index["code"]
