"""Promise 5: the order of files, and of the rows within them, changes no result."""

import random

from hypothesis import given
from hypothesis import strategies as st

from tests.markets import Market
from tests.markets.strategies import seeds
from tests.promises.answers import answers, assert_same
from tests.promises.clock import clock
from tests.promises.editions import trading_days
from tests.promises.scratch import examples, rich_market, scratch, some_indices


def assert_as_if_in_order(ledger, market):
    last = trading_days(market)[-1]
    asked = [last], some_indices(market, last)
    ledger.publish(through=last)
    with scratch(market, through=last) as in_order:
        assert_same(answers(ledger, *asked), answers(in_order, *asked))


@examples(3)
@given(seeds, st.integers(1, 3))
def test_shuffled_rows_in_shuffled_files(seed, parts):
    market = rich_market(seed)
    with clock(), scratch() as ledger:
        files = sorted(ledger.write(market, shuffle=seed, parts=parts).iterdir())
        ledger.import_files(random.Random(seed).sample(files, len(files)))
        assert_as_if_in_order(ledger, market)


@examples(2)
@given(seeds)
def test_one_import_after_another_in_any_order(seed):
    """Securities go first, since the rest name them, but one at a time and in any order."""
    market = rich_market(seed)
    rng, listings = random.Random(seed), market.rows["securities"]
    names = sorted({row["security"] for row in listings})
    first = [Market(rows={"securities": [row for row in listings if row["security"] == n]}) for n in names]
    rest = [Market(rows={kind: rows}) for kind, rows in market.rows.items() if rows and kind != "securities"]
    rest.append(Market(market.rulebook))
    with clock(), scratch() as ledger:
        for part in [*rng.sample(first, len(first)), *rng.sample(rest, len(rest))]:
            ledger.import_files(ledger.write(part))
        assert_as_if_in_order(ledger, market)
