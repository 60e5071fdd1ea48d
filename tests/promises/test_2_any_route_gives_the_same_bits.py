"""Promise 2: closing day by day or at once, resuming from a checkpoint and rebuilding agree to the bit."""

import random
from datetime import timedelta

from hypothesis import given

from tests.markets.strategies import seeds
from tests.promises.answers import CACHES, answers, assert_same, delete_caches, sql
from tests.promises.clock import clock
from tests.promises.editions import trading_days, until
from tests.promises.scratch import examples, rich_market, scratch, some_indices


def decided(ledger):
    """The bytes of every decision and published figure."""
    closes = {batch.batch for batch in ledger.log() if batch.command == "close"}
    rows = sql(
        ledger.location, "SELECT batch, topic, state FROM journal WHERE day IS NOT NULL ORDER BY position"
    )
    return [(topic, state) for batch, topic, state in rows if batch in closes]


@examples(2)
@given(seeds)
def test_day_by_day_equals_all_at_once(seed):
    """Each day's close resumes from the checkpoint of the day before."""
    market = rich_market(seed)
    days = trading_days(market)
    asked = days[-1:], some_indices(market, seed)
    with clock() as time, scratch(market, through=days[-1]) as at_once, scratch(market) as daily:
        for day in days:
            time.tick(timedelta(days=1))
            daily.publish(through=day)
        assert len(daily.log()) == len(days) + 1
        assert decided(daily) == decided(at_once)
        assert_same(answers(daily, *asked), answers(at_once, *asked))


@examples(2)
@given(seeds)
def test_facts_may_arrive_as_the_days_go_by(seed):
    market = rich_market(seed)
    rng, days = random.Random(seed), trading_days(market)
    asked = days[-1:], some_indices(market, seed)
    with clock(), scratch(market, through=days[-1]) as at_once, scratch() as gradual:
        for day in [*sorted(rng.sample(days[:-1], 5)), days[-1]]:
            gradual.tell(until(market, day))
            gradual.publish(through=day)
            if rng.random() < 0.3:
                delete_caches(gradual.location)
        assert_same(answers(gradual, *asked), answers(at_once, *asked))


@examples(2)
@given(seeds)
def test_the_caches_hold_nothing_of_their_own(seed):
    market = rich_market(seed)
    rng, days = random.Random(seed), trading_days(market)
    asked = [rng.choice(days[-10:])], some_indices(market, seed)
    with clock(), scratch(market, through=days[-1]) as ledger:
        cached = answers(ledger, *asked)
        for tables in (rng.sample(CACHES, 1), CACHES):
            delete_caches(ledger.location, tables)
            assert_same(answers(ledger, *asked), cached)
        assert ledger.rebuild() >= len(days)
        assert_same(answers(ledger, *asked), cached)
