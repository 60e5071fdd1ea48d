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

from ledger.facts import KINDS
from ledger.fields import percentage

PRICES = "prices"
_NOT_TABLES = ("rulebook", "share_policy")


class CellType(Enum):
    TEXT = auto()
    DATE = auto()
    FLOAT = auto()
    DECIMAL = auto()
    WHOLE = auto()
    PERCENT = auto()
    NUMBER_OR_WORD = auto()
    PRICE = auto()  # a float above zero
    VOLUME = auto()  # a float from zero


@frozen
class Column:
    name: str
    holds: CellType
    required: bool = True
    key: bool = False
    synonyms: tuple[str, ...] = ()  # squeezed
    is_recent: bool = False  # the first release took files with any heading like it


_SYNONYMS = {
    "date": "day timestamp datetime time tradedate tradingdate tradingday pricedate effectivedate "
    "effective exdate exdividenddate asof asofdate businessdate datum fecha",
    "security": "securityid securitycode id ticker symbol tickersymbol stock instrument instrumentid",
    "name": "securityname companyname constituentname",
    "currency": "ccy curr currencycode isocurrency",
    "shares": "sharesinissue sharesoutstanding outstandingshares sharecount numberofshares totalshares",
    "free_float": "float freefloatpercent freefloatpercentage freefloatpct",
    "foreign_limit": "foreignownershiplimit fol",
    "company": "companyid issuer",
    "country": "countrycode",
    "exchange": "mic exchangecode",
    "subsector": "subsectorcode icbsubsector",
    "security_type": "type",
    "ticker": "symbol",
    "per_usd": "unitsperusd rateperusd perdollar",
    "calendar": "exchange mic",
    "percent": "percentage pct stake",
    "holder": "shareholder holdername",
    "close": "closeprice closingprice closing closelast last lastprice price pxlast",
    "volume": "vol tradedvolume sharestraded pxvolume",
    "dividend": "dividends dividendamount exdividend divcash",
    "split": "splits stocksplits splitratio splitcoefficient splitfactor",
    "level": "indexlevel close value indexvalue price closelast",
    "index": "indexcode",
    "dividends.amount": "dividend dividends dividendamount dividendpershare",
    "dividends.code": "dividendcode",
    "dividends.note": "notes dividendnote dividendnotes",
    "actions.action": "type actiontype event",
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
    """`Free Float (%)`, `freeFloat` and `free_float` are one name."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def column(
    kind: str,
    name: str,
    holds: CellType,
    *,
    required: bool = True,
    key: bool = False,
    is_recent: bool = False,
) -> Column:
    synonyms = _SYNONYMS.get(f"{kind}.{name}") or _SYNONYMS.get(name, "")
    return Column(name, holds, required, key, tuple(synonyms.split()), is_recent)


def _holds(kind: str, field: "attrs.Attribute[Any]") -> CellType:
    if field.validator is percentage:
        return CellType.PERCENT
    if (kind, field.name) == ("ratings", "value"):
        return CellType.NUMBER_OR_WORD
    return _HOLDS[(get_args(field.type) or (field.type,))[0]]  # `X | None` holds X


@cache
def kinds() -> Mapping[str, tuple[Column, ...]]:
    prices = (
        column(PRICES, "date", CellType.DATE, key=True),
        column(PRICES, "security", CellType.TEXT, required=False, key=True),  # else by option or file name
        column(PRICES, "close", CellType.PRICE),
        column(PRICES, "volume", CellType.VOLUME, required=False),
        column(PRICES, "dividend", CellType.DECIMAL, required=False),
        column(PRICES, "split", CellType.DECIMAL, required=False),
    )
    return {PRICES: prices} | {
        kind: tuple(
            column(
                kind,
                f.name,
                _holds(kind, f),
                required=f.default is attrs.NOTHING,
                key=f.name in record.KEY,
                is_recent="since_edition" in f.metadata,
            )
            for f in attrs.fields(record)
            if "derived" not in f.metadata
        )
        for kind, record in KINDS.items()
        if kind not in _NOT_TABLES
    }


LEVEL_COLUMNS = (
    column("levels", "date", CellType.DATE),
    column("levels", "index", CellType.TEXT, required=False),
    column("levels", "level", CellType.DECIMAL),
)
VENDOR_WORDS = frozenset({"open", "high", "low", "adjclose", "adjustedclose"})


@cache
def vocabulary() -> frozenset[str]:
    """Every heading that means something in some kind."""
    columns = [*LEVEL_COLUMNS, *(column for columns in kinds().values() for column in columns)]
    return VENDOR_WORDS | {word for column in columns for word in (squeezed(column.name), *column.synonyms)}
