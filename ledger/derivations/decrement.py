"""An index less a fixed deduction each year."""

from collections.abc import Iterator
from decimal import Decimal

from attrs import field, frozen

from ledger.derivations.base import Derivation, Past, Position, Reading, Source, units_worth
from ledger.descriptions import says
from ledger.errors import FieldError
from ledger.numbers import plain
from ledger.validators import between, percentage, zero_or_positive


@frozen(kw_only=True)
class Decrement(Source, Derivation):
    """growth = the source's growth - (percent / 100 + points / the previous level) × days / day_count."""

    KIND = "decrement"

    percent: Decimal | None = field(
        default=None, validator=percentage, metadata=says({...: "It deducts {}% of its level a year."})
    )
    points: Decimal | None = field(
        default=None, validator=zero_or_positive, metadata=says({...: "It deducts {} index points a year."})
    )
    day_count: int = field(
        default=365, validator=between(250, 366), metadata=says("Each calendar day counts as 1/{} of a year.")
    )

    def __attrs_post_init__(self) -> None:
        if (self.percent is None) == (self.points is None):
            raise FieldError("percent", "give either percent or points, as the deduction for a year")

    @property
    def words(self) -> str:
        deduction = f"{plain(self.percent or 0)}%" if self.points is None else f"{plain(self.points)} points"
        return f"{self.source}, less {deduction} a year"

    def level(self, past: Past, now: Reading) -> float:
        last = past.last
        yearly = float(self.percent or 0) / 100 + float(self.points or 0) / last.level
        return last.level * (
            now.values[0] / last.values[0] - yearly * (now.day - last.day).days / self.day_count
        )

    def holdings(self, past: Past, now: Reading) -> Iterator[Position]:
        last, years = past.last, (now.day.toordinal() - past.last.day.toordinal()) / self.day_count
        yield units_worth(self, last.level, last.values[0], last.values[0], now.values[0])
        if self.percent:
            yield Position("fee", "", -last.level, 0, float(self.percent) / 100 * years)
        if self.points:
            yield Position("fee", "", -float(self.points), 0, years)
