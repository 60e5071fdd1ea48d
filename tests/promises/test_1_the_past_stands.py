"""Promise 1: an answer as known at a past batch never changes, whatever is recorded later."""

import random
from datetime import timedelta

from hypothesis import given
from hypothesis import strategies as st

from indexledger import Ledger
from tests.markets import HOWS, SPOILABLE
from tests.markets.strategies import seeds
from tests.promises.answers import answers, assert_same, delete_caches, history
from tests.promises.clock import clock
from tests.promises.editions import spoiled, trading_days, until
from tests.promises.scratch import examples, rich_market, scratch, some_indices

# The clock may stand still or step back between batches.
jumps = st.lists(st.sampled_from([timedelta(hours=n) for n in (30, 1, 0, -50)]), min_size=7, max_size=7)


@examples(2)
@given(seeds, jumps)
def test_what_was_known_stays_known(seed, jumps):
    market = rich_market(seed)
    rng, days = random.Random(seed), trading_days(market)
    wrong = spoiled(market, rng, "prices", "value")
    worse = spoiled(wrong, rng, rng.choice(SPOILABLE), rng.choice(HOWS))
    middle, asked = rng.choice(days[10:-1]), some_indices(market, seed)

    with scratch() as ledger, clock() as time:

        def everything(known_at=None, ledger=ledger):
            return answers(ledger, [middle], asked, known_at=known_at) | history(ledger, known_at=known_at)

        story = [
            lambda: ledger.tell(until(worse, middle)),
            lambda: ledger.publish(through=middle),
            lambda: ledger.tell(wrong),
            lambda: ledger.publish(through=days[-1]),
            lambda: ledger.restate(),
            lambda: ledger.tell(market),
            lambda: ledger.restate(redecide=True),
        ]
        said = {}
        for step, jump in zip(story, jumps, strict=True):
            time.tick(jump)
            step()
            said.setdefault(ledger.log()[-1], everything())

        for batch, then in said.items():
            assert_same(everything(rng.choice([batch.batch, batch.recorded_at])), then)
        rng.choice([ledger.rebuild, lambda: delete_caches(ledger.location)])()
        # Opened afresh, so that nothing is answered from memory.
        with Ledger(ledger.location) as reopened:
            for batch, then in rng.sample(list(said.items()), 2):
                assert_same(everything(batch.batch, reopened), then)
