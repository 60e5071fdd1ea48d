"""Promise 3: wrong data, a correction and `restate --redecide` give what the right data would have."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.markets import HOWS, SPOILABLE
from tests.markets.strategies import seeds
from tests.promises.answers import answers, assert_same
from tests.promises.clock import clock
from tests.promises.editions import spoiled, trading_days
from tests.promises.scratch import examples, rich_market, scratch, some_indices


def assert_converges(editions, rng, also=()):
    """The ledger closes on the first edition, and is corrected through the others to the last."""
    right = editions[-1]
    days = trading_days(right)
    with clock(), scratch(editions[0], through=rng.choice([days[-1], days[-1], days[-8]])) as ledger:
        for edition in editions[1:]:
            if rng.random() < 0.5:
                ledger.restate(redecide=rng.random() < 0.5, threshold_bp=rng.choice((0, 0, 5)))
            ledger.tell(edition)
        ledger.publish(through=days[-1])
        ledger.restate(redecide=True)

        # The launch's review, and the last.
        asked = [days[3], days[-1]], [*some_indices(right, rng.random()), *also]
        with scratch(right, through=days[-1]) as clean:
            assert_same(answers(ledger, *asked), answers(clean, *asked))
        again = ledger.restate(redecide=True)
        assert (again.batch, list(again.drift)) == (None, [])


@pytest.mark.parametrize("kind", SPOILABLE)
@examples(1)
@given(seed=seeds)
def test_a_wrong_a_missing_and_a_stray_row(kind, seed):
    """Their cures are a correction, a late row and a retraction."""
    rng = random.Random(f"{kind} {seed}")
    editions = [rich_market(rng.getrandbits(32))]
    for how in rng.sample(HOWS, len(HOWS)):
        editions.insert(0, spoiled(editions[0], rng, kind, how))
    assert_converges(editions, rng)


@examples(2)
@given(st.sampled_from(SPOILABLE), seeds)
def test_a_correction_that_is_wrong_too(kind, seed):
    market = rich_market(seed)
    # The same seed picks the same row again.
    wrong = spoiled(market, random.Random(seed), kind, "value")
    worse = spoiled(wrong, random.Random(seed), kind, "value")
    assert_converges([worse, wrong, market], random.Random(seed))


@examples(2)
@given(st.sampled_from(SPOILABLE), st.sampled_from(HOWS), seeds)
def test_a_correction_that_should_never_have_been_made(kind, how, seed):
    market = rich_market(seed)
    rng = random.Random(seed)
    assert_converges([market, spoiled(market, rng, kind, how), market], rng)


@pytest.mark.parametrize(
    ("kind", "code", "wrong"),
    [("ratings", "RATED", {"value": "0"}), ("countries", "PLACED", {"market": "emerging"})],
)
@examples(1)
@given(seed=seeds)
def test_a_fact_that_only_decisions_read(kind, code, wrong, seed):
    market = rich_market(seed)
    days = trading_days(market)
    with clock(), scratch(market, through=days[0]) as clean:
        member = clean.constituents(code)[0]
    country = next(row["country"] for row in market.rows["securities"] if row["security"] == member.security)
    theirs = [
        row
        for row in market.rows[kind]
        if row.get("company") == member.company or row.get("country") == country
    ]
    misrated = market.replace(**{kind: [row | wrong if row in theirs else row for row in market.rows[kind]]})
    with clock(), scratch(misrated, through=days[0]) as misled:
        assert member.security not in [row.security for row in misled.constituents(code)]
    assert_converges([misrated, market], random.Random(seed), also=[code])
