"""An index in another currency."""

from collections.abc import Iterator, Mapping, Sequence

from attrs import field, frozen

from ledger.currencies import currency_code
from ledger.derivations.base import Derivation, Past, Position, Quotes, Reading, Source
from ledger.descriptions import says


@frozen(kw_only=True)
class Currency(Source, Derivation):
    """growth = the source's growth × the growth of its currency, in this index's currency."""

    KIND = "currency"

    currency: str = field(converter=currency_code, metadata=says("It is converted to {} at each day's rate."))

    @property
    def own_currency(self) -> str:
        return self.currency

    @property
    def words(self) -> str:
        return f"{self.source}, in {self.currency}"

    def read(self, quotes: Quotes, values: Sequence[float], past: Past | None) -> Mapping[str, float | None]:
        return {"spot": quotes.spot(self.currency, quotes.currency(self))}

    def level(self, past: Past, now: Reading) -> float:
        last = past.last
        return last.level * now.values[0] / last.values[0] * now.quote("spot") / last.quote("spot")

    def holdings(self, past: Past, now: Reading) -> Iterator[Position]:
        price = past.last.values[0] * past.last.quote("spot")
        yield from converted(self, past.last.level / price, past.last, now)


def converted(source: Source, units: float, last: Reading, now: Reading) -> Iterator[Position]:
    """Units of a source in another currency: their gain at the previous close's rate, and then the rate's."""
    (was,), (value,), rate = last.values, now.values, last.quote("spot")
    yield Position("source", source.of, units, was, value, rate)
    if now.quote("spot") != rate:
        yield Position("currency", source.of, units * value, rate, now.quote("spot"))
