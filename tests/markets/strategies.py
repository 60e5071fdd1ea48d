"""Seeded markets as strategies, for trying the generator itself. Those of `tests.strategies` shrink."""

from hypothesis import strategies as st

from tests.markets.generate import FEATURES, NEUTRAL_FEATURES, neutral_market, random_market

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
