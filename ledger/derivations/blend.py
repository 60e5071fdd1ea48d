"""A mix of several sources in fixed proportions, which are restored at each reset."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from math import fsum
from operator import mul

from attrs import field, frozen

from ledger.derivations.base import Derivation, Past, Position, Reading, Source, growth, units_worth
from ledger.descriptions import listed, said_with, says
from ledger.errors import FieldError
from ledger.rulebook.dates import check_months
from ledger.validators import identifier, positive

_MOST_PARTS = 100


@frozen(kw_only=True)
class Part(Source):
    """One source of a blend."""

    of: str = field(validator=identifier, metadata=says("It holds {source}, with a weight of {weight}."))
    weight: Decimal = field(validator=positive, metadata=said_with("of"))


@frozen(kw_only=True)
class Blend(Derivation):
    """level = the level at the last reset × the weighted mean of each part's growth since."""

    KIND = "blend"

    parts: tuple[Part, ...] = field(metadata=says())
    months: tuple[int, ...] = field(
        default=(),
        metadata=says(
            {
                (): "The weights are restored every day.",
                ...: "The weights are restored on its last day {:months}.",
            }
        ),
    )

    def __attrs_post_init__(self) -> None:
        if not 0 < len(self.parts) <= _MOST_PARTS:
            raise FieldError(
                "parts", f'list from 1 to {_MOST_PARTS}, each like {{ of = "WORLD", weight = 60 }}'
            )
        if self.months:
            check_months(self.months)

    @property
    def sources(self) -> Sequence[Source]:
        return self.parts

    @property
    def terms(self) -> object:
        return self.parts  # new months only move the next reset

    @property
    def words(self) -> str:
        return f"a blend of {listed(each.source for each in self.parts)}"

    def resets(self, previous: date, day: date) -> bool:
        is_new_month = (previous.year, previous.month) != (day.year, day.month)
        return not self.months or (is_new_month and previous.month in self.months)

    def level(self, past: Past, now: Reading) -> float:
        weights = [float(each.weight) for each in self.parts]
        grown = map(growth, past.reset.values, now.values)
        return past.reset.level * fsum(map(mul, weights, grown)) / fsum(weights)

    def holdings(self, past: Past, now: Reading) -> Iterator[Position]:
        whole = sum(each.weight for each in self.parts)
        for part, *prices in zip(self.parts, past.reset.values, past.last.values, now.values, strict=True):
            yield units_worth(part, past.reset.level * float(part.weight / whole), *prices)
