"""An index whose currency risk is hedged with one-month forwards, which are rolled each month."""

from calendar import monthrange
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from math import fsum

from attrs import field, frozen

from ledger.currencies import currency_code, major
from ledger.derivations.base import Derivation, Past, Position, Quotes, Reading, Source, growth
from ledger.derivations.currency import converted
from ledger.descriptions import said_with, says
from ledger.numbers import plain
from ledger.validators import between

_WEIGHT, _LEFT = "weight ", "month left"


@frozen(kw_only=True)
class Hedged(Source, Derivation):
    """level = the level at the reset × the source's growth since, in `currency`, + the gain of the forwards.

    The forwards are sold at the close of each month's last business day, which is the reset. Their amounts
    are fixed at the close before. Rates are in units of the foreign currency for one of `currency`.
    """

    KIND, NEEDS_WEIGHTS = "hedged", True

    currency: str = field(converter=currency_code, metadata=said_with("hedge_percent"))
    hedge_percent: Decimal = field(
        default=Decimal(100),
        validator=between(0, 1000),
        metadata=says(
            {...: "Each month, {}% of its value in other currencies is sold forward for {currency}."}
        ),
    )

    @property
    def own_currency(self) -> str:
        return self.currency

    @property
    def words(self) -> str:
        share = "" if self.hedge_percent == 100 else f"{plain(self.hedge_percent)}% "
        return f"{self.source}, {share}hedged into {self.currency}"

    def read(self, quotes: Quotes, values: Sequence[float], past: Past | None) -> Mapping[str, float | None]:
        day, own = quotes.day, major(self.currency)
        weights = {name: weight for name, weight in quotes.weights(self).items() if name != own}
        found = {_WEIGHT + name: weight for name, weight in weights.items()} | {
            "spot": quotes.spot(self.currency, quotes.currency(self)),
            _LEFT: max((quotes.month_end(self) - day).days, 0) / monthrange(day.year, day.month)[1],
        }
        # A currency that the source has left still has forwards to be valued, until the next reset but one.
        earlier = (past.before_reset, past.last) if past else ()
        for name in {*weights, *(name for each in earlier for name in _weights(each))}:
            found[f"spot {name}"] = quotes.spot(name, self.currency)
            found[f"forward {name}"] = quotes.forward(name, self.currency)
        return found

    def resets(self, previous: date, day: date) -> bool:
        return (previous.year, previous.month) != (day.year, day.month)

    def level(self, past: Past, now: Reading) -> float:
        reset, before = past.reset, past.before_reset
        hedge = fsum(
            weight
            * before.quote(f"spot {name}")
            * (1 / _sold_at(past, now, name) - 1 / _to_month_end(now, name))
            for name, weight in _weights(before).items()
        )
        grown = growth(reset.values[0] * reset.quote("spot"), now.values[0] * now.quote("spot"))
        return reset.level * grown + float(self.hedge_percent) / 100 * before.level * hedge

    def holdings(self, past: Past, now: Reading) -> Iterator[Position]:
        reset, before, last = past.reset, past.before_reset, past.last
        price = reset.values[0] * reset.quote("spot")
        yield from converted(self, reset.level / price if price else 0.0, last, now)
        hedged = before.level * float(self.hedge_percent / 100)
        for name, weight in _weights(before).items():
            # The holder owes the foreign currency at the month's end, and values that debt at each close.
            owed = hedged * weight * before.quote(f"spot {name}")
            was = (
                last.quote(f"forward {name}") if self.resets(last.day, now.day) else _holders_rate(last, name)
            )
            yield Position("hedge", name, -owed, 1 / was, 1 / _holders_rate(now, name))


def _weights(reading: Reading) -> dict[str, float]:
    return {currency: reading.quotes[name] for currency, name in _weight_names(tuple(reading.quotes))}


@lru_cache(maxsize=256)  # a source has the same currencies on most days
def _weight_names(quotes: tuple[str, ...]) -> list[tuple[str, str]]:
    return [(name.removeprefix(_WEIGHT), name) for name in sorted(quotes) if name.startswith(_WEIGHT)]


def _to_month_end(reading: Reading, currency: str) -> float:
    """The forward rate to the month's last business day, on a straight line from the spot rate."""
    spot = reading.quote(f"spot {currency}")
    return spot + (reading.quote(f"forward {currency}") - spot) * reading.quotes[_LEFT]


def _sold_at(past: Past, now: Reading, currency: str) -> float:
    """The rate of this month's forwards. An index that starts in mid-month sells only to that month's end."""
    reset = past.reset
    is_mid_month = (reset.day.year, reset.day.month) == (now.day.year, now.day.month)
    return _to_month_end(reset, currency) if is_mid_month else reset.quote(f"forward {currency}")


def _holders_rate(reading: Reading, currency: str) -> float:
    left = reading.quotes[_LEFT]
    return left * reading.quote(f"forward {currency}") + (1 - left) * reading.quote(f"spot {currency}")
