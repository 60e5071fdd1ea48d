"""A class for each corporate action, with its effect on the previous close and shares, and its wording."""

from abc import abstractmethod
from collections.abc import Sequence
from datetime import time
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import assert_never, cast

from ledger.actions import ActionKind
from ledger.facts import OLD, Action
from ledger.numbers import exact, plain
from projections.market.action_terms import CorporateAction, ImpossibleActionError, UnvaluedActionError
from projections.market.changes import AmendmentKind
from projections.market.endings import Acquisition, Delisting
from projections.market.open_changes import Newcomer, Opening, PriceEffect, UnitEffect
from projections.market.state import Market


class PriceAction(CorporateAction):
    """The base of the actions that adjust the previous close, and perhaps the number of shares."""

    @property
    @abstractmethod
    def kind(self) -> AmendmentKind: ...

    @abstractmethod
    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect | None:
        """What the action does to one share, or None if it does nothing.

        `money` is the row's price or amount, in the security's currency.
        """

    @abstractmethod
    def words(self, currency: str) -> str: ...

    @property
    def share_ratio(self) -> Fraction:
        """The ratio by which the action multiplies the shares, assuming that any rights are taken up."""
        return (self.effect(None, Fraction(0)) or PriceEffect()).shares

    @property
    def can_be_impossible(self) -> bool:
        """Whether the action pays out value, and so could take a low enough price to zero or below."""
        return self.adjusted(Fraction(1, 10**30), Fraction(1)) <= 0

    @property
    def is_subdivision(self) -> bool:
        """Whether the action changes the number of shares with no money changing hands."""
        return self.share_ratio != 1 and self.row.price is None

    def adjusted(self, previous: Fraction, money: Fraction) -> Fraction:
        effect = self.effect(previous, money)
        return effect.on(previous) if effect else previous

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        money = self.stated(market, self.row.price or self.row.amount, slot)
        self.adjust(market, opening, slot, money, self.words(self.row.currency or market.currency(slot)))

    def adjust(self, market: Market, opening: Opening, slot: int, money: Fraction, note: str) -> None:
        before = market.terms(slot)
        previous = exact(before.price) if market.quotes.has_price(slot) else None
        if (effect := self.effect(previous, money)) is None:
            return
        if previous is not None:
            if (adjusted := effect.on(previous)) <= 0:
                raise ImpossibleActionError(
                    f"{self.name} takes {float(effect.cash):.10g} from a previous close of "
                    f"{before.price:.10g} {before.currency}, which would leave a price of zero or below. "
                    "Correct its terms or currency, or the price.",
                    self.row,
                )
            market.adjust_price(opening, slot, effect)
        if effect.shares != 1:
            market.shares.scale(slot, effect.shares, self.name)
            opening.entitlements.subdivide(slot, effect.shares)
            opening.growth.multiply(self.row, effect.shares)
            # Units are scaled so that a holding keeps its value, in a rights issue as in a split.
            ratio = effect.shares if previous is None else previous / adjusted
            opening.unit_effects.append(UnitEffect(slot, slot, float(ratio), self.row, note))
            if self.is_subdivision:
                market.quotes.note_split(slot, opening.day, float(effect.shares))
        market.changed(opening, slot, before, self.kind, note, self.row)


class SpinOff(PriceAction):
    """Holders get shares of another company.

    A new company is valued at the price in the row, and a company that already trades at its previous close.
    """

    kind = AmendmentKind.SPIN_OFF

    def in_words(self, currency: str) -> str:
        return self.shares_for_each(self.row.other) + (
            f", valued at {self.money(currency)}" if self.row.price else ""
        )

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect:
        return PriceEffect(cash=money * self.ratio)

    def words(self, currency: str, price: Decimal | None = None) -> str:
        value = plain(price or self.row.price or 0)
        return f"Spin-off of {self.row.other}: {self.new_for_old} at {currency} {value}"

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        if market.listings.ended[slot]:
            return  # a takeover target may go on trading, but its payouts affect no index
        child = self.listed(market, self.row.other)
        revalued = market.listings.is_delisted(child) and self.row.price is not None
        established = market.quotes.has_price(child) and market.listings.followed[child] and not revalued
        note = f"Spun off from {self.row.security}"
        # If two parents spin off the same company, the first parent's row sets the price.
        if established or opening.is_newcomer(child):
            currency, price = market.currency(child), self.close_of_other(market, opening, child)
        else:
            currency, price = self.row.currency or market.currency(child), self._first_price()
            before = market.terms(child)
            market.quotes.begin(child, float(self.converted(market, price, currency, child)), opening.day)
            market.changed(opening, child, before, self.kind, note, self.row)
        if not established:
            opening.newcomers.append(Newcomer(child, (slot,), self.row, note))
        opening.entitlements.hand_out(slot, child, self.ratio)
        opening.unit_effects.append(UnitEffect(slot, child, float(self.ratio), self.row, note))
        self.adjust(
            market, opening, slot, self.converted(market, price, currency, slot), self.words(currency, price)
        )

    def _first_price(self) -> Decimal:
        if self.row.price is None:
            raise UnvaluedActionError(
                f"{self.name} has no price, and {self.row.other} has not traded in any universe. "
                f"Fill in price with the value of one share of {self.row.other}.",
                self.row,
            )
        return self.row.price


class CapitalRepayment(PriceAction):
    """Holders get cash, and the previous close falls by that amount."""

    kind = AmendmentKind.REPAYMENT

    def in_words(self, currency: str) -> str:
        return f"{self.money(currency)} a share is repaid"

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect:
        return PriceEffect(cash=money)

    def words(self, currency: str) -> str:
        return f"Cap Repayment {currency} {plain(self.row.amount or 0)}"

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        if not market.listings.ended[slot]:
            super().apply(market, opening, slot)


class Rights(PriceAction):
    """Holders may buy `new` shares for every `old`. An offer at or above the previous close has no effect."""

    kind = AmendmentKind.RIGHTS

    def in_words(self, currency: str) -> str:
        return f"{self.shares_for_each('new')} held, at {self.money(currency)}"

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect | None:
        if previous is not None and money >= previous:
            return None  # nobody takes up the rights; any shares issued come in a later share report
        return PriceEffect(cash=-money * self.ratio, shares=1 + self.ratio)

    def words(self, currency: str) -> str:
        return f"Rights Issue {self.new_for_old} at {currency} {plain(self.row.price or 0)}"


class Bonus(PriceAction):
    """Holders get `new` extra shares, free, for every `old`."""

    kind = AmendmentKind.BONUS

    def in_words(self, currency: str) -> str:
        return f"{self.shares_for_each('free')} held"

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect:
        return PriceEffect(shares=1 + self.ratio)

    def words(self, currency: str) -> str:
        return f"Capitalisation Issue {self.new_for_old}"


class Split(PriceAction):
    """Every `old` shares become `new` shares: a subdivision, or a consolidation."""

    def in_words(self, currency: str) -> str:
        return self.shares_for_each("new")

    @cached_property
    def ratio(self) -> Fraction:
        """A split of the old shares leaves the day's new shares as they are, as a bonus issue would."""
        return super().ratio + 1 - 1 / self.spread

    @property
    def can_be_impossible(self) -> bool:
        return self.row.basis == OLD and self.ratio < 1

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        if self.ratio <= 0:
            raise ImpossibleActionError(
                f"{self.name} and another of that day both consolidate the old shares, which would leave "
                "none. Remove one of them, or give it the basis new.",
                self.row,
            )
        super().apply(market, opening, slot)

    @property
    def kind(self) -> AmendmentKind:
        return AmendmentKind.CONSOLIDATION if self.ratio < 1 else AmendmentKind.SUBDIVISION

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect:
        return PriceEffect(shares=self.ratio)

    def words(self, currency: str) -> str:
        return f"{self.kind.words.capitalize()} {self.new_for_old}"


class Adjustment(PriceAction):
    """The previous close is replaced by the exchange's adjusted close, for an action with unknown terms."""

    kind = AmendmentKind.ADJUSTMENT

    def in_words(self, currency: str) -> str:
        return f"The previous close becomes {self.money(currency)}"

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect | None:
        return None if previous is None else PriceEffect(cash=previous - money)

    def words(self, currency: str) -> str:
        return f"Previous close adjusted to {currency} {plain(self.row.price or 0)}"


class ShareChange(CorporateAction):
    """The shares in issue change at once, with no threshold or notice."""

    def in_words(self, currency: str) -> str:
        return f"{self.row.shares:,} shares in all"

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        before = market.terms(slot)
        market.shares.set(slot, cast(int, self.row.shares))
        market.changed(
            opening, slot, before, AmendmentKind.SHARES, "Share Change with a corporate action", self.row
        )


class Halt(CorporateAction):
    """Trading in the security is suspended."""

    def in_words(self, currency: str) -> str:
        return "Trading is suspended"

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        market.suspensions.suspend(slot, opening.day)


class Resumption(CorporateAction):
    """Trading in a suspended security resumes."""

    def in_words(self, currency: str) -> str:
        return "Trading resumes" + f" at {self.row.time}" * bool(self.row.time)

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        if market.suspensions.is_suspended(slot):
            # A weekend's resumption counts on Monday, and comes before any time of that day.
            at = time.fromisoformat(self.row.time) if self.row.time and self.row.date == opening.day else None
            market.suspensions.resume(slot, opening.day, at)
        else:
            opening.warnings.append(
                f"{self.row.security} resumes trading, but no suspension of it is recorded"
            )


def action_of(row: Action, others: Sequence[Action] = (), spread: Fraction = Fraction(1)) -> CorporateAction:
    return _class_of(row.kind)(row, others, spread)


def _class_of(kind: ActionKind) -> type[CorporateAction]:
    match kind:
        case ActionKind.SPIN_OFF:
            return SpinOff
        case ActionKind.CAPITAL_REPAYMENT:
            return CapitalRepayment
        case ActionKind.RIGHTS:
            return Rights
        case ActionKind.BONUS:
            return Bonus
        case ActionKind.SPLIT:
            return Split
        case ActionKind.ADJUSTMENT:
            return Adjustment
        case ActionKind.SHARE_CHANGE:
            return ShareChange
        case ActionKind.TAKEOVER:
            return Acquisition
        case ActionKind.DELIST:
            return Delisting
        case ActionKind.SUSPEND:
            return Halt
        case ActionKind.RESUME:
            return Resumption
        case _:
            assert_never(kind)


def apply_actions(market: Market, rows: Sequence[Action], opening: Opening) -> None:
    """Apply one date's corporate actions to the market, in the right order."""

    def place(row: Action) -> tuple[int, int]:
        if row.kind in (ActionKind.TAKEOVER, ActionKind.SPIN_OFF):
            # Chained actions go in order. If A is bought by B and B by C, then C also buys the shares that B
            # has just issued. Likewise, a spun-off company's own spin-off reaches its new holders.
            return row.turn[0], -_length_of_chain(row, rows)
        if row.kind is ActionKind.SUSPEND and market.suspensions.is_suspended(
            market.register.slots[row.security]
        ):
            return len(ActionKind), 0  # suspend again only after any resumption on the same date
        return row.turn

    for row in sorted(rows, key=place):
        action = action_of(row, rows, opening.growth.spread(row))
        slot = action.listed(market, row.security)
        if not market.listings.is_delisted(slot):
            action.apply(market, opening, slot)


def _length_of_chain(row: Action, rows: Sequence[Action]) -> int:
    links = [(each.security, each.other) for each in rows if each.kind is row.kind]
    length, ends = 0, {row.other}
    while length < len(links) and (ends := {other for security, other in links if security in ends}):
        length += 1
    return length
