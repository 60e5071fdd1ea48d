"""What a holder gains between a close and the next open.

That is shares from corporate actions, dividends, and any change in price from trading at the weekend.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from attrs import Factory, define, frozen

from ledger.facts import Dividend
from projections.arrays import Days, Floats, Slots
from projections.market.rates import Rates

_ONE = Fraction(1)


@define
class Entitlements:
    """The shares that each share held at the previous close has become, through this open's actions.

    The numbers are exact, and are never rounded to whole shares.
    """

    # shares[held][received] is how many shares of `received` one share of `held` has become.
    shares: dict[int, dict[int, Fraction]] = Factory(dict)

    def own(self, slot: int) -> Fraction:
        return self.shares[slot][slot] if slot in self.shares else _ONE

    def holders(self, slot: int) -> dict[int, Fraction]:
        """The shares of security `slot` that holders now have for each share held at the previous close.

        The result is keyed by the security that was held.
        """
        return {slot: _ONE} | {held: has[slot] for held, has in self.shares.items() if slot in has}

    def subdivide(self, slot: int, ratio: Fraction) -> None:
        for held, count in self.holders(slot).items():
            self.shares.setdefault(held, {})[slot] = count * ratio

    def hand_out(self, parent: int, child: int, ratio: Fraction) -> None:
        for held, count in self.holders(parent).items():
            has = self.shares.setdefault(held, {parent: count})
            has[child] = has.get(child, 0) + count * ratio


@frozen(eq=False)
class Payments:
    """An amount per share for each of some securities, as parallel arrays."""

    slots: Slots
    amounts: Floats
    currencies: Slots  # indexes into `Rates.currencies`


@frozen(eq=False)
class WeekendMoves(Payments):
    """One weekend day's price moves, as gains on each share held at the previous close."""

    day: date
    # The securities whose prices moved. They equal `slots`, except that a company spun off that weekend also
    # has an entry with its parent in `slots`.
    movers: Slots
    before: Floats
    after: Floats


class Payout(NamedTuple):
    """One dividend, as an amount per share. `currency` is an index into `Rates.currencies`."""

    row: Dividend
    slot: int
    amount: float
    currency: int


@frozen(eq=False)
class Dividends(Payments):
    """A day's dividends as arrays, with the rows that they came from."""

    rows: Sequence[Dividend]

    def payouts(self) -> Iterator[Payout]:
        return map(Payout, self.rows, self.slots.tolist(), self.amounts.tolist(), self.currencies.tolist())

    @classmethod
    def of(cls, payouts: Sequence[Payout]) -> "Dividends | None":
        if not payouts:
            return None
        rows, slots, amounts, currencies = zip(*payouts, strict=True)
        return cls(np.array(slots), np.array(amounts), np.array(currencies), rows)


class ExDate(NamedTuple):
    """One ex-date's dividends, with how each paying security was quoted then. Yields are measured from it."""

    dividends: Dividends
    adjustments: Floats  # each one's `LatestQuotes.adjustment`
    quoted_in: Days  # each one's currency, as an index into `Rates.currencies`
    rates: Rates  # at the previous close, with the first rate of any currency that is new
