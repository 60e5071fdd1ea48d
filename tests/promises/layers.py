"""A market with a layer of derived indices: telling it to a ledger, and what the ledger must then say."""

from contextlib import contextmanager
from math import isclose

from tests.markets import HOWS, spoil
from tests.markets.derived import KEYS, Layer, expected, is_valid, spoil_layer
from tests.promises.scratch import scratch
from tests.reference.derived import rounded

PUBLISHED = {
    "level": "published",
    "total_return": "published_total_return",
    "net_return": "published_net_return",
}
UNDERNEATH = ("prices", "fx", "dividends", "holidays")


def mistaken(market, layer, rng, kind=None, how=None):
    """The market and its layer, with one mistake in either."""
    kind, how = kind or rng.choice([*KEYS, *UNDERNEATH]), how or rng.choice(HOWS)
    if kind in KEYS:
        return market, spoil_layer(market, layer, rng, kind, how)
    wrong = spoil(market, rng, kind, how).market
    return (wrong, layer) if is_valid(wrong, layer) else mistaken(market, layer, rng)


def tell(ledger, market, layer, **layout):
    """For a ledger from `layered`."""
    ledger.tell(market, **layout)
    gone, come = ledger.layer.steps_to(layer)
    ledger.send(come, layout)
    ledger.send(gone, layout, retract=True)
    ledger.layer = layer


@contextmanager
def layered(market=None, layer=None, *, through=None, stored=False, **layout):
    """As `scratch`."""
    with scratch(stored=stored) as ledger:
        ledger.layer = Layer()
        if market:
            tell(ledger, market, layer, **layout)
        if through:
            ledger.publish(through=through)
        yield ledger


def published(ledger):
    """The official figures, by code and day."""
    codes = [each.index for each in ledger.indices() if each.status == "running"]
    rows = [row for code in codes for row in ledger.level(code) if row.published is not None]
    return {(row.index, row.date): tuple(getattr(row, name) for name in PUBLISHED.values()) for row in rows}


def assert_layer_matches_reference(ledger, market, layer, closed):
    """And is published as calculated, but for `decimals`. Gives the number of figures compared."""
    compared = 0
    for (code, figure), values in expected(market, layer).items():
        wanted = {day: float(value) for day, value in values.items() if str(day) <= closed}
        rows = ledger.level(code) if wanted else []
        assert [row.date for row in rows] == list(wanted), layer.rules[code]
        for row in rows:
            value, rules = getattr(row, figure), layer.rules[code]
            assert isclose(value, wanted[row.date], rel_tol=1e-9), (row, figure, wanted[row.date], rules)
            assert getattr(row, PUBLISHED[figure]) == rounded(value, rules.get("decimals")), (row, rules)
            assert row.official, row
        compared += len(rows)
    return compared
