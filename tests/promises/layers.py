"""A market with a layer of derived indices: telling it to a ledger, and what the ledger must then say."""

import csv
from contextlib import contextmanager
from math import isclose

from tests.markets import HOWS, spoil
from tests.markets.derived import KEYS, Layer, expected, is_valid, spoil_layer
from tests.promises.answers import assert_same
from tests.promises.scratch import scratch
from tests.reference.derived import rounded

PUBLISHED = {
    "level": "published",
    "total_return": "published_total_return",
    "net_return": "published_net_return",
}
NOISE = 1e-12  # a derived level that moves by less is not restated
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


def assert_converged(found, clean, layer):
    """The same answers to the bit, but for `NOISE` in what a derived index has published."""
    assert found.keys() == clean.keys()
    derived = {f"level {rules['code']}" for rules in layer.derived}
    assert_same(*({name: each[name] for name in each.keys() - derived} for each in (found, clean)))
    for name in sorted(derived & clean.keys()):
        tables = (csv.DictReader(each[name].splitlines()) for each in (found, clean))
        for row, wanted in zip(*tables, strict=True):
            assert isclose(float(row.pop("published")), float(wanted.pop("published")), rel_tol=NOISE), row
            assert row == wanted, (row, wanted)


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
            official, noise = rounded(value, rules.get("decimals")), NOISE if "kind" in rules else 0
            assert isclose(getattr(row, PUBLISHED[figure]), official, rel_tol=noise), (row, rules)
            assert row.official, row
        compared += len(rows)
    return compared
