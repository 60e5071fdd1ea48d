"""Answers about indices and securities. The fields are the columns of the command of the same name."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis, same_as
from ledger.publications import VARIANTS


@frozen
class IndexSummary:
    """One index, with its latest level."""

    index: str
    """The index's code."""
    name: str
    """The index's name."""
    currency: str
    """The currency in which the index is calculated."""
    base_date: datetime.date
    """The index's first day."""
    universe: str
    """The universe or parent index that its members come from. For a derived index, its sources."""
    status: str
    """`running`, `ended`, `held` back by a close, `waiting` for its base date, or `skipped` at that date."""
    date: datetime.date | None
    """The day of the latest level. Empty until the index has started."""
    level: float | None
    """The latest price level, in index points."""
    change_percent: float | None
    """The change in the level since the business day before, in percent."""
    constituents: int | None
    """The number of securities in the index."""
    published: float | None
    """The official price level for that day, in index points."""
    total_return: float | None = None
    """The level with dividends reinvested, in index points."""
    published_total_return: float | None = None
    """The official total return level, in index points."""
    net_return: float | None = None
    """The level with dividends reinvested after withholding tax, in index points, if the index has one."""
    published_net_return: float | None = None
    """The official net return level, in index points."""
    official: bool = True
    """Whether the level and the returns are the published ones, once rounded as the index's rules say."""

    _EMPHASIS = Emphasis(
        always="index level",
        then="status date change_percent published name currency constituents",
        heading="date status",
    )


@frozen
class Level:
    """An index's figures at one close, as now calculated and as published.

    The two differ after a correction, until the day is restated. A derived index has only a level, so its
    other figures are empty.
    """

    date: datetime.date
    """The day of the close."""
    index: str
    """The index's code."""
    currency: str
    """The currency of the levels in this row."""
    level: float
    """The price level, in index points, calculated with every known correction."""
    total_return: float | None
    """The level with dividends reinvested, in index points."""
    divisor: float | None
    """The market value divided by the level, in the index's own currency per point."""
    market_value: float | None
    """The total value of the index's holdings, in the index's own currency."""
    xd: float | None
    """The dividends that went ex on this day, in points of the index in its own currency."""
    constituents: int | None
    """The number of securities in the index."""
    published: float | None
    """The official price level, in index points. Empty if the day has not been published."""
    published_total_return: float | None = None
    """The official total return level, in index points."""
    net_return: float | None = None
    """The level with dividends reinvested after withholding tax, in index points, if the index has one."""
    published_net_return: float | None = None
    """The official net return level, in index points."""
    official: bool = True
    """Whether the level and the returns are the published ones, once rounded as the index's rules say."""
    history: str = ""
    """`backtested` before the index's `live_date`, and `live` from then on. Empty if it has no such date."""

    _EMPHASIS = Emphasis(
        always="date level",
        then="history published total_return net_return published_total_return published_net_return "
        "divisor xd",
        heading="index currency",
        is_series=True,
    )


# Each calculated figure of a `Level` or an `IndexSummary`, with the field for its published value.
PUBLISHED = {name: f"published_{name}".removesuffix("_level") for name in VARIANTS}


def is_unofficial(row: Level | IndexSummary) -> bool:
    """Whether the row's level, or either of its return levels, differs from the published one."""
    return not row.official


@frozen
class Constituent:
    """One member of an index, at a close or at an open."""

    security: str
    """The security's id."""
    name: str
    """The security's name."""
    company: str
    """The company that issued the security."""
    currency: str
    """The currency of the price."""
    price: float
    """The price of one share, in `currency`."""
    shares: int | None
    """The number of shares in issue, as the index counts them. Empty if none is on record."""
    investability: float
    """The part of the shares that the index may count, as a fraction of 1: usually the free float."""
    capping_factor: float
    """The multiplier that holds the member to a weight limit. It is 1 if there is no capping."""
    market_value: float
    """Units × price × rate, in the index's currency."""
    weight: float
    """The member's part of the index's market value, as a fraction of 1."""
    date: datetime.date | None = None
    """The day of the close, or of the open."""
    index: str = ""
    """The index's code."""
    units: float = 0
    """The number of the member's shares that the index in effect holds."""
    rate: float = 1
    """The exchange rate: the amount of the index's currency for one unit of `currency`."""
    price_date: datetime.date | None = None
    """The day of the close that gave the price. It is earlier than `date` if the price is carried forward."""
    isin: str = ""
    """The security's ISIN, if one is on record."""
    sedol: str = ""
    """The security's SEDOL, if one is on record."""
    ticker: str = ""
    """The security's ticker, if one is on record."""
    country: str = ""
    """The security's country code."""
    sector: str = ""
    """The security's sector, if one is on record."""
    industry: str = ""
    """The security's industry, if one is on record."""
    supersector: str = ""
    """The security's supersector, if one is on record."""

    _EMPHASIS = Emphasis(
        always="security name weight",
        then="currency price price_date capping_factor investability market_value units",
        heading="index date",
        largest_first="weight",
    )


@frozen
class Change:
    """One change to one member at an open. An addition has no `previous` figures, and a deletion no `new`."""

    date: datetime.date
    """The day at whose open the change applies."""
    security: str
    """The security's id."""
    code: str
    """The tracker file's two-letter amendment code, such as `CA` for an addition."""
    note: str
    """What changed and why, in words."""
    previous_price: float | None
    """The price before the change, in the security's currency."""
    new_price: float | None
    """The price after any adjustment, in the security's currency."""
    previous_shares: int | None
    """The number of shares in issue before the change."""
    new_shares: int | None
    """The number of shares in issue after the change."""
    previous_investability: float | None
    """The investability before the change, as a fraction of 1."""
    new_investability: float | None
    """The investability after the change, as a fraction of 1."""
    previous_capping_factor: float | None
    """The capping factor before the change."""
    new_capping_factor: float | None
    """The capping factor after the change."""
    value_change: float
    """The change in the index's market value, in the index's currency, at the previous close's prices."""
    previous_units: float | None = None
    """The number of shares that the index held before the change."""
    new_units: float | None = None
    """The number of shares that the index holds after the change."""

    _EMPHASIS = Emphasis(always="date security code note value_change", is_series=True)


@frozen
class ShareGap:
    """How far a security's reported shares in issue are from the number that the indices use."""

    security: str
    """The security's id."""
    index_shares: int
    """The number of shares in issue that the indices use."""
    reported_shares: int
    """The number of shares in issue according to the latest report."""
    gap_percent: float
    """The size of the gap, in percent of `index_shares`. It is never negative."""
    gap_usd: float | None
    """The value of the gap, in US dollars. Empty if a price or an exchange rate is missing."""
    due: datetime.date | None
    """The day on which the indices will take the reported number, if nothing else changes."""
    rule: str
    """The test that makes the change due: `interim` or `quarterly`. Empty if the gap passes neither."""

    _EMPHASIS = Emphasis(always="security gap_percent due rule", largest_first="gap_percent")


@frozen
class ShareThresholds:
    """How large a gap in shares in issue must be before the indices take the reported number."""

    quarterly_percent: float
    """The threshold of the quarterly test, in percent of the index shares."""
    interim_percent: float
    """The threshold for a change between quarters, in percent of the index shares."""
    interim_usd: float
    """The other threshold for a change between quarters: the gap's value, in US dollars."""
    notice_days: int
    """The notice given before a change between quarters, in business days."""


@frozen
class ReviewLine:
    """What a review decided about one company."""

    rank: int | None
    """The company's rank, where 1 is the first. Empty if it was not eligible."""
    company: str
    """The company's id."""
    full_market_value: float | None
    """The company's value before any free float adjustment, in the index's currency."""
    outcome: str
    """`stay`, `add`, `delete` or `out` (not a member before or after)."""
    reserve: int | None
    """The company's place on the reserve list, where 1 is called first. Empty if it is not a reserve."""
    reason: str
    """The reason for the outcome, in words."""
    at_risk_since: datetime.date | None
    """For a member at risk, the scheduled day of the review at which it first failed a screen."""
    cutoff: datetime.date
    """The day whose data the review used."""
    name: str = ""
    """The company's name at the cut-off. If its securities' names differ, " / " separates them."""
    step: str = ""
    """Where the company fell out: `screen`, `weight`, `stage 1`, `stage 2` and so on, or `selection`."""
    raw_weight: float | None = None
    """Its weight before any limit, as a fraction of 1, in the review's own capping or rebalance."""
    weight: float | None = None
    """Its weight after the limits. Both weights are empty until the review has applied."""
    limit: str = ""
    """The limit that bound its weight, such as `limit at 8%` or `sector at 25% in all`."""
    measures: str = ""
    """Its values of the rulebook's formulas, as the review recorded them."""
    screens: str = ""
    """The screens that kept it out, each named after what it tests, with "; " between them."""

    _EMPHASIS = Emphasis(
        always="rank company name full_market_value outcome reserve reason",
        then="weight limit step",
        heading="cutoff",
        percents="raw_weight",
    )


@frozen
class Upcoming:
    """Something that is due after a close, such as a review, a corporate action or a change of shares."""

    date: datetime.date
    """The day on which it is due."""
    kind: str
    """What is due, such as `cut-off`, `capping`, `review addition`, `share change` or `dividend`."""
    index: str | None
    """The code of the index concerned. Empty if it is not about one index."""
    security: str | None
    """The id of the security concerned. Empty if it is not about one security."""
    detail: str
    """The details, in a form that stays the same between releases."""
    words: str = same_as("detail")
    """The same details, written for people."""

    _EMPHASIS = Emphasis(always="date kind index security detail", worded="detail:words")


@frozen
class Replication:
    """One business day's return of an index, beside that of a fund which holds its members."""

    date: datetime.date
    """The day at whose close the return ends. The return starts at the previous business day's close."""
    index_return: float
    """The return of the total return index, as a fraction of 1."""
    fund_return: float
    """The fund's return, as a fraction of 1."""
    difference_bp: float
    """The fund's return minus the index's, in basis points."""
    turnover: float
    """Half of all that the fund bought and sold, as a fraction of its value."""
    explained_bp: float
    """The part of the difference, in basis points, that is due to when the index reinvests dividends."""

    _EMPHASIS = Emphasis(always="date index_return fund_return difference_bp", is_series=True)
