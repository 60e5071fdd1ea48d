"""An open as the rows of a tracker file, with every figure and none rounded."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from math import isnan
from typing import Any

from attrs import evolve

from indexledger.queries.dates import not_running
from indexledger.queries.replaying import opens, replay_before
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
from ledger.currencies import USD
from ledger.days import WEEKDAYS
from ledger.facts import Dividend
from ledger.known import Known
from ledger.numbers import written
from projections.amendments import Amendment, amendments
from projections.figures import Figures
from projections.index import Cause, Index
from projections.levels import Payouts, dividend_points, previous_terms
from projections.market import Market
from projections.turn import Turn


def trackers(known: Known, code: str, first: date, last: date) -> Iterator[tuple[Tracker, ExchangeRates]]:
    """Each weekday's open, with the rates of the close before it. `first` is after the base date."""
    previous: Index | Figures | None = replay_before(known, first, last, [code]).state.indices.running.get(
        code
    )
    if previous is None:
        not_running(known, code)
    yesterday = None
    for turn in opens(known, code, first, last):
        if yesterday:
            previous = next(figures for figures in yesterday.figures if figures.code == code)
        row = _index_row(turn, previous)
        yield Tracker(turn.day, [row], amendment_rows(turn), _dividend_rows(turn)), _rates(turn)
        if turn.day >= last:
            return  # its close may not be known yet
        yesterday = turn.today


def _index_row(turn: Turn, previous: Index | Figures) -> IndexRow:
    index = turn.index
    return IndexRow(
        index=index.code,
        name=turn.rules.name,
        old_count=previous.constituents if isinstance(previous, Figures) else _count(previous),
        new_count=_count(index),
        previous_value=_millions(previous.market_value),
        new_value=_millions(index.market_value),
        previous_divisor=_millions(previous.divisor),
        new_divisor=_millions(index.divisor),
        xd=written(index.xd),
    )


def amendment_rows(turn: Turn) -> list[AmendmentRow]:
    return [_in_index(turn, each, amendment_row(turn.market, each)) for each in amendments(turn)]


def amendment_row(market: Market, amendment: Amendment) -> AmendmentRow:
    """What an amendment does to the security, whichever index holds it."""
    before, after, slot = amendment.before, amendment.after, amendment.slot
    subsector, position = market.listings.subsector[slot], after or before
    row = AmendmentRow(
        **_identity(market, slot),
        currency=position.currency if position else "",
        previous_subsector=amendment.note if amendment.code == "SS" else subsector if before else "",
        new_subsector=subsector if after else "",
        previous_shares=(before.shares or None) if before else None,
        new_shares=(after.shares or None) if after else None,
        previous_investability=_percent(before.investability) if before else None,
        new_investability=_percent(after.investability) if after else None,
        code=amendment.code,
        note=amendment.note,
    )
    return _priced(row, before.price if before else None, after.price if after else None)


def _in_index(turn: Turn, amendment: Amendment, row: AmendmentRow) -> AmendmentRow:
    before, after = amendment.before, amendment.after
    if after and not before:
        close = previous_terms(turn, amendment.slot)
        known = close.currency == after.currency and not isnan(close.price)  # a spin-off has no close
        row = _priced(row, close.price if known else after.price, after.price)
    elif before and not after and amendment.stated_price is not None:
        # The note's price is for a share as it is after today's actions; this is for one as it closed.
        ratio = amendment.stated_price / turn.market.quotes.price.item(amendment.slot)
        row = _priced(row, before.price, before.price * ratio)
    return evolve(row, marker=turn.index.code, note=_note(turn, amendment))


def _priced(row: AmendmentRow, before: float | None, after: float | None) -> AmendmentRow:
    old, new = (None if price is None or isnan(price) else written(price) for price in (before, after))
    factor = new / old if old and new is not None else None
    return evolve(row, previous_price=old, price_factor=factor, new_price=new)


def _note(turn: Turn, amendment: Amendment) -> str:
    code, after = amendment.code, amendment.after
    if code in FORMER_VALUE_CODES:
        return amendment.note
    figures = {}
    if amendment.stated_price is not None:
        figures[notes.ENTRY_PRICE if after else notes.EXIT_PRICE] = amendment.stated_price
    if code == "CA" and any(m.slot == amendment.slot and m.cause is Cause.WRITE_OFF for m in turn.moves):
        figures[notes.CLOSES_AT] = 0.0
    if after and (code == "SW" or (code == "CA" and after.factor != 1)):
        figures[notes.CAPPING_FACTOR] = after.factor
    weighting = turn.rules.weighting
    reweighted = weighting != turn.former_rules.weighting and (code == "CA" or amendment.source is turn.rules)
    stated = reweighted or (code == "CA" and weighting == "price")
    return notes.with_figures(amendment.note, figures, weighting if stated else "")


def _dividend_rows(turn: Turn) -> list[DividendRow]:
    market, dividends = turn.market, turn.today.facts.of(Dividend)
    if not dividends:
        return []
    payouts = Payouts.of(market, dividends)
    investability = market.floats.investability(turn.rules.free_float)
    rows = [
        DividendRow(
            **_identity(market, slot),
            subsector=market.listings.subsector[slot],
            shares=market.shares.index.item(slot) or None,
            investability=_percent(investability.item(slot)),
            day=dividend.date,
            amount=dividend.amount,
            currency=dividend.currency or market.currency(slot),
            marker=turn.index.code,
            xd=written(points),
            code=dividend.code,
        )
        for dividend, slot, points in zip(
            dividends, payouts.slots.tolist(), dividend_points(turn, payouts).tolist(), strict=True
        )
        if turn.index.holds(slot)
    ]
    return sorted(rows, key=lambda row: row.security)


def _rates(turn: Turn) -> ExchangeRates:
    """All that the ledger has, and not only this index's, so that one file serves every index."""
    day, rates = WEEKDAYS.before(turn.day), sorted(turn.market.rates.per_usd.items())
    return ExchangeRates(
        day, [RateRow(day=day, currency=code, per_usd=written(rate)) for code, rate in rates if code != USD]
    )


def _identity(market: Market, slot: int) -> dict[str, Any]:
    details = ("name", "sedol", "isin", "country", "exchange")
    return {"security": market.id(slot), **{name: getattr(market.listings, name)[slot] for name in details}}


def _count(index: Index) -> int:
    return int((index.since > 0).sum())


def _millions(amount: float) -> Decimal:
    return written(amount).scaleb(-6)


def _percent(fraction: float) -> Decimal:
    return written(fraction).scaleb(2)
