"""Markets that trade at the weekend. A weekend's price moves go to whoever held shares at Friday's close."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress

import numpy as np
from attrs import Factory, define

from ledger.columns import column
from ledger.facts import OLD, Dividend
from ledger.prices import PriceBlock
from projections.market.entitlements import Dividends, ExDate, Payout, WeekendMoves
from projections.market.open_changes import Opening
from projections.market.state import Market


def take_weekend_closes(market: Market, block: PriceBlock, opening: Opening) -> set[int]:
    """Make a weekend day's closes the previous closes for Monday's open, and return the slots updated."""
    quotes, before = market.quotes, market.quotes.price.copy()
    idle = [*market.suspensions.suspended(), *np.flatnonzero(market.listings.ended).tolist()]
    quotes.close(block, opening.day, idle)
    movers = np.flatnonzero(np.abs(quotes.price - before) > 0)  # a first close is no move
    # Sort by id, so that the gains are always added up in the same order.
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
    return set(block.numbers.tolist()).difference(idle)


@define
class DividendBook:
    """Sorts an open's dividends by which holders receive them.

    If a security trades at the weekend after going ex-dividend, Friday's holders bear the fall in price, so
    they get the dividend. Any other dividend goes to the indices that hold the security after the open.
    """

    _weekend: list[Payout] = Factory(list)
    # Each payout is paired with `Entitlements.holders` of the paying security, as it was on the ex-date.
    _at_open: list[tuple[Payout, dict[int, Fraction]]] = Factory(list)

    def note_weekend(self, market: Market, opening: Opening, rows: Sequence[Dividend]) -> None:
        for payout in _go_ex(market, opening, rows).payouts():
            self._at_open.append((payout, opening.entitlements.holders(payout.slot)))

    def note_closes(self, slots: set[int]) -> None:
        self._weekend += [
            payout._replace(slot=holder, amount=payout.amount * float(count))
            for payout, holders in self._at_open
            for holder, count in holders.items()
            if payout.slot in slots
        ]
        self._at_open = [each for each in self._at_open if each[0].slot not in slots]

    def settle(self, market: Market, opening: Opening, todays: Sequence[Dividend]) -> None:
        due, ended = _go_ex(market, opening, todays), market.listings.ended
        if self._at_open or ended[due.slots].any():
            payouts = [*self._left_from_the_weekend(opening), *due.payouts()]
            opening.dividends = Dividends.of([each for each in payouts if not ended[each.slot]])
        elif todays:
            opening.dividends = due
        opening.weekend_dividends = Dividends.of(self._weekend)

    def _left_from_the_weekend(self, opening: Opening) -> Iterator[Payout]:
        for payout, holders in self._at_open:
            # The amount was for each share as it stood before any later split.
            ratio = holders[payout.slot] / opening.entitlements.own(payout.slot)
            yield payout._replace(amount=payout.amount * float(ratio))


def _go_ex(market: Market, opening: Opening, rows: Sequence[Dividend]) -> Dividends:
    """Dividends as arrays. A dividend that names no currency is in its security's present currency."""
    slots = np.array(market.register.slots_of(column(rows, "security")), np.intp)
    currencies = market.quotes.currency[slots].astype(np.intp)
    named = column(rows, "currency")
    for place in compress(range(len(named)), named):
        currencies[place] = market.rates.place(named[place])
    # Rows are slow to build from their columns, so they are read only if an amount may need restating.
    restates = opening.growth.ratios and OLD in column(rows, "basis")
    amounts = map(opening.growth.amount, rows) if restates else column(rows, "amount")
    dividends = Dividends(slots, np.array(list(map(float, amounts))), currencies, rows)
    quotes = market.quotes
    opening.ex_dates.append(
        ExDate(dividends, quotes.adjustment[slots], quotes.currency[slots], market.rates.copy())
    )
    return dividends
