"""Hypothesis strategies. A failing market prints as the call that makes it again."""

import random

from hypothesis import strategies as st

from tests.markets.generate import FEATURES, NEUTRAL_FEATURES, neutral_market, random_market
from tests.markets.mistakes import HOWS, SPOILABLE, spoil

seeds = st.integers(0, 2**32 - 1)


def feature_sets(features=FEATURES):
    """Mostly rich sets, which shrink towards the features that a failure needs."""
    names = sorted(features)
    flags = st.tuples(*[st.sampled_from((False, True, True, True)) for _ in names])
    return flags.map(lambda chosen: frozenset(name for name, on in zip(names, chosen, strict=True) if on))


def _drawn(generator, allowed, days, securities, features):
    return st.builds(
        generator,
        seeds,
        days=st.just(days),
        securities=st.integers(8, 14) if securities is None else st.just(securities),
        features=feature_sets(allowed) if features is None else st.just(features),
    )


def markets(*, days=50, securities=None, features=None):
    return _drawn(random_market, FEATURES, days, securities, features)


def neutral_markets(*, days=50, securities=None, features=None):
    return _drawn(neutral_market, NEUTRAL_FEATURES, days, securities, features)


@st.composite
def spoiled_markets(draw, *, kinds=SPOILABLE, hows=HOWS, **options):
    """Pairs of a right market and a `Spoiled` one."""
    market = draw(markets(**options))
    rng = random.Random(draw(seeds))
    return market, spoil(market, rng, draw(st.sampled_from(kinds)), draw(st.sampled_from(hows)))


def layouts():
    """Keyword arguments for `Market.write`."""
    return st.fixed_dictionaries({"shuffle": st.none() | seeds, "parts": st.integers(1, 3)})
