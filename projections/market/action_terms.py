"""The base class of the corporate actions, and the conversion of their money into a security's currency."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import cast

from ledger.days import WEEKDAYS
from ledger.errors import CalculationError
from ledger.facts import Action
from ledger.numbers import plain, written
from projections.market.open_changes import Opening
from projections.market.state import Market


class ImpossibleActionError(CalculationError):
    """An action's terms leave a security with no price above zero."""

    def __init__(self, message: str, action: Action) -> None:
        super().__init__(message)
        self.action = action


class UnvaluedActionError(ImpossibleActionError):
    """An action needs another security's close, which is missing but may be imported later."""


class CorporateAction(ABC):
    """A row of the actions file, with what it does to the market.

    `others` has all the actions of the same date, including this row. `spread` is the number of present
    shares over which the row's terms for one share are spread: see `ShareGrowth`.
    """

    def __init__(self, row: Action, others: Sequence[Action] = (), spread: Fraction = Fraction(1)) -> None:
        self.row, self.others, self.spread = row, others, spread

    @abstractmethod
    def apply(self, market: Market, opening: Opening, slot: int) -> None: ...

    @abstractmethod
    def in_words(self, currency: str) -> str:
        """The action's terms in words, for the calendar of actions."""

    def money(self, currency: str) -> str:
        return f"{currency} {plain(self.row.amount or self.row.price or 0)}"

    def shares_for_each(self, kind: str) -> str:
        new, old = self.row.new or 0, self.row.old or 0
        return f"{plain(new)} {kind} share{'s' * (new != 1)} for each {plain(old)}"

    @property
    def can_be_impossible(self) -> bool:
        """Whether the terms could take the price to zero or below.

        If so, `import` tries the action on the previous close.
        """
        return self.row.amount is not None

    @cached_property
    def ratio(self) -> Fraction:
        """New for old, on the shares as they stand when the action applies."""
        stated = _ratio(cast(Decimal, self.row.new), cast(Decimal, self.row.old))
        return stated if self.spread == 1 else stated / self.spread

    @property
    def new_for_old(self) -> str:
        """The ratio in words. The one that applies comes first, since a fund reads it from a tracker file."""
        stated = f"{plain(self.row.new or 0)} for {plain(self.row.old or 0)}"
        if self.spread == 1:
            return stated
        return f"{self.ratio.numerator} for {self.ratio.denominator} ({stated} on the old shares)"

    @property
    def name(self) -> str:
        return f"The {self.row.action} of {self.row.security} on {self.row.date}"

    def listed(self, market: Market, security: str) -> int:
        slot = market.register.slots[security]
        if not market.listings.listed[slot]:
            raise CalculationError(
                f"{self.name} comes before {security} is listed. Date its securities row earlier."
            )
        return slot

    def close_of_other(self, market: Market, opening: Opening, slot: int) -> Decimal:
        """The previous close of the security in whose shares this action pays."""
        if market.listings.is_delisted(slot):
            opening.warnings.append(
                f"{self.name} values {self.row.other} at its last close, though it is delisted"
            )
        return written(market.quotes.price[slot])

    def converted(
        self, market: Market, amount: Decimal | Fraction | None, source: str, slot: int
    ) -> Fraction:
        """An amount converted into a security's currency, at the previous close's rate."""
        if not amount or source == market.currency(slot):
            return Fraction(amount or 0)
        day = WEEKDAYS.before(self.row.date)
        return Fraction(amount) * market.rates.exact_cross(
            source, market.currency(slot), day, self.name[0].lower() + self.name[1:]
        )

    def stated(self, market: Market, amount: Decimal | None, slot: int) -> Fraction:
        """A price or an amount from this row, converted into a security's currency."""
        return self.converted(market, amount, self.row.currency or market.currency(slot), slot)

    def per_share(self, market: Market, amount: Decimal | None, slot: int) -> Fraction:
        """What this row pays for each present share, in the security's currency."""
        return self.stated(market, amount, slot) / self.spread


@lru_cache(maxsize=1024)  # most actions have one of a few ratios
def _ratio(new: Decimal, old: Decimal) -> Fraction:
    return Fraction(new) / Fraction(old)
