"""Reading wide tables, which have a column for each security or currency."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import Any

from indexledger.files.reading.cells.money import is_iso_currency, pair_in
from indexledger.files.reading.columns import PRICES, CellType, Column, kinds, squeezed, vocabulary
from indexledger.files.reading.kinds.base import TableReader, Tables
from indexledger.files.reading.kinds.prices import price_table
from indexledger.files.reading.kinds.table import Table
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.body import Body, gather
from indexledger.files.reading.tables.periods import refuse_long_periods
from indexledger.files.reading.tables.values import BAD, parse_columns
from ledger.errors import InputError
from ledger.validators import choices

_WORDED_PAIR = re.compile(r"([A-Za-z]{3})[ _]per[ _]([A-Za-z]{3})", re.IGNORECASE)
_DEALT_PAIR = re.compile(r"[A-Z]{6}(=X)?|[A-Z]{3}=X", re.IGNORECASE)
_AMOUNT = re.compile(r"(10{0,6}) ?([A-Z]{3})")
_TICKER = re.compile(r"[A-Z0-9^][A-Z0-9.^=:&/ _-]{0,19}")
# The fields of one security, as research databases and terminals head them. They look like tickers.
_FIELD = re.compile(
    r"PERMNO|PERMCO|GVKEY|A?PRC\w{0,2}|OPENPRC|SHROUT|CSHOC|CSHTRD|RETX?|VOL|BIDLO|ASKHI|BID|ASK|CFAC\w+|AJEX\w*"
    r"|TRFD|DIVAMT|MKTCAP|NOSH|VWAP|PE|PB|EPS|DPS|DY|ROE|ROA|BETA|EBITDA|SMB|HML|RF|(PX|CUR|EQY|TOT)_\w+"
)
_FEWEST_MOVES = 4
_WILD = 1.25  # no security's close moves by this factor on most days


class WideReader(TableReader):
    """Reads a table that has a column of dates, and one for each of several series.

    `stated` is the kind that an option or the file's name gives.
    """

    KIND: str

    def __init__(self, table: Table, stated: str | None) -> None:
        super().__init__(table, self.KIND)
        self.stated = stated

    @property
    def columns(self) -> Sequence[Column]:
        return kinds()[PRICES][:1]

    def takes(self, name: str) -> bool:
        """Any name may be a security's or a currency's, unless it is that of a column."""
        return squeezed(name) in ("date", "per", "in") or squeezed(name) not in vocabulary()

    @cached_property
    def names(self) -> dict[int, str]:
        """The series' headings, by place."""
        header, at = self.header, self.places.get("date")
        own = (place for place in range(len(header.names)) if place != at and not header.is_constant(place))
        return {place: header.names[place] for place in own if place not in header.ignored}

    @cached_property
    def known(self) -> set[str]:
        """The headings that name one of the ledger's securities."""
        return {
            name for name in self.names.values() if name in self.request.known or name in self.request.aliases
        }

    def is_possible(self) -> bool:
        """Whether the table has dates and series, and the user has not said that it has other columns."""
        at, own = self.places.get("date"), self.table.header
        if at is None or self.header.is_constant(at) or self.stated not in (None, self.kind):
            return False
        is_long = any(
            not self.takes(ours) and own.places_of(theirs) for ours, theirs in self.request.options.column
        )
        return any(self.names.values()) and not is_long

    def has_column_words(self) -> bool:
        """Whether many headings are those of ordinary columns. A known id, such as LOW, does not count."""
        names = list(filter(None, self.names.values()))
        words = [
            squeezed(name) for name in names if squeezed(name) in vocabulary() and name not in self.known
        ]
        return 4 * len(words) > len(names) or "close" in words or "security" in words

    def series(self, names: Mapping[int, str]) -> tuple[Body, list[Any], dict[str, list[Any]]]:
        """The table's rows, its dates, and the numbers under each of these headings."""
        header, at, options = self.header, self.places["date"], self.request.options
        body = gather(self.table.grid, header, self.table.rows, [at, *names], full=True)
        for name, count in Counter(names.values()).items():
            if name and count > 1:
                raise self.report.refusal("is in the header twice; remove one of them", header.line, name)
        for place, name in names.items():
            if not name and place > at and any(str(cell).strip() for cell in body.distinct[place]):
                raise self.report.refusal("has figures but no heading; name it", header.line, str(place + 1))
        columns = {
            place: Column(name, CellType.PRICE, required=False) for place, name in names.items() if name
        }
        parsed = parse_columns(body, {at: Column("date", CellType.DATE)} | columns, options)
        if not self.request.retract:
            refuse_long_periods(body, at, parsed[at], options, is_vendors=True)
        return body, parsed[at], {column.name: parsed[place] for place, column in columns.items()}


class WidePrices(WideReader):
    """Reads a column of closes for each security."""

    KIND = PRICES

    def claims(self) -> bool:
        if not self.is_possible():
            return False
        names = list(filter(None, self.names.values()))
        if not self.stated and pairs_in(names) and not set(names) <= set(self.request.known):
            return False
        if 2 * len(self.known) > len(set(names)):
            return True
        if self.has_column_words() or (not self.stated and are_currencies(names)):
            return False
        return bool(self.known) or (len(names) > 1 and all(map(_TICKER.fullmatch, names)))

    def extract(self) -> Tables:
        given, line = self.request.options.security, self.header.line
        is_in_doubt = not (self.known or self.stated or given in self.names.values())
        fields = list(filter(_FIELD.fullmatch, self.names.values()))
        if is_in_doubt and len(fields) > max(1, len(self.names) // 4):
            raise self._no_securities(f"{listed(fields)} look like the fields of one security")
        body, days, series = self.series(self.names)
        if is_in_doubt and (wild := [name for name, figures in series.items() if _is_wild(figures)]):
            raise self._no_securities(f"the figures under {listed(wild)} do not move as closes do")
        self.report.note(f"read as closes, with a column for each of {len(series):,} securities")
        if given is not None:
            if given not in series:
                message = f"has no column for `ReadOptions.security` {given}; {choices(given, series)}"
                raise self.report.refusal(message, line)
            series = {given: series[given]}
            self.report.note(f"took only the column {given}")
        rows = (
            (line, day, security, None if self.request.retract else close, None)
            for line, day, *closes in zip(body.lines, days, *series.values(), strict=True)
            if day is not BAD
            for security, close in zip(series, closes, strict=True)
            if close is not None and close is not BAD
        )
        return [price_table(rows, self.report, with_volume=False)]

    def _no_securities(self, why: str) -> InputError:
        message = (
            f"may not have a column for each security, since {why}. For one security, give "
            '`ReadOptions(security="ID")` and `ReadOptions(column="close=HEADING")`. '
            'If each column is a security, give `ReadOptions(kind="prices")`'
        )
        return self.report.refusal(message, self.header.line)


def _is_wild(figures: list[Any]) -> bool:
    """Whether a column moves as volumes or returns do, and not as closes."""
    closes = [each for each in figures if isinstance(each, float)]
    moves = [max(pair) / min(pair) for pair in pairwise(closes)]
    return len(moves) >= _FEWEST_MOVES and median(moves) > _WILD


def pairs_in(names: Collection[str]) -> dict[str, tuple[str, str]]:
    """The (quote, base) currencies of each heading that names a pair, as `USD per EUR` and `EURUSD` do."""
    worded = {name: (found[1], found[2]) for name in names if (found := _WORDED_PAIR.fullmatch(name))}
    dealt = {name: pair for name in names if _DEALT_PAIR.fullmatch(name) and (pair := pair_in(name.upper()))}
    return worded | dealt if 2 * (len(worded) + len(dealt)) > len(names) else worded


def are_currencies(names: Collection[str]) -> bool:
    return 2 * sum(is_iso_currency(amount_of(name)[1]) for name in names) > len(names)


def amount_of(heading: str) -> tuple[int | None, str]:
    """The amount and the currency of a heading such as `100 JPY`. Any other heading has no amount."""
    found = _AMOUNT.fullmatch(heading)
    return (int(found[1]), found[2]) if found else (None, heading)
