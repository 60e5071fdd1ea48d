"""Answers about indices and securities. The fields are the columns of the command of the same name."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis, same_as


@frozen
class IndexSummary:
    index: str
    name: str
    currency: str
    base_date: datetime.date
    universe: str
    status: str  # running, waiting (for its base date to be closed) or skipped
    date: datetime.date | None  # of its latest level
    level: float | None
    change_percent: float | None  # since the business day before
    constituents: int | None
    published: float | None  # the level standing as official
    total_return: float | None = None
    published_total_return: float | None = None
    net_return: float | None = None
    published_net_return: float | None = None

    _EMPHASIS = Emphasis(
        always="index level",
        then="status date change_percent published name currency constituents",
        heading="date status",
    )


@frozen
class Level:
    date: datetime.date
    index: str
    currency: str
    level: float  # from all that was known
    total_return: float
    divisor: float  # this and the next two are in the index's own currency
    market_value: float
    xd: float
    constituents: int
    published: float | None  # the level then standing as official
    published_total_return: float | None = None
    net_return: float | None = None  # after withholding tax, if the rules ask for it
    published_net_return: float | None = None

    _EMPHASIS = Emphasis(
        always="date level",
        then="published total_return net_return published_total_return published_net_return divisor xd",
        heading="index currency",
        is_series=True,
    )


def is_unofficial(row: Level | IndexSummary) -> bool:
    """Whether its level or a return is not the one that stands as published."""
    published = row.published, row.published_total_return, row.published_net_return
    return (row.level, row.total_return, row.net_return) != published


@frozen
class Constituent:
    security: str
    name: str
    company: str
    currency: str  # of the price
    price: float
    shares: int | None
    investability: float
    capping_factor: float
    market_value: float  # in the index's currency
    weight: float
    date: datetime.date | None = None  # of the close, or of the open
    index: str = ""
    units: float = 0  # the shares that the index counts: market_value is units times price times rate
    rate: float = 1  # the index's currency for one of the price's
    price_date: datetime.date | None = None  # of the close behind the price; earlier if that is carried
    isin: str = ""
    sedol: str = ""
    ticker: str = ""
    country: str = ""
    sector: str = ""

    _EMPHASIS = Emphasis(
        always="security name weight",
        then="currency price price_date capping_factor investability market_value units",
        heading="index date",
        largest_first="weight",
    )


@frozen
class Change:
    """One amendment at an open. An addition has no `previous` figures, and a deletion no `new`."""

    date: datetime.date
    security: str
    code: str
    note: str
    previous_price: float | None
    new_price: float | None
    previous_shares: int | None
    new_shares: int | None
    previous_investability: float | None
    new_investability: float | None
    previous_capping_factor: float | None
    new_capping_factor: float | None
    value_change: float  # in the index's currency, at the previous close
    previous_units: float | None = None  # the shares that the index counts
    new_units: float | None = None

    _EMPHASIS = Emphasis(always="date security code note value_change", is_series=True)


@frozen
class ShareGap:
    security: str
    index_shares: int
    reported_shares: int
    gap_percent: float
    gap_usd: float | None  # none without a price or a rate
    due: datetime.date | None
    rule: str  # interim, quarterly, or empty while the gap is under both thresholds

    _EMPHASIS = Emphasis(always="security gap_percent due rule", largest_first="gap_percent")


@frozen
class ShareThresholds:
    quarterly_percent: float
    interim_percent: float
    interim_usd: float
    notice_days: int


@frozen
class ReviewLine:
    rank: int | None
    company: str
    full_market_value: float | None
    outcome: str
    reserve: int | None
    reason: str
    at_risk_since: datetime.date | None  # the nominal day of the review that first found it so
    cutoff: datetime.date
    name: str = ""  # at the cut-off. If its securities' names differ, " / " separates them

    _EMPHASIS = Emphasis(
        always="rank company name full_market_value outcome reserve reason", heading="cutoff"
    )


@frozen
class Upcoming:
    date: datetime.date
    kind: str
    index: str | None
    security: str | None
    detail: str
    words: str = same_as("detail")  # as a person would say it

    _EMPHASIS = Emphasis(always="date kind index security detail", worded="detail:words")


@frozen
class Replication:
    """From one business day to the next. Returns and turnover are fractions of 1."""

    date: datetime.date
    index_return: float  # of the total return index
    fund_return: float
    difference_bp: float  # the fund's less the index's
    turnover: float  # one way
    explained_bp: float  # the part of the difference that comes of when the formula reinvests dividends

    _EMPHASIS = Emphasis(always="date index_return fund_return difference_bp", is_series=True)
