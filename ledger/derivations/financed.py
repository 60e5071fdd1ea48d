"""What leveraged and volatility target indices share: an exposure to a source, with cash for the rest."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from attrs import field, frozen
from attrs.validators import optional

from ledger.derivations.base import Derivation, Past, Position, Quotes, Reading, Source, units_worth
from ledger.descriptions import says
from ledger.validators import between, identifier, percentage


@frozen(kw_only=True)
class Financed(Source, Derivation):
    """growth = 1 + exposure × the source's return + (cash × rate - cost_percent) / 100 × days / day_count.

    The cash is 1 - exposure for a funded index, and -exposure for one that is not.
    """

    rate: str | None = field(
        default=None,
        validator=optional(identifier),
        metadata=says({None: "Cash earns no interest.", ...: "Cash is lent or borrowed at the rate {}."}),
    )
    funded: bool = field(
        default=True,
        metadata=says({False: "It is not funded: the whole exposure is borrowed, as for an excess return."}),
    )
    cost_percent: Decimal = field(
        default=Decimal(0), validator=percentage, metadata=says("It pays a cost of {}% a year.")
    )
    day_count: int = field(
        default=360, validator=between(250, 366), metadata=says("Each calendar day counts as 1/{} of a year.")
    )

    @property
    def rates(self) -> Sequence[str]:
        return (self.rate,) if self.rate else ()

    @abstractmethod
    def exposure(self, past: Past, now: Reading) -> float:
        """The multiple of the source's return that the index takes on the day of `now`."""

    def holders_exposure(self, past: Past, now: Reading) -> float:
        """The same, as a holder would work it out."""
        return self.exposure(past, now)

    def read(self, quotes: Quotes, values: Sequence[float], past: Past | None) -> Mapping[str, float | None]:
        return {f"rate {self.rate}": quotes.rate(self.rate)} if self.rate else {}

    def level(self, past: Past, now: Reading) -> float:
        last, exposure = past.last, self.exposure(past, now)
        rate = last.quote(f"rate {self.rate}") if self.rate else 0.0
        yearly = ((self.funded - exposure) * rate - float(self.cost_percent)) / 100
        carry = yearly * (now.day - last.day).days / self.day_count
        return last.level * (1 + exposure * (now.values[0] / last.values[0] - 1) + carry)

    def holdings(self, past: Past, now: Reading) -> Iterator[Position]:
        last, years = past.last, (now.day.toordinal() - past.last.day.toordinal()) / self.day_count
        spent = last.level * self.holders_exposure(past, now)
        yield units_worth(self, spent, last.values[0], last.values[0], now.values[0])
        if self.rate:
            cash = (last.level if self.funded else 0) - spent
            yield Position("financing", self.rate, cash, 0, last.quote(f"rate {self.rate}") / 100 * years)
        if self.cost_percent:
            yield Position("fee", "", -last.level, 0, float(self.cost_percent) / 100 * years)
