"""Markets that trade on a weekend. What happens there is earned by those who held at Friday's close."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from attrs import Factory, define

from ledger.facts import Dividend
from ledger.prices import PriceBlock
from projections.market.entitlements import Dividends, Payout, WeekendMoves
from projections.market.opening import Opening
from projections.market.state import Market


def take_weekend_closes(market: Market, block: PriceBlock, opening: Opening) -> None:
    """They become the previous close of Monday's open."""
    quotes, before = market.quotes, market.quotes.price.copy()
    quotes.close(block, opening.day, _not_trading(market))
    movers = np.flatnonzero(np.abs(quotes.price - before) > 0)  # a first close is no move
    # In id order, which a sum of the gains must follow.
    movers = np.array(sorted(movers.tolist(), key=market.id), np.intp)
    holders, counts = movers, np.ones(len(movers))
    if opening.entitlements.shares and len(movers):
        held = [
            (slot, holder, float(count))
            for slot in movers.tolist()
            for holder, count in opening.entitlements.holders(slot).items()
        ]
        movers, holders, counts = map(np.array, zip(*held, strict=True))
    was, now, currencies = before[movers], quotes.price[movers], quotes.currency[movers].astype(np.intp)
    opening.weekend_moves.append(
        WeekendMoves(holders, (now - was) * counts, currencies, block.day, movers, was, now)
    )


def _not_trading(market: Market) -> list[int]:
    return [*market.suspensions.suspended(), *np.flatnonzero(market.listings.ended).tolist()]


@define
class DividendBook:
    """Sorts an open's dividends by who gets them.

    One that goes ex before a weekend's close is in that close's fall, so it belongs to Friday's holders.
    Any other belongs to the members after the open.
    """

    _weekend: list[Payout] = Factory(list)
    _at_open: list[tuple[Payout, Fraction | None]] = Factory(
        list
    )  # an early one, with the shares that it was on

    def note(
        self, market: Market, opening: Opening, rows: Sequence[Dividend], closes: Sequence[PriceBlock]
    ) -> None:
        """One date's, with the weekend's closes from that date on."""
        idle = _not_trading(market) if rows and closes else ()
        for row in rows:
            slot = market.register.slots[row.security]
            currency = market.rates.place(row.currency) if row.currency else market.quotes.currency.item(slot)
            payout = Payout(row, slot, float(row.amount), currency)
            if closes and slot not in idle and any(slot in block.numbers for block in closes):
                self._weekend += [
                    payout._replace(slot=holder, amount=payout.amount * float(count))
                    for holder, count in opening.entitlements.holders(slot).items()
                ]
            else:
                self._at_open.append(
                    (payout, opening.entitlements.own(slot) if row.date < opening.day else None)
                )

    def settle(self, market: Market, opening: Opening) -> None:
        opening.weekend_dividends = Dividends.of(self._weekend)
        opening.dividends = Dividends.of(
            [
                payout._replace(amount=payout.amount * float(then / opening.entitlements.own(payout.slot)))
                if then
                else payout
                for payout, then in self._at_open
                if not market.listings.ended[payout.slot]
            ]
        )
