"""The columns of each kind of file, derived from its record class, and the other names they go by."""

import datetime
import re
from collections.abc import Mapping
from decimal import Decimal
from enum import Enum, auto
from functools import cache
from typing import Any, get_args

import attrs
from attrs import frozen

from ledger.facts import CLASSIFICATIONS, KINDS
from ledger.validators import percentage

PRICES, BASKETS = "prices", "baskets"
_NOT_TABLES = ("rulebook", "derived", "share_policy", "source_policy")


class CellType(Enum):
    """What a column's cells hold, which decides how they are parsed."""

    TEXT = auto()
    DATE = auto()
    FLOAT = auto()
    DECIMAL = auto()
    WHOLE = auto()
    PERCENT = auto()
    WEIGHT = auto()  # relative, so a percentage and a fraction serve alike
    NUMBER_OR_WORD = auto()
    PRICE = auto()  # a float above zero
    VOLUME = auto()  # a float from zero


@frozen
class Column:
    """One column that a kind of file can have, with the other headings that mean it."""

    name: str
    holds: CellType
    required: bool = True
    key: bool = False
    synonyms: tuple[str, ...] = ()  # other headings for the column, as `squeezed` gives them
    is_lax: bool = False  # a similar heading is not reported as a misspelling of this column
    is_idle: bool = False  # nothing is recorded from it, so a bad cell counts as empty


_CURRENCY = "ccy curr crncy currencycode isocurrency"
_SECURITY = "securityid securitycode id ticker symbol tickersymbol stock instrument instrumentid"
_SYNONYMS = {
    "date": "day timestamp datetime time tradedate tradingdate tradingday pricedate effectivedate "
    "effective exdate exdividenddate exeffdate asof asofdate businessdate datum fecha dates observationdate",
    "security": _SECURITY,
    "name": "securityname companyname constituentname",
    "currency": _CURRENCY,
    "shares": "sharesinissue sharesoutstanding outstandingshares sharecount numberofshares totalshares",
    "free_float": "float freefloatpercent freefloatpercentage freefloatpct",
    "foreign_limit": "foreignownershiplimit fol",
    "company": "companyid issuer",
    "country": "countrycode",
    "exchange": "mic exchangecode",
    "industry": "icbindustry",
    "supersector": "icbsupersector",
    "subsector": "subsectorcode icbsubsector",
    "security_type": "type",
    "ticker": "symbol",
    "per_usd": "unitsperusd rateperusd perdollar",
    "calendar": "exchange mic",
    "percent": "percentage pct stake",
    "holder": "shareholder holdername",
    "close": "closeprice closingprice closing closelast last lastprice price pxlast localprice",
    "volume": "vol tradedvolume sharestraded pxvolume",
    "dividend": "dividends dividendamount exdividend divcash",
    "split": "splits stocksplits splitratio splitcoefficient splitfactor",
    "level": "indexlevel close value indexvalue price closelast pricereturn priceindex",
    "index": "indexcode",
    "weight": "weighting indexweight idxwt wt weightpercent weightpct targetweight allocation ofnetassets "
    "percentofnetassets offund oftotal ofportfolio portfolioweight fundweight weightage",
    "units": "quantity sharesheld indexshares sharesparvalue sharesunits",
    "ratio": "splitratio terms",
    "rate": "exchangerate fxrate",
    "per": "basecur base basecurrency",
    "quoted.currency": f"{_CURRENCY} quotecur quotecurrency",
    "quoted.amount": "nominal quantity",
    "start_date": "start from fromdate datefrom dateadded added joined optin",
    "end_date": "end to todate dateto dateremoved removed left optout",
    "last_date": "thru through ending lastday",
    "add": "added addition additions adds join joins in",
    "remove": "removed removal removals removes delete deleted deletion deletions leave leaves out",
    "membership.universe": "index indexcode",
    "baskets.name": "securityname companyname constituentname holdingname description holding holdings",
    "baskets.currency": f"{_CURRENCY} localcurrency pricecurrency tradingcurrency",
    "baskets.security": f"{_SECURITY} holdingticker",
    "baskets.sector": "gicssector",
    "withholding.percent": "percentage pct rate taxrate withholdingrate withholding",
    "benchmarks.benchmark": "index indexcode code series",
    "benchmarks.value": "level close indexlevel rate",
    "forwards.per_usd": "forward forwardrate outright",
    "dividends.amount": "dividend dividends dividendamount dividendpershare cashamount",
    "prices.currency": f"{_CURRENCY} pricecurrency priceccy quotecurrency quoteccy "
    "tradingcurrency localcurrency",
    "dividends.currency": f"{_CURRENCY} dividendcurrency dividendccy divcurrency divccy amountcurrency",
    "dividends.code": "dividendcode",
    "dividends.note": "notes dividendnote dividendnotes",
    "actions.action": "type actiontype event",
    # A split from a face value of 10 to one of 2 gives 10 new shares for 2 old.
    "actions.new": "oldfacevalue oldfv oldparvalue",
    "actions.old": "newfacevalue newfv newparvalue",
    "holdings.kind": "type holdertype",
    "holidays.date": "holiday holidaydate day",
    "ratings.value": "score rating",
}
_HOLDS = {
    str: CellType.TEXT,
    datetime.date: CellType.DATE,
    float: CellType.FLOAT,
    Decimal: CellType.DECIMAL,
    int: CellType.WHOLE,
}


def squeezed(heading: str) -> str:
    """A heading in lower case with only letters and digits, so that `Free Float (%)` matches `free_float`."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def column(kind: str, name: str, holds: CellType, **traits: bool) -> Column:
    synonyms = _SYNONYMS.get(f"{kind}.{name}") or _SYNONYMS.get(name, "")
    return Column(name, holds, synonyms=tuple(synonyms.split()), **traits)


def _holds(kind: str, field: "attrs.Attribute[Any]") -> CellType:
    if field.validator is percentage:
        return CellType.PERCENT
    if (kind, field.name) == ("ratings", "value"):
        return CellType.NUMBER_OR_WORD
    if (kind, field.name) == ("baskets", "weight"):
        return CellType.WEIGHT
    return _HOLDS[(get_args(field.type) or (field.type,))[0]]  # `X | None` holds X


@cache
def kinds() -> Mapping[str, tuple[Column, ...]]:
    prices = (
        column(PRICES, "date", CellType.DATE, key=True),
        # may be left out if an option or the file's name gives the security
        column(PRICES, "security", CellType.TEXT, required=False, key=True),
        column(PRICES, "close", CellType.PRICE),
        column(PRICES, "volume", CellType.VOLUME, required=False),
        column(PRICES, "dividend", CellType.DECIMAL, required=False),
        column(PRICES, "split", CellType.DECIMAL, required=False),
        column(PRICES, "currency", CellType.TEXT, required=False, is_lax=True, is_idle=True),
    )
    found = {PRICES: prices} | {
        kind: tuple(
            column(
                kind,
                f.name,
                _holds(kind, f),
                required=f.default is attrs.NOTHING,
                key=f.name in (*record.KEY, "source"),  # a retraction must say whose row it is
                is_lax="since_edition" in f.metadata,  # 0.1.0 accepted files with headings like this column's
            )
            for f in attrs.fields(record)
            # `time` is also a heading for dates, so the reader of actions adds that column only if it fits.
            if "derived" not in f.metadata and f.name != "time"
        )
        for kind, record in KINDS.items()
        if kind not in _NOT_TABLES
    }
    found["actions"] += (column("actions", "ratio", CellType.TEXT, required=False, is_lax=True),)
    figures = {
        "close": CellType.PRICE,
        "volume": CellType.VOLUME,
        "shares": CellType.WHOLE,
        "free_float": CellType.PERCENT,
    }
    found[BASKETS] += (
        *(
            column(BASKETS, name, holds, required=False, is_lax=name in ("shares", "volume"))
            for name, holds in figures.items()
        ),
        *(column(BASKETS, name, CellType.TEXT, required=False, is_lax=True) for name in DESCRIPTIONS),
    )
    return found


DESCRIPTIONS = [
    "name",
    "currency",
    "company",
    "country",
    "exchange",
    *CLASSIFICATIONS,
    "sedol",
    "isin",
    "cusip",
    "ticker",
]
"""The optional columns in which a basket's file can describe a security."""

SPELLS, CHANGES, QUOTED = "spells", "changes", "quoted"
_UNIVERSE = column("membership", "universe", CellType.TEXT)
OTHER_FORMS = {
    SPELLS: (
        column(SPELLS, "security", CellType.TEXT),
        column(SPELLS, "start_date", CellType.DATE),
        column(SPELLS, "end_date", CellType.DATE, required=False),
        column(SPELLS, "last_date", CellType.DATE, required=False, is_lax=True),
        _UNIVERSE,
    ),
    CHANGES: (
        column(CHANGES, "date", CellType.DATE),
        column(CHANGES, "add", CellType.TEXT, required=False),
        column(CHANGES, "remove", CellType.TEXT, required=False),
        _UNIVERSE,
    ),
    QUOTED: (
        column(QUOTED, "date", CellType.DATE),
        column(QUOTED, "currency", CellType.TEXT),
        column(QUOTED, "rate", CellType.PRICE, required=False),
        column(QUOTED, "per", CellType.TEXT, required=False),
        column(QUOTED, "in", CellType.TEXT, required=False, is_lax=True),
        column(QUOTED, "amount", CellType.FLOAT, required=False, is_lax=True),
    ),
}
"""The columns of tables that need converting to facts: membership spells or changes, and quoted rates."""


LEVEL_COLUMNS = (
    column("levels", "date", CellType.DATE),
    column("levels", "index", CellType.TEXT, required=False),
    column("levels", "level", CellType.DECIMAL),
)
TICKERS = ("ticker", "symbol", "tickersymbol", "holdingticker")
WEIGHT_FACTOR = re.compile(r"factor|float|investab|capping|^(iwf|fif|awf|ff)$")
"""Matches the squeezed heading of a factor that multiplies shares in issue, such as free float."""
VENDOR_WORDS = frozenset({"open", "high", "low", "adjclose", "adjustedclose"})


@cache
def vocabulary() -> frozenset[str]:
    """Every heading, squeezed, that has a meaning in any kind of file."""
    columns = [
        *LEVEL_COLUMNS,
        *(c for columns in (*kinds().values(), *OTHER_FORMS.values()) for c in columns),
    ]
    return VENDOR_WORDS | {word for column in columns for word in (squeezed(column.name), *column.synonyms)}
