"""A class for each corporate action: what it does to the previous close and to the shares, and its words."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import assert_never, cast

from ledger.actions import ActionKind
from ledger.days import WEEKDAYS
from ledger.errors import CalculationError
from ledger.facts import Action
from ledger.numbers import exact, plain, whole_shares, written
from projections.market.changes import AmendmentKind
from projections.market.listings import Takeover
from projections.market.opening import Ending, Newcomer, Opening, PriceEffect
from projections.market.state import Market


class ImpossibleActionError(CalculationError):
    """An action's terms leave a security with no price above zero."""

    def __init__(self, message: str, action: Action) -> None:
        super().__init__(message)
        self.action = action


class UnvaluedActionError(ImpossibleActionError):
    """An action needs the close of another security, which may yet be imported."""


class CorporateAction(ABC):
    """`others` are all the actions of the same date."""

    def __init__(self, row: Action, others: Sequence[Action] = ()) -> None:
        self.row, self.others = row, others

    @abstractmethod
    def apply(self, market: Market, opening: Opening, slot: int) -> None: ...

    @property
    def ratio(self) -> Fraction:
        return Fraction(cast(Decimal, self.row.new)) / Fraction(cast(Decimal, self.row.old))

    @property
    def new_for_old(self) -> str:
        return f"{plain(self.row.new or 0)} for {plain(self.row.old or 0)}"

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

    def converted(
        self, market: Market, amount: Decimal | Fraction | None, source: str, slot: int
    ) -> Fraction:
        """In a security's own currency, at the previous close's rate."""
        if not amount:
            return Fraction(0)
        day = WEEKDAYS.before(self.row.date)
        return Fraction(amount) * market.rates.exact_cross(source, market.currency(slot), day, self.name)

    def stated(self, market: Market, amount: Decimal | None, slot: int) -> Fraction:
        """A price or an amount of this row, in a security's own currency."""
        return self.converted(market, amount, self.row.currency or market.currency(slot), slot)


class PriceAction(CorporateAction):
    """One that adjusts the previous close, and the shares with it."""

    @property
    @abstractmethod
    def kind(self) -> AmendmentKind: ...

    @abstractmethod
    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect | None:
        """None if it changes nothing. `money` is the row's price or amount, in the security's currency."""

    @abstractmethod
    def words(self, currency: str) -> str: ...

    @property
    def share_ratio(self) -> Fraction:
        """What it multiplies the shares by, if it is taken up."""
        return (self.effect(None, Fraction(0)) or PriceEffect()).shares

    @property
    def is_subdivision(self) -> bool:
        """It changes the number of shares, and no money changes hands."""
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
            if effect.on(previous) <= 0:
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
            if self.is_subdivision:
                market.quotes.splits.setdefault(slot, []).append((opening.day, float(effect.shares)))
        market.changed(opening, slot, before, self.kind, note, self.row)


class SpinOff(PriceAction):
    """Of a new company at a stated price, or of one that already trades, at its own previous close."""

    kind = AmendmentKind.SPIN_OFF

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect:
        return PriceEffect(cash=money * self.ratio)

    def words(self, currency: str, price: Decimal | None = None) -> str:
        value = plain(price or self.row.price or 0)
        return f"Spin-off of {self.row.other}: {self.new_for_old} at {currency} {value}"

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        if market.listings.ended[slot]:
            return  # the payouts of a target that goes on trading touch no index
        child = self.listed(market, self.row.other)
        established = market.quotes.has_price(child) and market.listings.followed[child]
        # Of two parents that spin off one company, the first states its price.
        if established or opening.is_newcomer(child):
            currency, price = market.currency(child), written(market.quotes.price[child])
        else:
            currency, price = self.row.currency or market.currency(child), self._first_price()
            before = market.terms(child)
            market.quotes.begin(child, float(self.converted(market, price, currency, child)), opening.day)
            market.changed(opening, child, before, self.kind, f"Spun off from {self.row.security}", self.row)
        if not established:
            opening.newcomers.append(Newcomer(child, (slot,), self.row, f"Spun off from {self.row.security}"))
        opening.entitlements.hand_out(slot, child, self.ratio)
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
    kind = AmendmentKind.REPAYMENT

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect:
        return PriceEffect(cash=money)

    def words(self, currency: str) -> str:
        return f"Cap Repayment {currency} {plain(self.row.amount or 0)}"

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        if not market.listings.ended[slot]:
            super().apply(market, opening, slot)


class Rights(PriceAction):
    kind = AmendmentKind.RIGHTS

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect | None:
        if previous is not None and money >= previous:
            return None  # nobody takes them up; any shares issued arrive by a report
        return PriceEffect(cash=-money * self.ratio, shares=1 + self.ratio)

    def words(self, currency: str) -> str:
        return f"Rights Issue {self.new_for_old} at {currency} {plain(self.row.price or 0)}"


class Bonus(PriceAction):
    kind = AmendmentKind.BONUS

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect:
        return PriceEffect(shares=1 + self.ratio)

    def words(self, currency: str) -> str:
        return f"Capitalisation Issue {self.new_for_old}"


class Split(PriceAction):
    @property
    def kind(self) -> AmendmentKind:
        return AmendmentKind.CONSOLIDATION if self.ratio < 1 else AmendmentKind.SUBDIVISION

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect:
        return PriceEffect(shares=self.ratio)

    def words(self, currency: str) -> str:
        return f"{self.kind.words.capitalize()} {self.new_for_old}"


class Adjustment(PriceAction):
    """An exchange's adjusted previous close, where the terms behind it are not known."""

    kind = AmendmentKind.ADJUSTMENT

    def effect(self, previous: Fraction | None, money: Fraction) -> PriceEffect | None:
        return None if previous is None else PriceEffect(cash=previous - money)

    def words(self, currency: str) -> str:
        return f"Previous close adjusted to {currency} {plain(self.row.price or 0)}"


class ShareChange(CorporateAction):
    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        before = market.terms(slot)
        market.shares.set(slot, cast(int, self.row.shares))
        market.changed(
            opening, slot, before, AmendmentKind.SHARES, "Share Change with a corporate action", self.row
        )


class Delisting(CorporateAction):
    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        if not market.listings.ended[slot]:
            price = None if self.row.price is None else float(self.stated(market, self.row.price, slot))
            opening.endings[slot] = Ending(self.row, price, "Delisted", market.shares.index.item(slot))
            market.listings.ended[slot] = opening.day.toordinal()
        market.listings.takeovers.pop(slot, None)  # or it is a target's rump that goes


class Acquisition(CorporateAction):
    """A takeover: for cash, for shares, or for both. A buyer with no close yet is a merged company."""

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        row, listings = self.row, market.listings
        if listings.ended[slot] or not row.ends_security:
            return
        buyer = self.listed(market, row.other) if row.new else None
        if buyer is not None and not market.quotes.has_price(buyer):
            self._form_merged_company(market, opening, buyer)
        merged = buyer is not None and opening.is_newcomer(buyer) and market.quotes.origins[buyer].merged
        bidder, shares = market.register.slots.get(row.other), market.shares.index.item(slot)
        is_listed = bidder is not None and listings.listed[bidder] and not merged
        lines = listings.lines(listings.company[cast(int, bidder)]) if is_listed else []
        note = f"{'Merged into' if merged else 'Taken over by'} {row.other}" if row.other else "Taken over"
        opening.endings[slot] = Ending(row, self._exit_price(market, slot, buyer), note, shares, tuple(lines))
        listings.ended[slot] = opening.day.toordinal()
        listings.takeovers[slot] = Takeover(opening.day, float(market.floats.percent[slot]))
        # A merged company's listed shares, like a buyer's share_change, already count those issued.
        if buyer is not None and not merged and not self._has_new_total(row.other):
            before, words = market.terms(buyer), f"Takeover of {row.security}: {self.new_for_old}"
            market.shares.issue(buyer, whole_shares(shares * self.ratio), self.name)
            market.changed(opening, buyer, before, AmendmentKind.SHARES, words, row)

    def _has_new_total(self, security: str) -> bool:
        return any(each.kind is ActionKind.SHARE_CHANGE and each.security == security for each in self.others)

    def _exit_price(self, market: Market, slot: int, buyer: int | None) -> float | None:
        if self.row.price is not None:
            return float(self.stated(market, self.row.price, slot))
        if self.row.amount is None:
            return None
        price = self.stated(market, self.row.amount, slot)
        if buyer is not None:
            if not market.quotes.has_price(buyer):
                raise UnvaluedActionError(
                    f"{self.name} is paid partly in shares of {self.row.other}, which has no close to value "
                    "them by. Import its close, or fill in price with the whole value of the offer.",
                    self.row,
                )
            close = exact(market.quotes.price[buyer])
            price += self.ratio * self.converted(market, close, market.currency(buyer), slot)
        return float(price)

    def _form_merged_company(self, market: Market, opening: Opening, buyer: int) -> None:
        """Its previous close is its targets' value, less any cash, over the shares issued for them."""
        targets, value, issued = [], Fraction(0), Fraction(0)
        for row in self.others:
            slot = market.register.slots[row.security]
            merges = row.other == self.row.other and row.ends_security and row.new
            if merges and market.quotes.has_price(slot) and not market.listings.ended[slot]:
                if not market.rates.has_cross(market.currency(slot), market.currency(buyer)):
                    opening.warnings.append(
                        f"{row.other} has neither a close nor an exchange rate, so it cannot take the "
                        f"place of {row.security}; import one if it should"
                    )
                    return
                terms, shares = Acquisition(row), market.shares.index.item(slot) or 1
                worth = (
                    exact(market.quotes.price[slot])
                    if row.price is None
                    else terms.stated(market, row.price, slot)
                )
                stock = worth - terms.stated(market, row.amount, slot)
                value += terms.converted(market, stock * shares, market.currency(slot), buyer)
                issued += shares * terms.ratio
                targets.append(slot)
        if value > 0:
            before, note = (
                market.terms(buyer),
                f"Formed by the merger of {', '.join(map(market.id, targets))}",
            )
            market.quotes.begin(buyer, float(value / issued), opening.day, merged=True)
            if not before.shares and market.shares.index[targets].all():
                market.shares.set(buyer, max(whole_shares(issued), 1))
            market.changed(opening, buyer, before, AmendmentKind.MERGER, note, self.row)
            opening.newcomers.append(Newcomer(buyer, tuple(targets), self.row, note))


class Halt(CorporateAction):
    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        market.suspensions.suspend(slot, opening.day)


class Resumption(CorporateAction):
    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        if market.suspensions.is_suspended(slot):
            market.suspensions.resume(slot, opening.day)
        else:
            opening.warnings.append(
                f"{self.row.security} resumes trading, but no suspension of it is recorded"
            )


def action_of(row: Action, others: Sequence[Action] = ()) -> CorporateAction:
    match row.kind:
        case ActionKind.SPIN_OFF:
            return SpinOff(row, others)
        case ActionKind.CAPITAL_REPAYMENT:
            return CapitalRepayment(row, others)
        case ActionKind.RIGHTS:
            return Rights(row, others)
        case ActionKind.BONUS:
            return Bonus(row, others)
        case ActionKind.SPLIT:
            return Split(row, others)
        case ActionKind.ADJUSTMENT:
            return Adjustment(row, others)
        case ActionKind.SHARE_CHANGE:
            return ShareChange(row, others)
        case ActionKind.TAKEOVER:
            return Acquisition(row, others)
        case ActionKind.DELIST:
            return Delisting(row, others)
        case ActionKind.SUSPEND:
            return Halt(row, others)
        case ActionKind.RESUME:
            return Resumption(row, others)
        case _:
            assert_never(row.kind)


def apply_actions(market: Market, rows: Sequence[Action], opening: Opening) -> None:
    """One date's."""
    halted = {market.id(slot) for slot in market.suspensions.suspended()}
    bids = {row.security: row.other for row in rows if row.kind is ActionKind.TAKEOVER}

    def place(row: Action) -> tuple[int, int]:
        if row.kind is ActionKind.TAKEOVER:
            # A buyer that is itself bought goes after its target, so its own buyer takes the shares issued.
            return _ORDER[row.kind], -_chain_of_buyers(row.security, bids)
        if row.kind is ActionKind.SUSPEND and row.security in halted:
            return len(_ORDER), 0  # after its resumption of the same date, if it has one
        return _ORDER[row.kind], 0

    for row in sorted(rows, key=place):
        action = action_of(row, rows)
        slot = action.listed(market, row.security)
        if not market.listings.is_delisted(slot):
            action.apply(market, opening, slot)


_ORDER = {kind: place for place, kind in enumerate(ActionKind)}


def _chain_of_buyers(security: str, bids: dict[str, str]) -> int:
    length = 0
    while security in bids and length < len(bids):
        security, length = bids[security], length + 1
    return length
