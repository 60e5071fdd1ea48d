"""Turning an index's open into the rows of a tracker file. Every figure is included, and none is rounded."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from math import isnan
from typing import Any

from attrs import evolve

from indexledger.queries.replaying import opens
from indexledger.tracker import notes
from indexledger.tracker.layout import (
    FORMER_VALUE_CODES,
    AmendmentRow,
    DividendRow,
    ExchangeRates,
    IndexRow,
    RateRow,
    Tracker,
)
from ledger.countries import country_key
from ledger.currencies import USD
from ledger.days import WEEKDAYS
from ledger.numbers import written
from ledger.view import LedgerView
from projections.index.amendments import Amendment, amendments
from projections.index.day import IndexDay
from projections.index.levels import dividends_paid
from projections.index.state import Cause, Index
from projections.market.changes import AmendmentKind
from projections.market.state import Market

_INVESTABILITY_PLACES = 6


def trackers(view: LedgerView, code: str, first: date, last: date) -> Iterator[tuple[Tracker, ExchangeRates]]:
    """For each weekday, the tracker rows of its open and the exchange rates of the previous close.

    `first` must be after the index's base date.
    """
    for index_day in opens(view, code, first, last):
        rows = [_index_row(index_day)], amendment_rows(index_day), _dividend_rows(index_day)
        yield Tracker(index_day.day, *rows), _rates(index_day)


def _index_row(index_day: IndexDay) -> IndexRow:
    index, previous = index_day.index, index_day.previous
    return IndexRow(
        index=index.code,
        name=index_day.rules.name,
        old_count=len(previous.portfolio.slots),
        new_count=_count(index),
        previous_value=_millions(previous.market_value),
        new_value=_millions(index.market_value),
        previous_divisor=_millions(previous.divisor),
        new_divisor=_millions(index.divisor),
        xd=written(index.xd),
    )


def amendment_rows(index_day: IndexDay) -> list[AmendmentRow]:
    found = amendments(index_day)
    last, prices = {each.slot: each for each in found}, index_day.market.quotes.price
    # Find the securities that closed at a new price, at the weekend, after their last amendment that shows a
    # price. An amendment that does not change the price shows none, and so is passed over.
    closed_later = {
        each.slot: each.after.price != prices.item(each.slot)
        for each in found
        if each.after and (each.before is None or each.before.price != each.after.price)
    }
    return [
        _in_index(
            index_day, each, closed_later=last[each.slot] is each and closed_later.get(each.slot, False)
        )
        for each in found
    ]


def amendment_row(market: Market, amendment: Amendment) -> AmendmentRow:
    """An amendment's row with the figures that belong to the security, and none that depend on the index."""
    before, after, slot = amendment.before, amendment.after, amendment.slot
    subsector, position = market.listings.subsector[slot], after or before
    row = AmendmentRow(
        **_identity(market, slot),
        currency=position.currency if position else "",
        previous_subsector=amendment.note
        if amendment.kind is AmendmentKind.SUBSECTOR
        else subsector
        if before
        else "",
        new_subsector=subsector if after else "",
        previous_shares=(before.shares or None) if before else None,
        new_shares=(after.shares or None) if after else None,
        previous_investability=_percent(before.investability) if before else None,
        new_investability=_percent(after.investability) if after else None,
        code=amendment.kind.code,
        note=amendment.note,
    )
    return _priced(row, before.price if before else None, after.price if after else None)


def _in_index(index_day: IndexDay, amendment: Amendment, *, closed_later: bool) -> AmendmentRow:
    row = amendment_row(index_day.market, amendment)
    before, after = amendment.before, amendment.after
    if after and not before:
        changes = index_day.today.opening.changes_by_slot().get(amendment.slot, [])
        close = changes[0].before if changes else index_day.market.terms(amendment.slot)
        has_close = close.currency == after.currency and not isnan(close.price)  # a spin-off has no close
        row = _priced(row, close.price if has_close else after.price, after.price)
    elif before and not after and amendment.stated_price is not None:
        # The note's exit price is per share after today's corporate actions. The row's price is per share as
        # at the previous close.
        ratio = amendment.stated_price / index_day.market.quotes.price.item(amendment.slot)
        row = _priced(row, before.price, before.price * ratio)
    return evolve(
        row, marker=index_day.index.code, note=_note(index_day, amendment, closed_later=closed_later)
    )


def _priced(row: AmendmentRow, before: float | None, after: float | None) -> AmendmentRow:
    old, new = (None if price is None or isnan(price) else written(price) for price in (before, after))
    factor = new / old if old and new is not None else None
    return evolve(row, previous_price=old, price_factor=factor, new_price=new)


def _note(index_day: IndexDay, amendment: Amendment, *, closed_later: bool) -> str:
    kind, after = amendment.kind, amendment.after
    if kind.code in FORMER_VALUE_CODES:
        return amendment.note
    figures = {}
    if amendment.stated_price is not None:
        figures[notes.ENTRY_PRICE if after else notes.EXIT_PRICE] = amendment.stated_price
    if kind is AmendmentKind.ADDITION and any(
        m.slot == amendment.slot and m.cause is Cause.WRITE_OFF for m in index_day.moves
    ):
        figures[notes.CLOSES_AT] = 0.0
    if after and index_day.weighting.FACTOR is AmendmentKind.UNITS:
        if amendment.before is None or amendment.before.units != after.units:
            figures[notes.UNITS] = after.units
    elif after and (kind is AmendmentKind.CAPPING or (kind is AmendmentKind.ADDITION and after.factor != 1)):
        figures[notes.CAPPING_FACTOR] = after.factor
    if kind is AmendmentKind.ADDITION:
        free_float = index_day.market.floats.percent.item(amendment.slot)
        if not isnan(free_float) and free_float != round(free_float, _INVESTABILITY_PLACES):
            figures[notes.FREE_FLOAT] = free_float
    if closed_later and after and amendment.stated_price is None:
        figures[notes.LATER_CLOSE] = index_day.market.quotes.price.item(amendment.slot)
    weighting = index_day.rules.weighting
    reweighted = weighting != index_day.previous.rules.weighting and (
        kind is AmendmentKind.ADDITION or amendment.source is index_day.rules
    )
    stated = reweighted or (kind is AmendmentKind.ADDITION and weighting != "market_cap")
    return notes.with_figures(amendment.note, figures, weighting if stated else "")


def _dividend_rows(index_day: IndexDay) -> list[DividendRow]:
    market = index_day.market
    investability = index_day.weighting.investability(market)
    rows = [
        DividendRow(
            **_identity(market, slot),
            subsector=market.listings.subsector[slot],
            shares=market.shares.index.item(slot) or None,
            investability=_percent(investability.item(slot)),
            day=dividend.date,
            amount=index_day.today.opening.growth.amount(dividend),
            currency=currency,
            marker=index_day.index.code,
            xd=written(points),
            code=dividend.code,
            note=dividend.note,
        )
        for dividend, slot, currency, points in dividends_paid(index_day)
    ]
    return sorted(rows, key=lambda row: row.security)


def _rates(index_day: IndexDay) -> ExchangeRates:
    """All the ledger's exchange rates, not only this index's, so that one file serves every index."""
    day, rates = WEEKDAYS.before(index_day.day), sorted(index_day.market.rates.per_usd.items())
    return ExchangeRates(
        day, [RateRow(day=day, currency=code, per_usd=written(rate)) for code, rate in rates if code != USD]
    )


def _identity(market: Market, slot: int) -> dict[str, Any]:
    details = {name: getattr(market.listings, name)[slot] for name in ("name", "sedol", "isin", "exchange")}
    return {"security": market.id(slot), "country": country_key(market.listings.country[slot]), **details}


def _count(index: Index) -> int:
    return int((index.since > 0).sum())


def _millions(amount: float) -> Decimal:
    return written(amount).scaleb(-6)


def _percent(fraction: float) -> Decimal:
    return written(fraction).scaleb(2)
