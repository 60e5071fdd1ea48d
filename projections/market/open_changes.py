"""What happened to the market at one open. The indices apply these changes, and explanations cite them."""

from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from attrs import Factory, define, field, frozen

from ledger.actions import ActionKind
from ledger.facts import Action, BasketRow, Fact, Listing
from projections.arrays import Days, Floats
from projections.market.basis import ShareGrowth
from projections.market.changes import SecurityChange
from projections.market.entitlements import Dividends, Entitlements, ExDate, WeekendMoves


class PriceEffect(NamedTuple):
    """What an action does to one share: the share pays out `cash`, and then becomes `shares` shares.

    adjusted close = (previous close - cash) / shares
    """

    cash: Fraction = Fraction(0)  # below zero for money paid in
    shares: Fraction = Fraction(1)

    def on(self, price: Fraction) -> Fraction:
        return (price - self.cash if self.cash else price) / self.shares


class UnitEffect(NamedTuple):
    """What an action does to an index that holds units: each unit of `giver` brings `ratio` units of `taker`.

    If giver and taker are the same slot, its units are multiplied by the ratio.
    """

    giver: int
    taker: int
    ratio: float
    action: Action
    note: str


@frozen
class Newcomer:
    """A company that begins at this open, by a spin-off or a merger."""

    slot: int
    parents: tuple[int, ...]  # the company that spun it off, or the targets that merge into it
    action: Action
    note: str


@frozen
class Ending:
    """A security's end at this open, by a takeover or a delisting."""

    action: Action
    price: float | None  # the exit price in the security's own currency, if the terms state one
    note: str
    shares: int  # the index shares with which it ended
    buyer: tuple[int, ...] = ()  # the buyer's lines, unless it is unlisted or formed by this merger

    @property
    def is_worthless(self) -> bool:
        return self.action.kind is ActionKind.DELIST and self.price == 0


@define
class Opening:
    """Everything that happened to the market at one open. Each index applies it to its own members."""

    day: date
    listed: list[Listing] = Factory(list)  # the first row of each newly listed security
    changes: list[SecurityChange] = Factory(list)  # in the order applied
    price_effects: list[tuple[int, PriceEffect]] = Factory(list)  # (slot, effect), in the order applied
    unit_effects: list[UnitEffect] = Factory(list)  # in the order applied
    newcomers: list[Newcomer] = Factory(list)
    endings: dict[int, Ending] = Factory(dict)
    entitlements: Entitlements = Factory(Entitlements)
    growth: ShareGrowth = Factory(ShareGrowth)
    weekend_moves: list[WeekendMoves] = Factory(list)
    weekend_dividends: Dividends | None = None  # on each share held at the previous close
    dividends: Dividends | None = None  # on each share as it stands after this open
    ex_dates: list[ExDate] = Factory(list)  # the same dividends, on each share as of its ex-date
    # By universe and then slot: the row that made the security join or leave.
    joined: dict[str, dict[int, Fact]] = Factory(dict)
    left: dict[str, dict[int, Fact]] = Factory(dict)
    baskets: dict[str, dict[int, BasketRow]] = Factory(dict)  # by index, and then by slot
    has_new_currencies: bool = False  # whether any security is now quoted in another currency
    warnings: list[str] = Factory(list)
    reminders: list[str] = Factory(list)  # warnings that the next day makes out of date
    # Set at the close: each security's adjusted previous close, and the day on which that close was quoted.
    previous_closes: Floats = field(init=False)
    previous_close_days: Days = field(init=False)
    _by_slot: dict[int, list[SecurityChange]] | None = field(default=None, init=False)

    def changes_by_slot(self) -> dict[int, list[SecurityChange]]:
        """The open's changes, grouped by slot.

        The result is cached, so call this only after the market has finished opening.
        """
        if self._by_slot is None:
            self._by_slot = {}
            for change in self.changes:
                self._by_slot.setdefault(change.slot, []).append(change)
        return self._by_slot

    @cached_property
    def weightless(self) -> set[int]:
        """The changed securities that have no investability, with or without bands. Cached as above."""
        return {each.slot for each in self.changes if not (each.after.banded and each.after.as_given)}

    def is_newcomer(self, slot: int) -> bool:
        return any(newcomer.slot == slot for newcomer in self.newcomers)
