"""Bugs are planted in the derived indices' source, one at a time. `close` must stop for each."""

import pytest

from ledger.derivations import blend, currency, decrement, financed, hedged, volatility_target
from projections.derived import quotes, steps
from projections.market.outside import Outside
from tests.derived.inputs import benchmarks, closes, derived, per_usd
from tests.support import index

RULEBOOK = (
    index()
    + derived("hedged", 'of = "X"; figure = "total_return"; currency = "GBP"', "HEDGED")
    + derived("currency", 'of = "X"; currency = "EUR"', "EURO")
    + derived("decrement", 'of = "X"; percent = 5', "LESS")
    + derived("leveraged", 'of = "X"; factor = 2; rate = "R"', "TWICE")
    + derived("volatility_target", 'of = "X"; target = 10; windows = [2]; lag = 1', "CALM", "2021-01-06")
    + derived(
        "blend", 'parts = [{ of = "X", weight = 1 }, { of = "TWICE", weight = 2 }]; months = [1]', "MIX"
    )
)
FILES = {
    "securities_more": "date,security,currency\n2021-01-05,B,EUR",
    "prices_more": closes(A="01-05=11 01-06=12 01-07=11 01-29=13 02-01=12"),
    "dividends": "date,security,amount\n2021-01-06,A,0.1",
    "fx": per_usd(EUR="01-04=0.8 01-06=0.82", GBP="01-04=0.7 01-07=0.71"),
    "forwards": per_usd(EUR="01-04=0.801", GBP="01-04=0.703"),
    "benchmarks": benchmarks(R="01-04=3 01-06=4"),
}
BUGS = {
    "a rate is inverted": (
        currency.Currency.read,
        "self.currency, quotes.currency(self)",
        "quotes.currency(self), self.currency",
    ),
    "a fee skips weekends": (decrement.Decrement.level, "(now.day - last.day).days", "1"),
    "interest is at today's rate": (financed.Financed.level, "last.quote(", "now.quote("),
    "borrowing earns interest": (financed.Financed.level, "self.funded - exposure", "exposure - self.funded"),
    "a year has the wrong length": (volatility_target.VolatilityTarget.exposure, "_DAYS_A_YEAR", "365"),
    "the lag is ignored": (
        volatility_target.VolatilityTarget.exposure,
        "self._lagged(past, now)",
        "[*past.recent, now]",
    ),
    "weights are not scaled": (blend.Blend.level, " / fsum(weights)", ""),
    "a hedge is sized at the reset": (hedged.Hedged.level, "before.level", "reset.level"),
    "a forward is not run down": (hedged._to_month_end, " * reading.quotes[_LEFT]", ""),
    "a forward is carried without its spot": (
        Outside.forward,
        "per_usd[currency] + (last.value - last.spot)",
        "last.value",
    ),
    "currencies are weighed wrongly": (quotes.DayQuotes.weights, "value / whole", "1 / len(worth)"),
    "the wrong figure is read": (steps.DerivedIndices._read, "getattr(own, source.figure)", "own.level"),
}


@pytest.mark.parametrize("bug", [None, *BUGS])
def test_a_close_stops_if_and_only_if_there_is_a_bug(books, plant, bug):
    books.start(RULEBOOK, **FILES)
    if bug:
        plant(*BUGS[bug])
    receipt = books.publish()
    assert (receipt.stopped, "fund_disagrees" in [each.check for each in receipt.findings]) == (
        bool(bug),
    ) * 2
