"""The actions that end a security: a delisting, a takeover, and a merger into a new company."""

from fractions import Fraction
from typing import cast

from ledger.actions import ActionKind
from ledger.numbers import exact, plain, whole_shares
from projections.market.action_terms import CorporateAction, UnvaluedActionError
from projections.market.changes import AmendmentKind
from projections.market.listings import Takeover
from projections.market.open_changes import Ending, Newcomer, Opening, UnitEffect
from projections.market.state import Market

MERGED = "Formed by the merger of "  # a tracker file's reader recognises such an addition by these words
# Listed shares may differ this much from the shares that a merger issues, since index shares lag the true
# count and fractions are paid in cash.
_LIKELY_GAP = Fraction(1, 10)


class Delisting(CorporateAction):
    """The security stops trading, and leaves every index."""

    def in_words(self, currency: str) -> str:
        return f"It leaves at {'its last close' if self.row.price is None else self.money(currency)}"

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        if not market.listings.ended[slot]:
            price = None if self.row.price is None else float(self.per_share(market, self.row.price, slot))
            opening.endings[slot] = Ending(self.row, price, "Delisted", market.shares.index.item(slot))
            market.listings.ended[slot] = opening.day.toordinal()
        market.listings.takeovers.pop(slot, None)  # a target that went on trading can no longer return


class Acquisition(CorporateAction):
    """A takeover for cash, shares or both.

    If the buyer pays in shares and has no close yet, the buyer is a new company formed by a merger.
    """

    def in_words(self, currency: str) -> str:
        row = self.row
        offer = [self.shares_for_each(row.other)] if row.new else []
        offer += [f"{self.money(currency)} a share in cash"] if row.amount else []
        parts = [f"By {row.other}" if row.other else "", " and ".join(offer)]
        parts += [] if row.price is None else [f"it leaves at {currency} {plain(row.price)}"]
        parts += [] if row.acceptance is None else [f"{plain(row.acceptance)}% have accepted"]
        words = "; ".join(filter(None, parts)) or "it leaves at its last close"
        return words[0].upper() + words[1:]

    def apply(self, market: Market, opening: Opening, slot: int) -> None:
        row, listings = self.row, market.listings
        if listings.ended[slot] or not row.ends_security:
            return
        buyer = self.listed(market, row.other) if row.new else None
        if buyer is not None and not market.quotes.has_price(buyer):
            self._form_merged_company(market, opening, buyer)
        formed = buyer is not None and market.quotes.is_formed(buyer, opening.day)
        merged = formed or buyer in market.quotes.unclosed
        if merged and not any(each.slot == buyer and slot in each.parents for each in opening.newcomers):
            opening.newcomers.append(
                Newcomer(cast(int, buyer), (slot,), row, f"{MERGED}{row.security} and others")
            )
        bidder, shares = market.register.slots.get(row.other), market.shares.index.item(slot)
        is_listed = bidder is not None and listings.listed[bidder] and not merged
        lines = listings.lines(listings.company[cast(int, bidder)]) if is_listed else []
        note = f"{'Merged into' if merged else 'Taken over by'} {row.other}" if row.other else "Taken over"
        # A company formed at this open is priced from its targets, so its price cannot set their exit price.
        price = None if formed and row.price is None else self._exit_price(market, opening, slot, buyer)
        opening.endings[slot] = Ending(row, price, note, shares, tuple(lines))
        listings.ended[slot] = opening.day.toordinal()
        listings.takeovers[slot] = Takeover(opening.day, float(market.floats.percent[slot]))
        if buyer is None or not market.quotes.has_price(buyer):
            return
        before, words = market.terms(buyer), f"Takeover of {row.security}: {self.new_for_old}"
        opening.unit_effects.append(UnitEffect(slot, buyer, float(self.ratio), row, words))
        # The new shares are already counted in a merged company's listing, or in a buyer's share_change.
        if not (merged or self._has_new_total(row.other)):
            market.shares.issue(buyer, whole_shares(shares * self.ratio), self.name)
            market.changed(opening, buyer, before, AmendmentKind.SHARES, words, row)

    def _has_new_total(self, security: str) -> bool:
        return any(each.kind is ActionKind.SHARE_CHANGE and each.security == security for each in self.others)

    def _exit_price(self, market: Market, opening: Opening, slot: int, buyer: int | None) -> float | None:
        if self.row.price is not None:
            return float(self.per_share(market, self.row.price, slot))
        if self.row.amount is None:
            return None
        price = self.per_share(market, self.row.amount, slot)
        if buyer is not None:
            if not market.quotes.has_price(buyer):
                raise UnvaluedActionError(
                    f"{self.name} is paid partly in shares of {self.row.other}, which has no close to value "
                    "them by. Import its close, or fill in price with the whole value of the offer.",
                    self.row,
                )
            close = self.close_of_other(market, opening, buyer)
            price += self.ratio * self.converted(market, close, market.currency(buyer), slot)
        return float(price)

    def _form_merged_company(self, market: Market, opening: Opening, buyer: int) -> None:
        """Give a merged company its first price: (its targets' value - cash paid) / shares issued."""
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
                terms = Acquisition(row, spread=opening.growth.spread(row))
                shares = market.shares.index.item(slot) or 1
                worth = (
                    exact(market.quotes.price[slot])
                    if row.price is None
                    else terms.per_share(market, row.price, slot)
                )
                stock = worth - terms.per_share(market, row.amount, slot)
                value += terms.converted(market, stock * shares, market.currency(slot), buyer)
                issued += shares * terms.ratio
                targets.append(slot)
        if value > 0:
            before, note = (
                market.terms(buyer),
                f"{MERGED}{', '.join(map(market.id, targets))}",
            )
            market.quotes.begin(buyer, float(value / issued), opening.day, merged=True)
            self._count_merged_shares(
                market, opening, buyer, issued if market.shares.index[targets].all() else None
            )
            market.changed(opening, buyer, before, AmendmentKind.MERGER, note, self.row)
            opening.newcomers.append(Newcomer(buyer, tuple(targets), self.row, note))

    def _count_merged_shares(
        self, market: Market, opening: Opening, buyer: int, issued: Fraction | None
    ) -> None:
        if listed := market.shares.index.item(buyer):
            market.quotes.unclosed.append(buyer)
            if issued and abs(listed - issued) > issued * _LIKELY_GAP:
                opening.warnings.append(
                    f"{self.row.other} is listed with {listed:,} shares, but its merger's terms issue "
                    f"{whole_shares(issued):,}; check the terms, from which its price is worked out"
                )
        elif issued:
            market.shares.set(buyer, max(whole_shares(issued), 1))
