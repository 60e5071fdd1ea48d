"""Every security listed by a day, and the indices that hold it."""

from datetime import date

import numpy as np

from indexledger.queries.dates import stand_in
from indexledger.queries.replaying import state_on
from indexledger.records.explanations import Security
from indexledger.records.table import Records
from ledger.days import WEEKDAYS
from ledger.errors import NotFoundError
from ledger.events import fact_topics
from ledger.facts import Listing
from ledger.view import LedgerView
from projections.market.state import Market
from projections.replay import register_of


def securities(view: LedgerView, security: str | None, on: date | None) -> Records[Security]:
    slot = None if security is None else register_of(view).slot(security)
    found = _listed(view, slot, on)
    if security is not None and not found:
        raise NotFoundError(
            f"{security} was not listed by {on or view.closed}, as known at batch {view.batch}."
        )
    return found


def _listed(view: LedgerView, only: int | None, on: date | None) -> Records[Security]:
    listings = view.span(fact_topics(Listing.KIND))
    if listings is None:
        return Records(Security, [])
    last = view.closed or WEEKDAYS.on_or_after(max(listings[1], view.last_price_day or date.min))
    day = WEEKDAYS.on_or_before(on or last)
    if view.closed and day > last:
        raise NotFoundError(
            f"{on} is not closed as known at batch {view.batch}: the last closed day is {last}."
        )
    if day < listings[0]:
        return Records(Security, [])
    state = state_on(view, min(day, last), None if view.closed else ())
    market, holders = state.market, dict[int, list[str]]()
    wanted = market.listings.listed > 0
    if only is not None:
        wanted &= np.arange(len(wanted)) == only
    for code, index in sorted(state.indices.running.items()):
        for slot in (wanted & (index.since > 0)).nonzero()[0].tolist():
            holders.setdefault(slot, []).append(code)
    rows = (
        Security(
            market.id(slot),
            market.listings.name[slot],
            market.listings.company[slot],
            market.listings.country[slot],
            market.currency(slot),
            _status(market, slot),
            ", ".join(holders.get(slot, ())),
            market.listings.ticker[slot],
            market.listings.isin[slot],
            market.listings.sedol[slot],
            market.listings.sector[slot],
            market.listings.industry[slot],
            market.listings.supersector[slot],
        )
        for slot in market.register.in_order(wanted).tolist()
    )
    return Records(Security, rows, stand_in(on, day))


def _status(market: Market, slot: int) -> str:
    if market.listings.ended[slot]:
        return "delisted" if market.listings.is_delisted(slot) else "taken_over"
    if market.suspensions.is_suspended(slot):
        return "suspended"
    return "trading" if market.quotes.has_price(slot) else "unpriced"
