"""Each security's gap between index shares and reported shares, and when the gap is due to be applied."""

from datetime import date

from indexledger.queries.dates import last_closed, stand_in
from indexledger.queries.replaying import state_on
from indexledger.records.answers import ShareGap
from indexledger.records.table import Records
from ledger.days import WEEKDAYS
from ledger.errors import NotFoundError
from ledger.view import LedgerView
from projections.market.shares import gap_in_dollars, next_share_change
from projections.market.state import Market


def shares(view: LedgerView, security: str | None, on: date | None) -> Records[ShareGap]:
    day = WEEKDAYS.on_or_before(on or last_closed(view))
    # Shares follow from the facts alone, so a day with prices need not be closed.
    if not view.is_closed(day) and day > (view.last_price_day or date.min):
        raise NotFoundError(f"{on} has no prices and is not closed, as known at batch {view.batch}.")
    market = state_on(view, day, ()).market
    if security is None:
        slots = market.register.in_order((market.shares.index > 0) & (market.listings.ended == 0)).tolist()
    else:
        slots = [market.register.slot(security)]
        if not market.shares.index[slots[0]]:
            raise NotFoundError(f"{security} has no shares in issue on record on {day}.")
    return Records(ShareGap, (share_gap(view, market, slot, day) for slot in slots), stand_in(on, day))


def share_gap(view: LedgerView, market: Market, slot: int, day: date) -> ShareGap:
    held, reported = market.shares.index.item(slot), market.shares.reported.item(slot)
    due, rule = next_share_change(market, slot, day, view.rulebooks) or (None, "")
    gap, value = abs(reported - held), gap_in_dollars(market, slot, day)
    return ShareGap(
        market.id(slot),
        held,
        reported,
        gap * 100 / held,
        None if value is None else float(value),
        due,
        rule,
    )
