"""Reading wide tables, which have a column for each security or currency."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import PRICES, CellType, Column, kinds, squeezed, vocabulary
from indexledger.files.reading.kinds.prices import price_table
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import Header, match
from indexledger.files.reading.tables.request import ReadRequest
from indexledger.files.reading.tables.values import BAD, parse_columns
from indexledger.files.tables import PriceTable
from ledger.validators import choices

_PAIR = re.compile(r"([A-Za-z]{3})[ _]per[ _]([A-Za-z]{3})", re.IGNORECASE)
_DEALERS_PAIR = re.compile(r"(USD)([A-Z]{3})(?:=X)?|([A-Z]{3})(USD)(?:=X)?")
_TICKER = re.compile(r"[A-Z0-9^][A-Z0-9.^=:&/ _-]{0,19}")


def pairs_in(names: Collection[str]) -> dict[str, tuple[str, str]]:
    """The (quote, base) currencies of each heading that names a pair. EURUSD gives (USD, EUR)."""
    dealt = {name: found for name in names if (found := _DEALERS_PAIR.fullmatch(name))}
    if len(dealt) == len(names):
        return {name: (found[2] or found[4], found[1] or found[3]) for name, found in dealt.items()}
    return {name: (found[1], found[2]) for name in names if (found := _PAIR.fullmatch(name))}


def _date_place(header: Header) -> int | None:
    return match(header, kinds()[PRICES][:1]).get("date")


def series_names(header: Header) -> dict[int, str]:
    at = _date_place(header)
    return {
        place: name
        for place, name in enumerate(header.names)
        if place != at and place not in header.ignored and not header.is_constant(place)
    }


def wide_kind(header: Header, request: ReadRequest, stated: str | None) -> str | None:
    """`prices` if the headings are securities, `fx` if they are currencies, or else None.

    `stated` is the kind that an option or the file's name gives.
    """
    at, names = _date_place(header), [name for name in series_names(header).values() if name]
    if at is None or header.is_constant(at) or not names or stated not in (None, PRICES, "fx"):
        return None
    if stated != PRICES and pairs_in(names) and not set(names) <= set(request.known):
        return "fx"
    ids = {name for name in names if name in request.known or name in request.aliases}
    if stated != "fx" and 2 * sum(name in ids for name in names) > len(names):
        return PRICES
    # A few tickers, such as LOW and OPEN, are also ordinary headings, so known ids are not counted.
    words = [name for name in names if squeezed(name) in vocabulary() and name not in ids]
    if 4 * len(words) > len(names) or any(squeezed(word) in ("close", "security") for word in words):
        return None
    if stated != PRICES and _are_currencies(names):
        return "fx"
    tickers = len(names) > 1 and all(_TICKER.fullmatch(name) for name in names)
    return PRICES if stated != "fx" and (tickers or ids.intersection(names)) else None


def _are_currencies(names: list[str]) -> bool:
    if not all(re.fullmatch("[A-Za-z]{3}", name) for name in names):
        return False
    import pycountry

    # Not every heading need be a currency, since a history holds currencies that have been withdrawn.
    return 2 * sum(pycountry.currencies.get(alpha_3=name) is not None for name in names) > len(names)


def series_of(body: Body, options: ReadOptions) -> tuple[list[Any], dict[str, list[Any]]]:
    """A wide table's dates, and the numbers under each heading."""
    header, report = body.header, body.grid.report
    at = _date_place(header)
    assert at is not None
    names = series_names(header)
    for name, count in Counter(names.values()).items():
        if name and count > 1:
            raise report.refusal("is in the header twice; remove one of them", header.line, name)
    for place, name in names.items():
        if not name and place > at and any(str(cell).strip() for cell in body.distinct[place]):
            raise report.refusal("has figures but no heading; name it", header.line, str(place + 1))
    columns = {place: Column(name, CellType.PRICE, required=False) for place, name in names.items() if name}
    parsed = parse_columns(body, {at: Column("date", CellType.DATE)} | columns, options)
    return parsed[at], {column.name: parsed[place] for place, column in columns.items()}


def read_wide_prices(body: Body, request: ReadRequest) -> PriceTable:
    options, report = request.options, body.grid.report
    days, series = series_of(body, options)
    report.note(f"read as closes, with a column for each of {len(series):,} securities")
    if options.security is not None:
        if options.security not in series:
            advice = choices(options.security, series)
            message = f"has no column for `ReadOptions.security` {options.security}; {advice}"
            raise report.refusal(message, body.header.line)
        series = {options.security: series[options.security]}
        report.note(f"took only the column {options.security}")
    rows = (
        (line, day, security, None if request.retract else close, None)
        for line, day, *closes in zip(body.lines, days, *series.values(), strict=True)
        if day is not BAD
        for security, close in zip(series, closes, strict=True)
        if close is not None and close is not BAD
    )
    return price_table(rows, report, with_volume=False)
